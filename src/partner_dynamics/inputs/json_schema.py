"""The JSON Schema of each kind of value, for autocompletion. Only the parsers validate."""

from typing import Any

from partner_dynamics.inputs import values
from partner_dynamics.inputs.parsing import PARSERS
from partner_dynamics.inputs.values import Range
from partner_dynamics.keys import GROUP_KEYS, MAX_STATES
from partner_dynamics.learners import LEARNERS
from partner_dynamics.model.game import NORMS, RESPONSES, RULES, Norm, Rule

Schema = dict[str, Any]


def number(allowed: Range) -> Schema:
    kind = "integer" if allowed.whole else "number"
    # Some YAML parsers read 1e-3 and 1_000 as strings.
    spelling = r"^[-+]?[0-9_.]+([eE][-+]?[0-9]+|/[0-9]+)?$"
    limits = {"minimum": allowed.low, "maximum": allowed.high}
    return {"type": [kind, "string"], "pattern": spelling, **limits}


def _object(*optional: str, **properties: Schema) -> Schema:
    required = [key for key in properties if key not in optional]
    return {
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }


def _list(item: Schema, **limits: int) -> Schema:
    return {"type": "array", "items": item, "minItems": 1, **limits}


def several(*items: Schema) -> Schema:
    return {"anyOf": [*items, _list({"anyOf": list(items)})]}


def _shared(name: str) -> Schema:
    # pydantic would try to resolve a $ref, so `reference_page` renames $shared to $ref later.
    return {"$shared": f"#/$defs/{name}"}


def numbers(allowed: Range) -> Schema:
    return several(number(allowed), _shared("range"))


_END, _LABEL = {"type": ["number", "string"]}, {"type": ["string", "integer"]}
_TIE = {"type": "string", "pattern": "^(1 *- *)?[A-Za-z]{1,2}$"}
_RANGE: Schema = {"from": _END, "to": _END, "count": _LABEL, "log": {"type": "boolean"}}
_TIME = {"anyOf": [numbers(values.TIME), {"enum": ["last", "none"]}]}
_CELL = {"type": ["string", "number", "boolean"]}
_WHERE = {"type": "object", "additionalProperties": _CELL, "minProperties": 1}
_CHOICES: Schema = {"column": _LABEL, "weight": _LABEL, "time": _TIME}
_CHOICES |= {"sheet": _LABEL, "where": _WHERE}
_PARTS = {
    "beta": _list(numbers(values.SHAPE), minItems=2, maxItems=2),
    "dirac": numbers(values.PROBABILITY),
    "file": {"anyOf": [{"type": "string"}, _shared("file")]},
    "uniform": {"const": True},
}
_WEIGHTED = [_object(weight=_shared("weight"), **{kind: part}) for kind, part in _PARTS.items()]
_TARGETS = dict.fromkeys(["c", "d", *Rule._fields], _LABEL)
_STATE = _object(
    *_TARGETS, play={"anyOf": [{"enum": ["C", "D"]}, numbers(values.PROBABILITY)]}, **_TARGETS
)

DEFINITIONS = {
    "range": _object("log", **_RANGE),
    "probability": {"anyOf": [numbers(values.PROBABILITY), _TIE]},
    "payoff": {"anyOf": [numbers(values.PAYOFF), _TIE]},
    "weight": numbers(values.WEIGHT),
    "file": _object(*_CHOICES, file={"type": "string"}, **_CHOICES),
    "rule": {
        "anyOf": [
            {"type": "string", "examples": [*RULES, "learned"]},
            _object(**dict.fromkeys(Rule._fields, _shared("probability"))),
        ]
    },
    "response": {
        "anyOf": [
            {"type": "string", "examples": [*RESPONSES, "none"]},
            _object(**dict.fromkeys(Rule._fields, _shared("probability"))),
        ]
    },
    "reputation": {
        "anyOf": [
            {"type": "string", "examples": [*NORMS, "none"]},
            _object(**dict.fromkeys(Norm._fields, _shared("probability"))),
        ]
    },
    "automaton": {
        "anyOf": [
            {"const": "none"},
            _object(trust_building=numbers(Range(0, MAX_STATES - 1, whole=True))),
            {"type": "object", "additionalProperties": _STATE, "maxProperties": MAX_STATES},
        ]
    },
    "learner": {
        "anyOf": [
            {"enum": list(LEARNERS)},
            _object("name", file={"type": "string"}, name=several({"type": "string"}))
            | {"additionalProperties": numbers(values.NUMBER)},
        ]
    },
    "payoffs": _object(**dict.fromkeys("RSTP", _shared("payoff"))),
    "initial": {
        "anyOf": [
            {"const": "uniform"},
            *(_object(**{kind: part}) for kind, part in _PARTS.items()),
            _shared("file"),
            _object(mixture=_list({"anyOf": _WEIGHTED})),
        ]
    },
}


def sweep(key: str) -> Schema:
    parse, name = PARSERS[key], "initial" if key == "newcomers" else key
    if isinstance(parse, values.OneOf):
        return several({"enum": list(parse.words)})
    if isinstance(parse, Range) and parse.or_none:
        return several(number(parse), _shared("range"), {"const": "none"})
    return numbers(parse) if isinstance(parse, Range) else several(_shared(name))


def groups() -> Schema:
    settings = {key: sweep(key) for key in GROUP_KEYS}
    every = _object(*settings, **settings)
    group = _object(
        "share", "every", *settings, share=numbers(values.PROBABILITY), every=every, **settings
    )
    by_name = {"type": "object", "additionalProperties": {"anyOf": [group, {"type": "null"}]}}
    return {"anyOf": [by_name, {"const": "none"}]}


POINTS = {
    "anyOf": [
        {"type": "string"},
        {"type": "object", "required": ["file"], "maxProperties": 1},
        {"type": "array", "items": {"type": "object", "minProperties": 1}, "minItems": 1},
    ]
}
