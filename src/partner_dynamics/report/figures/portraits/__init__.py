"""Figures of equilibria. `portrait` picks one by what is swept.

Along one number that is a `branch_diagram`, and over two a `stability_map`. Without any, two or
three fixed strategies get their `selection_flow`, and all else its `resting_densities`.
"""
