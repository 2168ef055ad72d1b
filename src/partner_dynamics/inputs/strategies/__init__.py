"""Strategies files: from bytes to a sheet, from its cells to numbers, and to a population."""
