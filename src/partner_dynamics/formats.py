"""The version of the file format, which every file that we write carries in its header."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from partner_dynamics.errors import StoreError
from partner_dynamics.version import __version__

FORMAT = 1


def stamped(header: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the header with the format's number and the package's version added."""
    return {"format": FORMAT, "version": __version__, **header}


def check_format(path: str | Path, header: Any) -> None:
    """Raises StoreError unless this package wrote the header, in a format that it can read."""
    if not isinstance(header, dict) or not isinstance(header.get("format"), int):
        raise StoreError(
            f"'{path}' was not written by partner-dynamics; move it away and run again"
        )
    if header["format"] > FORMAT:
        raise StoreError(
            f"'{path}' has format {header['format']}, from partner-dynamics "
            f"{header.get('version')}; this is {__version__}, which reads up to format {FORMAT}. "
            "Upgrade to open it"
        )
