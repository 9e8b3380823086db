"""Turns a grid of cells, from a file or a DataFrame, into an instance.

`layout` finds the header with the names in `headers`, and `table` the jobs below it. `cells` and `dates` read single
values, `shop` applies the columns of an order list, `times` brings all to one unit, and `build` runs these steps.
"""
