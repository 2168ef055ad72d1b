"""Locates the Snakefile: inside the package in a wheel, or in the checkout if editable."""

from pathlib import Path

_BUNDLED = Path(__file__).parent / "bundled"
SNAKEFILE = str((_BUNDLED if _BUNDLED.is_dir() else _BUNDLED.parents[2]) / "Snakefile")
"""The path of the workflow, for a `module` in a Snakefile of your own."""
