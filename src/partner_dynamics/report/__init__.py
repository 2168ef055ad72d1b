"""How are results shown? As `figures/`, and as the `documents` that contain them.

`figure_choice` picks the kind of figure. The text comes from `labels`, `sentences`, `caution_text`
and `equilibrium_tables`.
"""
