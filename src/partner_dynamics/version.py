__version__ = "0.5.0"
"""The version of the package."""
