"""Where the workflow is: a wheel carries it, and an editable install uses the checkout's."""

from pathlib import Path

_BUNDLED = Path(__file__).parent / "bundled"
SNAKEFILE = str((_BUNDLED if _BUNDLED.is_dir() else _BUNDLED.parents[2]) / "Snakefile")
"""The path of the workflow, for a `module` in a Snakefile of your own."""
