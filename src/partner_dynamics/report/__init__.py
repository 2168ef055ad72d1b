"""How are results shown? In `figures/`, and in the `documents` that hold them.

Their words come from `labels` for settings, `sentences` for outcomes, and `caution_text`.
"""
