"""The formulas of the paper's Appendix A in SymPy: `derived` anew, as `printed`, and compared.

A *cell* is one formula of the paper's tables, for one rule, quantity and conditioning action.
"""
