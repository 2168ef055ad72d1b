"""Reads the YAML of a study file or of --config, and catches typos. Scalars stay strings."""

import itertools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.text import read_bytes, read_text

_COUNTS = {"agents", "seeds", "root_seed", "rounds", "times", "time", "count", "max_runtime"}
_NAMES = {"study", "name", "file", "column", "weight", "sheet"}
_MAX_DEPTH = 40
_MAX_REPEATED = 1_000_000  # the characters that aliases may add to a document
_TIGHT_COLON = re.compile(r"[A-Za-z_]\w*:[^\s/\\]")


class _Loader(yaml.BaseLoader):
    """A loader that converts no scalars, as YAML 1.1's types would misread 1e-3, 010 and `no`."""

    def __init__(self, text: str, origin: str) -> None:
        # YAML allows tabs within a line and at its end. PyYAML does not.
        blanks = r"(?m)(?<=\S)[ \t]+|^[ \t]+(?=\r?$|#)|(?<=[:,])\xa0"
        super().__init__(re.sub(blanks, lambda match: " " * len(match[0]), text))
        self._origin, self._keys = origin, [""]
        self.aliased: set[yaml.Node] = set()
        # Each node's number of characters and depth of nesting, with its aliases expanded.
        self._extents: dict[yaml.Node, tuple[int, int]] = {}
        self._depth = self._repeated = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Composes a node, and refuses aliases that expand to gigabytes or contain themselves."""
        event = self.peek_event()
        self._check_depth(event, 1)
        self._depth += 1
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if not isinstance(event, yaml.AliasEvent):
            self._extents[node] = self._extent(node)
            return node
        if node not in self._extents:
            raise InputError(f"{self._at(event)}: *{event.anchor} is inside its own anchor's value")
        characters, levels = self._extents[node]
        self._check_depth(event, levels)
        self._repeated += characters
        if self._repeated > _MAX_REPEATED:
            raise InputError(
                f"{self._at(event)}: aliases repeat over {_MAX_REPEATED:,} characters; set shared "
                "values once, at the top level"
            )
        self.aliased.add(node)
        return node

    def _check_depth(self, event: yaml.Event, levels: int) -> None:
        if self._depth + levels > _MAX_DEPTH:
            raise InputError(f"{self._at(event)}: values are nested over {_MAX_DEPTH} levels deep")

    def _extent(self, node: yaml.Node) -> tuple[int, int]:
        if isinstance(node, yaml.ScalarNode):
            return len(node.value) + 1, 1
        is_mapping = isinstance(node, yaml.MappingNode)
        children = itertools.chain(*node.value) if is_mapping else node.value
        characters, levels = zip((0, 0), *map(self._extents.__getitem__, children), strict=True)
        return sum(characters) + 1, max(levels) + 1

    def _at(self, node: Any) -> str:
        return f"{self._origin}, line {node.start_mark.line + 1}"

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        if "python/object" in node.tag:
            raise InputError(
                f"{self._at(node)}: this is a dump of a Python object ({node.tag.split(':')[-1]}); "
                "before yaml.dump, make plain numbers and lists with float(), list() or .tolist()"
            )
        if isinstance(node, yaml.SequenceNode) and node.flow_style:
            self._check_commas(node)
        elif isinstance(node, yaml.ScalarNode):
            self._check_dot(node)
        return super().construct_object(node, True)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        explicit: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key_node, value_node in node.value:
            self._keys.append(key := str(self.construct_scalar(key_node)))
            value = self.construct_object(value_node)
            self._keys.pop()
            if key == "<<":
                for merged in reversed(value if isinstance(value, list) else [value]):
                    if not isinstance(merged, dict):
                        raise InputError(f"{self._at(key_node)}: << takes mappings, like [*a, *b]")
                    inherited |= merged
            elif problem := _bad_key(key, value, explicit):
                raise InputError(f"{self._at(key_node)}: {problem}")
            else:
                explicit[key] = value
        return inherited | explicit

    def _check_dot(self, node: yaml.ScalarNode) -> None:
        """Warns about a number like 1.000, whose dot may be meant as a thousands separator."""
        key, text = self._keys[-1], node.value
        is_grouped = re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) and key not in _NAMES
        if is_grouped and "where" not in self._keys and (key in _COUNTS or text.endswith("00")):
            warn(
                f"{self._at(node)}: {key}: {text} is read as {float(text):g}, not as "
                f"{text.replace('.', '')}; write the one that you mean"
            )

    def _check_commas(self, node: yaml.SequenceNode) -> None:
        """Warns if a comma with no space after it may be part of a number, as in [0,5] or [1,000].

        That is likely if other commas have spaces, or if the list has two items or is not
        ascending.
        """
        key, pairs = self._keys[-1], list(itertools.pairwise(node.value))
        tight = [(a.value, b.value) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
        items = [item.value for item in node.value if isinstance(item, yaml.ScalarNode)]
        is_rising = items == sorted(set(items), key=lambda item: (len(item), item))
        for left, right in tight:
            is_text = isinstance(left, str) and isinstance(right, str)
            if not is_text or not re.fullmatch(r"-?\d+,\d+", typed := f"{left},{right}"):
                continue
            is_thousands = bool(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", typed))
            is_plausible = is_thousands or (left == "0" and key not in _COUNTS)
            if len(tight) < len(pairs) or (is_plausible and (len(pairs) == 1 or not is_rising)):
                warn(
                    f"{self._at(node)}: {key}: {typed} is read as the two numbers {left} and "
                    f"{right}, not as {typed.replace(',', '' if is_thousands else '.')}; write "
                    "that, or put a space after the comma"
                )


def _bad_key(key: str, value: Any, earlier: dict[str, Any]) -> str | None:
    """Returns what is wrong with a mapping's key, or None. `earlier` holds the keys before it."""
    if key in earlier:
        return (
            f"the key '{key}' is repeated ({earlier[key]!r:.40} and {value!r:.40}); keep one, or "
            "sweep both in a list"
        )
    if value == "" and _TIGHT_COLON.match(key):
        return f"'{key}' needs a space after the colon: {key.replace(':', ': ', 1)}"
    if value == "" and earlier and re.fullmatch(r"[-\d.]+", key):
        name, first = list(earlier.items())[-1]
        return (
            f"a comma ends the value of {name} at {first!r:.40}, before {key}; write a decimal "
            "like 0.5, and a sweep like [2, 3, 4]"
        )
    return None


def _load(text: str, origin: str) -> tuple[Any, set[str]]:
    """Returns the document, and the top-level keys whose values an alias refers to."""
    try:
        loader = _Loader(text, origin)
        node = loader.get_single_node()
        document = loader.construct_document(node) if node else ""
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError) as error:  # also escapes beyond Unicode
        raise InputError(f"{origin} is not valid YAML: {_cause(error, text)}") from None
    pairs = node.value if isinstance(node, yaml.MappingNode) else []
    return document, {key.value for key, value in pairs if value in loader.aliased}


def _cause(error: Exception, text: str) -> str:
    marks = [getattr(error, name, None) for name in ("context_mark", "problem_mark")]
    lines = text.splitlines()
    for number in (n for mark in marks if mark for n in (mark.line, mark.line - 1)):
        line = lines[number] if 0 <= number < len(lines) else ""
        if re.match(r" *[\t\xa0]", line):
            return f"line {number + 1} is indented with a tab or a no-break space; use plain spaces"
        if _TIGHT_COLON.match(line.lstrip(" -")):
            return f"line {number + 1} ({line.strip():.40}) needs a space after the colon"
    detail = " ".join(str(error).replace('in "<unicode string>",', "at").split())
    return f"{detail}; check brackets and indentation"


def read_yaml(path: Path) -> tuple[dict[str, Any], set[str]]:
    """Returns a study file's mapping, and the top-level keys whose values an alias refers to."""
    text = read_text(path, "cp1252")
    document, anchors = _load(text, str(path))
    is_western = text.encode("cp1252", "replace") == read_bytes(path)
    if is_western and (word := re.search(r"\w*[^\0-\x7f]\w*", str(document))):
        warn(
            f"{path} is read in Windows' Western code page; if '{word[0]}' is wrong, save as UTF-8"
        )
    if not isinstance(document, dict):
        raise InputError(f"'{path}' holds no keys; `partner-dynamics init` writes a starter study")
    return document, anchors


def read_overrides(entries: Iterable[str]) -> dict[str, Any]:
    """Parses the key=value arguments after --config."""
    overrides = {}
    for entry in entries:
        key, is_pair, value = (part.strip() for part in entry.partition("="))
        if not is_pair or not re.fullmatch(r"\w[\w.-]*", key):
            raise InputError(f"--config takes words like seeds=100, not '{entry}'")
        if key == "study":
            overrides[key] = value
        elif re.fullmatch(r"\d+", value):  # a shell's loop may pad a number with zeros
            is_label = bool({"file", "column", "sheet", "where"} & set(key.split(".")))
            overrides[key] = value if is_label else value.lstrip("0") or "0"
        else:
            overrides |= _load(f'"{key}": {value}', f"--config {entry}")[0]
    return overrides


def as_text(value: Any) -> Any:
    """Converts Python values to what `read_yaml` would give: mappings and lists of strings."""
    if isinstance(value, Mapping):
        return {str(key): as_text(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(map(as_text, value))
    return "" if value is None else str(value)
