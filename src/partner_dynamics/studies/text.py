"""Reading the text files that people write and save."""

import codecs
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from partner_dynamics.errors import InputError


def read_text(path: Path, *fallbacks: str) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error.strerror}; check the path") from None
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


class _Loader(yaml.BaseLoader):
    """Leaves every scalar as text, since YAML 1.1 would misread 1e-3, 010 and `no`."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, value = self.construct_scalar(key_node), self.construct_object(value_node, True)
            if key in own:
                raise InputError(
                    f"line {key_node.start_mark.line + 1}: the key '{key}' is repeated "
                    f"({own[key]!r:.40} and {value!r:.40}); keep one, or sweep both in a list"
                )
            if key == "<<" and isinstance(value, dict):
                inherited |= value
            else:
                own[key] = value
        return inherited | own


def read_yaml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        document = yaml.load(text, _Loader)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    except yaml.YAMLError as error:
        detail = " ".join(str(error).replace('in "<unicode string>",', "at").split())
        raise InputError(
            f"'{path}' is not valid YAML: {detail}; check brackets, and indent with spaces"
        ) from None
    if not isinstance(document, dict):
        raise InputError(f"'{path}' holds no keys; `partner-dynamics init` writes a starter study")
    return document


def as_text(value: Any) -> Any:
    """Python's values as `read_yaml` would give them: mappings and lists of text."""
    if isinstance(value, Mapping):
        return {str(key): as_text(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(map(as_text, value))
    return "" if value is None else str(value)
