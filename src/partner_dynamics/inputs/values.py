"""Parsers for the values that users type in YAML or Python. Errors name the value and a fix."""

import difflib
import itertools
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from partner_dynamics import keys
from partner_dynamics.errors import InputError
from partner_dynamics.inputs.study_spec import file_name
from partner_dynamics.methods import METHODS
from partner_dynamics.model.game import LEARNED, NORMS, RESPONSES, RULES, Game, Norm, Response, Rule
from partner_dynamics.notation import number

T = TypeVar("T")

MAX_SNAPSHOTS = 1000
_MAX_STEPS = 200_000  # the most numbers that the ranges in one list may expand to

_JOINERS = "\u200c\u200d"  # invisible, but needed in Persian words and in emoji
_TIE = re.compile(r"(1 *[-−] *)?([A-Za-z]+)")  # a reference to another field, like cd or 1 - cd
_RULE_NAMES = {name: name for name in RULES} | {
    "learned": "learned",
    "learnt": "learned",
    "outfortat": "oft",
    "reverseoutfortat": "roft",
    "reverseoft": "roft",
    "alwaysstay": "stay",
    "alwaysswitch": "switch",
}


@dataclass(frozen=True)
class Range:
    """A parser of numbers from `low` to `high`."""

    low: float
    high: float
    whole: bool = False
    or_none: bool = False

    def __call__(self, value: Any) -> Any:
        text = str(value).strip().replace("−", "-")
        if self.or_none and text.lower() == "none":
            return None
        # [0, 1,000] reaches here as 0, 1 and 000.
        if re.fullmatch(r"-?0\d+|-?\d+(,\d+)+", text):
            raise InputError(
                f"{show(value)} is ambiguous; write numbers like 1000 and 0.5, with no commas or "
                f"leading zeros, and a sweep like [{text.replace(',', ', ')}]"
            )
        is_scalar = isinstance(value, str | numbers.Real) and not isinstance(value, bool)
        try:
            result = float(Fraction(text) if "/" in text else text) if is_scalar else math.nan
        except (ValueError, ArithmeticError):
            result = math.nan
        if math.isnan(result) and is_scalar and re.search(r"\w\(|\d(\.\.|[-:;, a-z]+)[\d.]", text):
            raise InputError(f"{show(value)} is not one number; {_sweep_for(text)}")
        if not self.low <= result <= self.high or (self.whole and not result.is_integer()):
            raise InputError(f"{show(value)} is not allowed; give {self}")
        return int(result) if self.whole else result + 0.0

    def __str__(self) -> str:
        low, high = (f"{v:,.0f}" if abs(v) >= 1 else number(v) for v in (self.low, self.high))
        kind = "whole number" if self.whole else "number"
        return f"a {kind} from {low} to {high}" + (", or none" if self.or_none else "")


def _sweep_for(text: str) -> str:
    """Returns advice on how to write as a sweep a text such as `range(4)` or `1, 2`."""
    listed = "[1, 2, 3, 4]"
    if match := re.fullmatch(r"range\((\d{1,4}(, *[1-9]\d{0,3}){0,2})\)", text):
        items = range(*map(int, match[1].split(",")))
        listed = str(list(items)) if len(items) <= 12 else listed
    elif re.fullmatch(r"[-\d.e]+([,; ]+[-\d.e]+)+", text):
        listed = f"[{', '.join(re.split('[,; ]+', text))}]"
    return f"in a study, write a sweep like {listed} or {{from: 1, to: 4, count: 4}}"


NUMBER = Range(-1e9, 1e9)
PROBABILITY, PAYOFF = Range(*keys.PROBABILITY), Range(*keys.PAYOFF)
SEEDS = Range(1, 1e5, whole=True)
ROOT_SEED = Range(0, 2**53 - 1, whole=True)
MINUTES = Range(1, 1e6, whole=True)
TIME = Range(0, 1e9)
SHAPE = Range(1e-3, 1e6)
WEIGHT = Range(0, 1e9)


def show(value: Any) -> str:
    """Returns the value as an error message quotes it, in at most 60 characters."""
    is_empty = value is None or (isinstance(value, str) and not value)
    text = "an empty value" if is_empty else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(word: Any, known: Iterable[str]) -> str:
    """Returns a hint that names the closest known word, or else all of them."""
    known = list(known)
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word)[:100].lower(), by_lower, n=1, cutoff=0.5)
    return f"did you mean '{by_lower[close[0]]}'?" if close else f"use one of {', '.join(known)}"


def under(key: str, parse: Callable[[Any], T], value: Any) -> T:
    """Returns `parse(value)`, and prefixes the key to the message of any `InputError`."""
    try:
        return parse(value)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def is_range(value: Any) -> bool:
    return isinstance(value, Mapping) and bool({"from", "to", "count"} & set(value))


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def several(parse: Callable[[Any], T], value: Any) -> tuple[T, ...]:
    """Parses one value or a list, and drops duplicates. A numeric parser also accepts ranges."""
    values = list(value) if is_list(value) else [value]
    if not values:
        raise InputError("the list [] is empty; give at least one value, or leave the key out")
    if isinstance(parse, Range):
        steps = (n for v in values for n in (_spaced(v, parse.whole) if is_range(v) else [v]))
        most = len(values) + _MAX_STEPS
        if len(values := list(itertools.islice(steps, most + 1))) > most:
            raise InputError(f"its ranges hold over {_MAX_STEPS:,} numbers; shorten them")
    return tuple(dict.fromkeys(map(parse, values)))


def _spaced(spec: Mapping[str, Any], whole: bool) -> list[float]:
    """Expands a range like {from: 0, to: 1, count: 11} into linear or geometric steps."""
    if not {"from", "to", "count"} <= set(spec) <= {"from", "to", "count", "log"}:
        raise InputError(
            f"{show(spec)} is not a range; write it like {{from: 0, to: 1, count: 11}}, with "
            "`log: true` for geometric steps"
        )
    first, last = (under(key, NUMBER, spec[key]) for key in ("from", "to"))
    count = under("count", Range(1 if first == last else 2, 1e5, whole=True), spec["count"])
    fractions = [Fraction(i, max(count - 1, 1)) for i in range(count)]
    if under("log", flag, spec.get("log", False)):
        if first * last <= 0 or math.isinf(last / first):
            raise InputError(
                f"geometric steps cannot lead from {first:g} to {last:g}; start above 0"
            )
        steps = [first * (last / first) ** float(fraction) for fraction in fractions]
    else:  # in exact arithmetic, so that a step through 0 is 0
        low, high = Fraction(number(first)), Fraction(number(last))
        steps = [float(low + (high - low) * fraction) for fraction in fractions]
    rounded = [float(f"{step:.12g}") for step in steps]
    return [math.floor(step + 0.5) for step in rounded] if whole else rounded


def _fields(value: Any, keys: Iterable[str], parse: Range, example: str) -> list[float]:
    """Parses a mapping of exactly these keys, and returns its numbers in their order.

    A value may be tied to another key, as in `dc: cd` or `dc: 1 - cd`.
    """
    keys = list(keys)
    if not isinstance(value, Mapping):
        raise InputError(f"{show(value)} is not allowed; write it like {example}")
    spelling = {key.lower(): key for key in keys}
    given = {spelling.get(str(key).lower(), key): item for key, item in value.items()}
    if len(value) != len(keys) or set(given) != set(keys):
        raise InputError(f"{show(value)} needs exactly {', '.join(keys)}; write it like {example}")
    ties = {key: match for key in keys if (match := _TIE.fullmatch(str(given[key]).strip()))}
    ties = {key: match for key, match in ties.items() if match[2].lower() in spelling}
    parsed = {key: under(key, parse, given[key]) for key in keys if key not in ties}
    for key, match in ties.items():
        if (other := spelling[match[2].lower()]) in ties:
            raise InputError(f"{key}: it is tied to {other}, which must then be a number")
        # Subtract in exact decimal arithmetic, so that 1 - 0.9 equals a typed 0.1.
        tied = float(1 - Fraction(number(parsed[other]))) if match[1] else parsed[other]
        parsed[key] = under(key, parse, tied)
    return [parsed[key] for key in keys]


def rule(value: Any) -> Rule:
    example = "{cc: 0.9, cd: 0, dc: 0.2, dd: 0}"
    if not (isinstance(value, str) and value):
        return Rule(*_fields(value, Rule._fields, PROBABILITY, example))
    name = re.sub(r"[\W_]", "", value.lower())
    if name not in _RULE_NAMES:
        close = difflib.get_close_matches(name, _RULE_NAMES, n=1)
        hint = nearest(_RULE_NAMES[close[0]] if close else "", [*RULES, "learned"])
        raise InputError(
            f"unknown rule {show(value)}; {hint} (or give probabilities like {example})"
        )
    return RULES.get(_RULE_NAMES[name], LEARNED)


def response(value: Any) -> Response | None:
    example = "{cc: 1, cd: 0, dc: 1, dd: 0}"
    if not (isinstance(value, str) and value):
        return Response(*_fields(value, Response._fields, PROBABILITY, example))
    name = re.sub(r"[\W_]", "", value.lower())
    name = {"titfortat": "tft", "winstayloseshift": "wsls", "grimtrigger": "grim"}.get(name, name)
    if name != "none" and name not in RESPONSES:
        close = nearest(name, RESPONSES)
        raise InputError(f"unknown response {show(value)}; {close} (or give {example})")
    return RESPONSES.get(name)


def norm(value: Any) -> Norm | None:
    example = "{cg: 1, cb: 1, dg: 0, db: 1}"
    if isinstance(value, Mapping):
        return Norm(*_fields(value, Norm._fields, PROBABILITY, example))
    name = re.sub(r"[\W_]+", "_", str(value).strip().lower()).replace(
        "image_scoring", "last_action"
    )
    if name != "none" and name not in NORMS:
        raise InputError(f"unknown norm {show(value)}; {nearest(name, NORMS)} (or give {example})")
    return NORMS.get(name)


def payoffs(value: Any) -> Game:
    r, s, t, p = _fields(value, "RSTP", PAYOFF, "{R: 3, S: 1, T: 4, P: 0}")
    return Game((r, s, t, p))


def times(value: Any) -> tuple[float, ...]:
    result = tuple(sorted(several(TIME, value)))
    if len(result) > MAX_SNAPSHOTS:
        raise InputError(f"{len(result)} snapshots are too many; give at most {MAX_SNAPSHOTS}")
    return result


@dataclass(frozen=True)
class OneOf:
    """A parser that accepts one of `words`. `what` names the kind of value in errors."""

    what: str
    words: tuple[str, ...]

    def __call__(self, value: Any) -> str:
        if (word := str(value).strip().lower()) not in self.words:
            raise InputError(f"unknown {self.what} {show(value)}; {nearest(word, self.words)}")
        return word


method = OneOf("method", tuple(METHODS))


def flag(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise InputError(f"{show(value)} is not allowed; give true or false")
    return word in ("true", "yes", "on")


def name(value: Any) -> str:
    """Parses a name. No-break spaces and spaces of other widths become plain spaces."""
    text = unicodedata.normalize("NFC", str(value).strip())
    text = "".join(" " if unicodedata.category(c) == "Zs" else c for c in text)
    if not isinstance(value, str | int | float) or not text or "\n" in text:
        raise InputError(
            f"{show(value)} is not a name; give one line of text, in quotes if need be"
        )
    if hidden := next((c for c in text if not c.isprintable() and c not in _JOINERS), None):
        character = f"U+{ord(hidden):04X} {unicodedata.name(hidden, '')}".strip()
        raise InputError(f"{show(value)} is not a name, as it contains {character}; remove that")
    if len(file_name(text).encode()) > 150:
        raise InputError(f"{show(value)} is too long for a file name; shorten it")
    return text
