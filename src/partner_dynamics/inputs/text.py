"""Reading text files in the encodings in which users save them."""

import codecs
from pathlib import Path

from partner_dynamics.errors import InputError


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error.strerror}; check the path") from None


def read_text(path: Path, *fallbacks: str) -> str:
    """Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else one of `fallbacks`."""
    data = read_bytes(path)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", *fallbacks]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError(f"'{path}' is not a text file in UTF-8 or UTF-16; save it as UTF-8")
