"""The paper's theory as tables of numbers, for the checks and the appendix's figures.

Each function in `catalogue` takes the rules by name and yields the rows of one table.
"""
