"""The check of a schedule that was made elsewhere."""
