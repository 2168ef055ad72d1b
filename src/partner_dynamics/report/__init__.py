"""How are results shown? In `figures/`, and in the `documents` that hold them.

`figure_choice` picks the kind. The words come from `labels`, `sentences` and `caution_text`.
"""
