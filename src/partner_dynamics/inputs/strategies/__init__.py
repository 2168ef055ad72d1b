"""Reads strategies files, which hold an initial population.

`sheets` loads any format into a `Sheet`, and `reading` turns that into a population. `rows` and
`roles` choose the rows and columns to use, and `unused` warns about whatever is left.
"""
