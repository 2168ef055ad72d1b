"""Figures of equilibria. `equilibrium_figure` picks one by what is swept.

Along one number that is a `bifurcation_diagram`, and over two a `stability_map`. Without any, two or
three fixed strategies get their `phase_portrait`, and all else its `stationary_densities`.
"""
