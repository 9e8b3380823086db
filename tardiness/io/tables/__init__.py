"""Turns a grid of cells, from a file or a DataFrame, into an instance.

`layout` finds the table and its columns with the names in `headers`, `cells` and `dates` read single values, and
`build` brings them to one unit.
"""
