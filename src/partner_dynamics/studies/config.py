"""The configuration. This one model yields validation, defaults, the schema and the reference."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import core_schema

from partner_dynamics.errors import InputError
from partner_dynamics.methods import METHODS
from partner_dynamics.model.game import RULES, Game, Rule
from partner_dynamics.model.initial import Initial
from partner_dynamics.studies import values
from partner_dynamics.studies.values import FileReader, Range

Schema = dict[str, Any]


def _number(allowed: Range) -> Schema:
    kind = "integer" if allowed.whole else "number"
    # Some YAML readers hand over 1e-3 and 1_000 as text.
    spelling = r"^[-+]?[0-9_.]+([eE][-+]?[0-9]+)?$"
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


def _initials(value: Any, info: ValidationInfo) -> tuple[Initial, ...]:
    return values.several(partial(values.initial, read=info.context), value)  # type: ignore[arg-type]


def _numbers(allowed: Range, sweep: bool = False) -> GetPydanticSchema:
    """Validation and JSON Schema of a key that takes a number, or a sweep."""
    parse = partial(values.several, allowed) if sweep else allowed
    schema = _one_or_list(_number(allowed)).json_schema if sweep else _number(allowed)
    return GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(parse),
        lambda *_: dict(schema or {}),
    )


_PARTS = {
    "beta": _list(_number(values.SHAPE), minItems=2, maxItems=2),
    "dirac": _number(values.CHANCE),
    "file": {"type": "string"},
    "uniform": {"const": True},
}
_WEIGHTED = [_object(weight=_number(values.WEIGHT), **{k: v}) for k, v in _PARTS.items()]
_INITIAL = {
    "anyOf": [
        {"const": "uniform"},
        *(_object(**{kind: part}) for kind, part in _PARTS.items()),
        _object(mixture=_list({"anyOf": _WEIGHTED})),
    ]
}
_CHANCES = _object(**dict.fromkeys(Rule._fields, _number(values.CHANCE)))
_RULE = {"anyOf": [{"type": "string", "examples": list(RULES)}, _CHANCES]}
_PAYOFFS = _object(**dict.fromkeys("RSTP", _number(values.PAYOFF)))

Name = Annotated[str, PlainValidator(values.name), WithJsonSchema({"type": ["string", "number"]})]
Flag = Annotated[bool, PlainValidator(values.flag), WithJsonSchema({"type": "boolean"})]
Rules = Annotated[Any, _several(values.rule), _one_or_list(_RULE)]
Initials = Annotated[Any, PlainValidator(_initials), _one_or_list(_INITIAL)]
Games = Annotated[tuple[Game, ...], _several(values.payoffs), _one_or_list(_PAYOFFS)]
Times = Annotated[Any, PlainValidator(values.times), _one_or_list(_number(values.TIME))]
Methods = Annotated[Any, _several(values.method), _one_or_list({"enum": list(METHODS)})]

SWEEPABLE = (
    "rule", "initial", "benefit", "cost", "payoffs", "learning_rate", "rounds", "baseline", "agents"
)  # fmt: skip


class Settings(BaseModel):
    """What both the top level and an experiment may set."""

    model_config = ConfigDict(extra="forbid", validate_default=True, defer_build=True)

    rule: Rules = Field(
        "oft",
        description="When a pair stays together: `oft`, `roft`, `stay`, `switch`, or four chances "
        "like `{cc: 0.9, cd: 0, dc: 0.2, dd: 0}`, the focal agent's action first.",
    )
    initial: Initials = Field(
        {"beta": [2, 2]},
        description="The strategies at t = 0: `uniform`, `{beta: [a, b]}`, `{dirac: x}`, "
        "`{file: strategies.csv}` or `{mixture: [...]}`.",
    )
    benefit: Annotated[Any, _numbers(values.PAYOFF, sweep=True)] = Field(
        3, description="b in R = b, S = 0, T = b + c, P = c."
    )
    cost: Annotated[Any, _numbers(values.PAYOFF, sweep=True)] = Field(
        0.1, description="c in the same game."
    )
    payoffs: Games = Field(
        default_factory=tuple,
        validate_default=False,
        description="Any game, like `{R: 3, S: 1, T: 4, P: 0}`, in place of `benefit` and `cost`.",
    )
    learning_rate: Annotated[Any, _numbers(values.LEARNING_RATE, sweep=True)] = Field(
        0.01, description="α."
    )
    rounds: Annotated[Any, _numbers(values.ROUNDS, sweep=True)] = Field(
        2, description="H, the rounds of an episode."
    )
    baseline: Annotated[Any, _numbers(values.PAYOFF, sweep=True)] = Field(
        0, description="β, subtracted from each return."
    )
    agents: Annotated[Any, _numbers(values.AGENTS, sweep=True)] = Field(
        1000, description="N, the size of a simulated population."
    )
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
    keys, where, known = list(error["loc"]), [], Config.model_fields
    if len(keys) > 1:
        entry = raw["experiments"][keys[1]]
        label = entry.get("name") if isinstance(entry, dict) else None
        where = [f"experiment {values.show(label) if label else keys[1] + 1}"]
        keys, known = keys[2:], Experiment.model_fields
    if error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    elif error["type"] == "extra_forbidden":
        is_misplaced = keys[0] in Config.model_fields
        fix = "move it to the top level" if is_misplaced else values.nearest(keys[0], known)
        problem = f"unknown key, set to {values.show(error['input'])}; {fix}"
    else:
        found = (
            "missing" if error["type"] == "missing" else f"{values.show(error['input'])} won't do"
        )
        problem = f"{found}; list experiments like `experiments: [{{name: first, rule: oft}}]`"
    return ": ".join([*where, *map(str, keys), problem])
