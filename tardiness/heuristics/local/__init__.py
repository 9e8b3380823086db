"""Local search: neighbourhoods, the walk through them, and repair."""
