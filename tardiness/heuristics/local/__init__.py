"""Local search. Other parts use `start`, and `ils` is the method of that name.

A `walk` kicks an order and descends again by some `moves`: `dynasearch` if there are only weights, and otherwise
`block_moves`, whose kernel is in `looks`, `line` and `values`. `teams` runs several walks, also on `windows`.
"""
