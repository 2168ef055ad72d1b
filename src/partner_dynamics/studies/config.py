"""The configuration. This one model yields validation, defaults, the schema and the reference."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Self

from pydantic import (
    ConfigDict,
    Field,
    GetPydanticSchema,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    create_model,
    model_validator,
)
from pydantic_core import core_schema

from partner_dynamics.errors import InputError
from partner_dynamics.methods import METHODS
from partner_dynamics.model.game import RULES, Rule
from partner_dynamics.studies import keys, values
from partner_dynamics.studies.keys import KEYS, Key
from partner_dynamics.studies.starts import FileReader
from partner_dynamics.studies.values import Range

Schema = dict[str, Any]


def _number(allowed: Range) -> Schema:
    kind = "integer" if allowed.whole else "number"
    # Some YAML readers hand over 1e-3 and 1_000 as text.
    spelling = r"^[-+]?[0-9_.]+([eE][-+]?[0-9]+|/[0-9]+)?$"
    limits = {"minimum": allowed.low, "maximum": allowed.high}
    return {"type": [kind, "string"], "pattern": spelling, **limits}


def _object(**properties: Schema) -> Schema:
    closed = {"required": list(properties), "additionalProperties": False}
    return {"type": "object", "properties": properties, **closed}


def _list(item: Schema, **limits: int) -> Schema:
    return {"type": "array", "items": item, "minItems": 1, **limits}


def _one_or_list(item: Schema) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, _list(item)]})


def _several(parse: Callable[[Any], Any]) -> PlainValidator:
    return PlainValidator(lambda value: values.several(parse, value))


def _numbers(allowed: Range) -> GetPydanticSchema:
    """Validation and JSON Schema of a key that takes one number."""
    return GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(allowed),
        lambda *_: _number(allowed),
    )


_LABEL = {"type": ["string", "integer"]}
_TIME = {"anyOf": [_number(values.TIME), {"const": "last"}]}
_FILE = _object(file={"type": "string"}, column=_LABEL, weight=_LABEL, time=_TIME)
_FILE["required"] = ["file"]
_PARTS = {
    "beta": _list(_number(values.SHAPE), minItems=2, maxItems=2),
    "dirac": _number(values.CHANCE),
    "file": {"anyOf": [{"type": "string"}, _FILE]},
    "uniform": {"const": True},
}
_WEIGHTED = [_object(weight=_number(values.WEIGHT), **{k: v}) for k, v in _PARTS.items()]
_INITIAL = {
    "anyOf": [
        {"const": "uniform"},
        *(_object(**{kind: part}) for kind, part in _PARTS.items()),
        _FILE,
        _object(mixture=_list({"anyOf": _WEIGHTED})),
    ]
}
_CHANCES = _object(**dict.fromkeys(Rule._fields, _number(values.CHANCE)))
_RULE = {"anyOf": [{"type": "string", "examples": list(RULES)}, _CHANCES]}
_PAYOFFS = _object(**dict.fromkeys("RSTP", _number(values.PAYOFF)))

Name = Annotated[str, PlainValidator(values.name), WithJsonSchema({"type": ["string", "number"]})]
Flag = Annotated[bool, PlainValidator(values.flag), WithJsonSchema({"type": "boolean"})]
Times = Annotated[Any, PlainValidator(values.times), _one_or_list(_number(values.TIME))]
Methods = Annotated[Any, _several(values.method), _one_or_list({"enum": list(METHODS)})]


def _sweep(name: str, key: Key) -> tuple[Any, Any]:
    """The field of a model's key, which holds a tuple of its values."""

    def validate(value: Any, info: ValidationInfo) -> tuple[Any, ...]:
        return values.several(partial(keys.parse, name, read=info.context), value)  # type: ignore[arg-type]

    shapes = {"rule": _RULE, "initial": _INITIAL, "payoffs": _PAYOFFS}
    item = _number(key.parse) if isinstance(key.parse, Range) else shapes[name]
    default: dict[str, Any] = {"default": key.default}
    if key.default is None:
        default = {"default_factory": tuple, "validate_default": False}
    kind = Annotated[Any, PlainValidator(validate), _one_or_list(item)]
    return kind, Field(**default, description=key.meaning)


_Sweeps: Any = create_model(  # type: ignore[call-overload]
    "_Sweeps",
    __config__=ConfigDict(extra="forbid", validate_default=True, defer_build=True),
    **{name: _sweep(name, key) for name, key in KEYS.items()},
)


class Settings(_Sweeps):
    """What both the top level and an experiment may set."""

    seeds: Annotated[int, _numbers(values.SEEDS)] = Field(
        30, description="The number of replicates."
    )
    root_seed: Annotated[int, _numbers(values.ROOT_SEED)] = Field(
        0, description="Picks another family of replicates."
    )
    times: Times = Field(
        [0, 250, 1000, 2500, 5000],
        description=f"The snapshots, in episodes per agent: at most {values.MAX_SNAPSHOTS:,}.",
    )
    times_at_learning_rate: Annotated[float | None, _numbers(values.LEARNING_RATE)] = Field(
        None,
        validate_default=False,
        description="Scales each scenario's times by this rate over its own, for equal α·t.",
    )
    methods: Methods = Field(
        ["agents", "fpe"],
        description="Any of "
        + ", ".join(f"`{name}` (up to {m.max_rounds} rounds)" for name, m in METHODS.items())
        + ".",
    )

    @model_validator(mode="after")
    def _one_game(self) -> Self:
        clash = sorted(self.model_fields_set & {"benefit", "cost"})
        if self.payoffs and clash:
            raise InputError(
                f"payoffs ({self.payoffs[0]}) and {clash[0]} ({getattr(self, clash[0])[0]:g}) "
                "both set the game; keep either payoffs, or benefit and cost"
            )
        return self


class Experiment(Settings):
    """One figure's worth of scenarios."""

    name: Name = Field(description="Names the figure and the rows of the metrics.")


class Config(Settings):
    """A partner-dynamics study."""

    study: Name = Field(description="Names the output folders. By default the file's stem.")
    appendix: Flag = Field(False, description="Also build the paper's appendix.")
    seeds_per_job: Annotated[int | None, _numbers(values.SEEDS)] = Field(
        None,
        validate_default=False,
        description="Replicates in one job; by default, jobs go by time. Never changes a result.",
    )
    max_runtime: Annotated[int, _numbers(values.MINUTES)] = Field(
        1440, description="The most minutes that any job asks of a cluster. Never changes a result."
    )
    experiments: list[Experiment] = Field(
        min_length=1, description="Each has a `name`, and may set any default again."
    )

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        if self.study.casefold() == "scenarios":
            raise InputError("study: 'scenarios' names the shared results; set another `study:`")
        seen: set[str] = set()
        for experiment in self.experiments:
            if experiment.name.casefold() in seen:  # some file systems ignore case
                raise InputError(
                    f"experiments: the name '{experiment.name}' is repeated; rename one"
                )
            seen.add(experiment.name.casefold())
        return self


def validate(raw: dict[str, Any], read: FileReader) -> Config:
    try:
        return Config.model_validate(raw, context=read)
    except ValidationError as error:
        raise InputError("\n".join(_explain(raw, e) for e in error.errors()[:20])) from None


def _explain(raw: dict[str, Any], error: Any) -> str:
    path, where, known = list(error["loc"]), [], Config.model_fields
    if len(path) > 1:
        entry = raw["experiments"][path[1]]
        label = entry.get("name") if isinstance(entry, dict) else None
        where = [f"experiment {values.show(label) if label else path[1] + 1}"]
        path, known = path[2:], Experiment.model_fields
    if error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    elif error["type"] == "extra_forbidden":
        is_misplaced = path[0] in Config.model_fields
        fix = "move it to the top level" if is_misplaced else keys.hint(path[0], known)
        problem = f"unknown key, set to {values.show(error['input'])}; {fix}"
    else:
        found = (
            "missing" if error["type"] == "missing" else f"{values.show(error['input'])} won't do"
        )
        problem = f"{found}; list experiments like `experiments: [{{name: first, rule: oft}}]`"
    return ": ".join([*where, *map(str, path), problem])
