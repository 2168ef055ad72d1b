"""Strategies files. `sheets` makes a `Sheet` of any format, and `reading` a population of that.

On the way `rows` and `roles` mark what they use, and `unused` names whatever is left.
"""
