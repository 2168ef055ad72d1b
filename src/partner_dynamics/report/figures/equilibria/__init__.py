"""Figures of equilibria. `equilibrium_figure` picks one according to what is swept.

One swept parameter gives a `bifurcation_diagram`, and two give a `stability_map`. With none, two or
three fixed strategies get a `phase_portrait`, and any other model gets `stationary_densities`.
"""
