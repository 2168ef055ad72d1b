"""The keys of a study, as one pydantic model.

Validation, the defaults, the JSON Schema and the manual's reference page all come from it.
"""

from collections.abc import Callable
from string import Template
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
from partner_dynamics.inputs import group_axes, json_schema, parsing, points, values
from partner_dynamics.inputs.axes import Level, axis
from partner_dynamics.inputs.parsing import DEFAULTS, PARSERS
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.keys import GROUP_KEYS, KEYS
from partner_dynamics.learners import LEARNERS
from partner_dynamics.methods import METHODS


def _several(parse: Callable[[Any], Any]) -> PlainValidator:
    return PlainValidator(lambda value: values.several(parse, value))


def _numbers(allowed: Any) -> GetPydanticSchema:
    """Returns the validator and the JSON Schema of a key that takes one number."""
    return GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(allowed),
        lambda *_: json_schema.number(allowed),
    )


Name = Annotated[str, PlainValidator(values.name), WithJsonSchema({"type": ["string", "number"]})]
Flag = Annotated[bool, PlainValidator(values.flag), WithJsonSchema({"type": "boolean"})]
Times = Annotated[
    Any, PlainValidator(values.times), WithJsonSchema(json_schema.numbers(values.TIME))
]
Methods = Annotated[
    Any, _several(values.method), WithJsonSchema(json_schema.several({"enum": list(METHODS)}))
]


def _sweep(name: str) -> tuple[Any, Any]:
    """Returns the pydantic type and field of a model's key, which holds one `Level` per value."""

    def validate(value: Any, info: ValidationInfo) -> tuple[Level, ...]:
        read: Any = info.context
        return group_axes.axis(value, read) if name == "groups" else axis(name, value, read)

    default: dict[str, Any] = {"default": DEFAULTS[name]}
    if DEFAULTS[name] is None:
        default = {"default_factory": tuple, "validate_default": False}
    kind = Annotated[Any, PlainValidator(validate), WithJsonSchema(json_schema.sweep(name))]
    lists = {"learners": LEARNERS, "group_keys": GROUP_KEYS}
    listed = {word: ", ".join(f"`{item}`" for item in items) for word, items in lists.items()}
    return kind, Field(**default, description=Template(KEYS[name].label.meaning).substitute(listed))


_Sweeps: Any = create_model(  # type: ignore[call-overload]
    "_Sweeps",
    __config__=ConfigDict(extra="forbid", validate_default=True, defer_build=True),
    **{name: _sweep(name) for name in KEYS},
)


class Settings(_Sweeps):
    """The keys that both the top level and an experiment may set."""

    seeds: Annotated[int, _numbers(values.SEEDS)] = Field(
        30, description="The number of replicates (independent simulations) of each scenario."
    )
    root_seed: Annotated[int, _numbers(values.ROOT_SEED)] = Field(
        0, description="The seed from which all replicates derive their random numbers."
    )
    times: Times = Field(
        [0, 250, 1000, 2500, 5000],
        description="The times at which the population is recorded, in episodes per agent. "
        f"There can be at most {values.MAX_SNAPSHOTS:,} of these snapshots.",
    )
    times_at_learning_rate: Annotated[float | None, _numbers(PARSERS["learning_rate"])] = Field(
        None,
        validate_default=False,
        description="The learning rate to which `times` refer. Each scenario's times are "
        "multiplied by this rate and divided by the scenario's, so that all have equal α·t.",
    )
    methods: Methods = Field(
        ["agents", "fpe"],
        description="The methods to run: any of "
        + ", ".join(f"`{name}` (up to {m.max_rounds} rounds)" for name, m in METHODS.items())
        + ". The default is `agents`, and also `fpe` if it "
        "[supports](methods.md#which-method-supports-which-model) the scenario.",
    )

    equilibria: Flag = Field(
        False, description="Whether to find and plot each scenario's [equilibria](equilibria.md)."
    )

    partnerships: Flag = Field(
        False,
        description="Whether to tabulate and plot the [partnerships](partnerships.md) of each "
        "scenario's simulated agents, at the last snapshot.",
    )

    @model_validator(mode="after")
    def _one_game(self) -> Self:
        clash = sorted(self.model_fields_set & {"benefit", "cost"})
        if self.payoffs and clash:
            first = getattr(self, clash[0])[0].value
            raise InputError(
                f"payoffs ({self.payoffs[0].value}) and {clash[0]} ({first:g}) "
                "both set the game; keep either payoffs, or benefit and cost"
            )
        return self


def _rows(value: Any, info: ValidationInfo) -> Any:
    read: Any = info.context
    return points.rows_of(value, read.points)


class Experiment(Settings):
    """A set of scenarios that are shown in one figure."""

    name: Name = Field(
        description="The name of the experiment's figure and of its rows of metrics."
    )
    points: Annotated[Any, PlainValidator(_rows), WithJsonSchema(json_schema.POINTS)] = Field(
        None,
        validate_default=False,
        description="[Combinations of values](studies.md#listed-points) to run in place of a full "
        "grid: a list of them, or a CSV file. Only an experiment may set it.",
    )


class Config(Settings):
    """A partner-dynamics study."""

    study: Name = Field(
        description="The name of the output folders. The default is the study file's name without "
        "its extension."
    )
    appendix: Flag = Field(False, description="Whether to build the paper's appendix too.")
    seeds_per_job: Annotated[int | None, _numbers(values.SEEDS)] = Field(
        None,
        validate_default=False,
        description="The number of replicates in one job. By default, jobs are filled according "
        "to estimated run time. It never changes a result.",
    )
    max_runtime: Annotated[int, _numbers(values.MINUTES)] = Field(
        1440,
        description="The longest run time, in minutes, that a job requests from a cluster. "
        "It never changes a result.",
    )
    experiments: list[Experiment] = Field(
        min_length=1,
        description="The list of experiments. Each has a `name`, and may override any default.",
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


def validate(raw: dict[str, Any], read: Readers) -> Config:
    try:
        return Config.model_validate(raw, context=read)
    except ValidationError as error:
        raise InputError("\n".join(_explain(raw, e) for e in error.errors()[:20])) from None


def _explain(raw: dict[str, Any], error: Any) -> str:
    """Rewrites one of pydantic's errors as the experiment, the key, the problem and a fix."""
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
        fix = "move it to the top level" if is_misplaced else parsing.hint(path[0], known)
        fix = "move it into an experiment" if path[0] == "points" else fix
        problem = f"unknown key, set to {values.show(error['input'])}; {fix}"
    else:
        cause = (
            "missing" if error["type"] == "missing" else f"{values.show(error['input'])} is invalid"
        )
        problem = f"{cause}; list experiments like `experiments: [{{name: first, rule: oft}}]`"
    return ": ".join([*where, *map(str, path), problem])
