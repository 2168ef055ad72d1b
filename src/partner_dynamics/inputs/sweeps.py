"""From configuration files to a study: defaults applied, sweeps multiplied out, limits checked."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import groups, parsing, values
from partner_dynamics.inputs.config import Config, Experiment, validate
from partner_dynamics.inputs.group_axes import inner_numbers, is_in_use
from partner_dynamics.inputs.learner_classes import LearnerFile
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.storage_limits import MAX_SCENARIOS, check_size
from partner_dynamics.inputs.strategies.reading import Source
from partner_dynamics.inputs.study_spec import Scenario, StudySpec, scaled_times
from partner_dynamics.inputs.yaml_syntax import read_yaml
from partner_dynamics.keys import KEYS
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods import METHODS, check_method
from partner_dynamics.methods.model_warnings import warn_of
from partner_dynamics.model.initial import Listed
from partner_dynamics.model.model_spec import ModelSpec


def read_config(paths: Sequence[Path], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Top-level keys of later files, and then the overrides, replace earlier ones whole."""
    source: dict[str, Any] = {"study": paths[-1].stem}
    for path in paths:
        document, anchors = read_yaml(path)
        for key in anchors - Config.model_fields.keys():  # it is there only to be referred to
            if (hint := parsing.hint(key, Config.model_fields)).endswith("?"):
                warn(f"{path}: '{key}' only holds an anchor, and sets no default; {hint[:-1]}")
            del document[key]
        source |= document
    for key, value in overrides.items():
        _override(source, key, value)
    return source


def _override(source: dict[str, Any], dotted: str, value: Any) -> None:
    """rule.cd changes one entry of a mapping. initial.beta also replaces another kind of start."""
    key, _, inner = dotted.partition(".")
    if in_group := groups.split_column(dotted):
        held = source.get("groups")
        if not (isinstance(held, dict) and in_group[0] in held):
            raise InputError(f"--config {dotted}: the top level has no group {in_group[0]!r}")
        group, own_key = in_group
        own = dict(held[group] or {})
        _override(own, own_key, value)
        value = held | {group: own}
    elif inner:
        held = source.get(key)
        is_option = key == "learner" or inner in Source._fields[1:]
        is_kept = isinstance(held, dict) and (inner in held or is_option)
        value = (held if is_kept and held else {}) | {inner: value}
    source[key] = value
    experiments = source.get("experiments")
    if isinstance(experiments, list) and key != "experiments":
        apart = [e.get("name") for e in experiments if isinstance(e, dict) and key in e]
        if apart:
            names = ", ".join(map(str, apart))
            warn(f"--config {dotted} does not reach {names}, which set their own")


def read_study(paths: Sequence[Path], overrides: Mapping[str, Any] = {}) -> StudySpec:
    """The files that it names are relative to the last of the paths."""
    return study_of(read_config(paths, overrides), str(paths[-1]), Readers.within(paths[-1].parent))


def study_of(source: dict[str, Any], origin: str, read: Readers) -> StudySpec:
    try:
        return expand(source, read)
    except InputError as error:
        problems = str(error).replace("\n", "\n  ")
        raise InputError(f"{origin} is not a valid study:\n  {problems}") from None


def expand(source: dict[str, Any], read: Readers) -> StudySpec:
    files: dict[str, Listed] = {}
    paths: set[str] = set()
    learners: dict[str, LearnerRecord] = {}

    def remember(file: Source) -> Listed:
        if str(file) not in files:
            files[str(file)] = read.strategies(file)
            paths.add(file.file)
        return files[str(file)]

    def remember_learner(file: LearnerFile) -> LearnerRecord:
        if str(file) not in learners:
            learner = read.learner(file)
            for place, other in learners.items():
                if other.name == learner.name and other.code != learner.code:
                    raise InputError(f"{file} differs from {place}, of the same name; rename one")
            learners[str(file)] = learner
        return learners[str(file)]

    config = validate(source, Readers(remember, remember_learner))
    settings = {experiment.name: _settings(config, experiment) for experiment in config.experiments}
    parsing.check_used(
        config.model_fields_set, set().union(*(s["learners"] for s in settings.values()))
    )
    taken = {key: [level.value for s in settings.values() for level in s[key]] for key in KEYS}
    parsing.check_needs(config.model_fields_set, taken)
    count = sum(math.prod(len(s[key]) or 1 for key in KEYS) for s in settings.values())
    if count > MAX_SCENARIOS:
        raise InputError(
            f"experiments: the sweeps multiply into {count:,} scenarios, past the limit of "
            f"{MAX_SCENARIOS:,}; shorten the lists, or split the study"
        )
    experiments = {
        name: values.under(f"experiment {name!r}", _scenarios, s) for name, s in settings.items()
    }
    study = StudySpec(
        config.study,
        experiments,
        config.appendix,
        config.seeds_per_job,
        source,
        files,
        tuple(sorted(paths)),
        learners,
        _with_equilibria(config, experiments),
    )
    check_size(study.scenarios)
    return study


def _with_equilibria(config: Config, experiments: Mapping[str, list[Scenario]]) -> tuple[str, ...]:
    """The experiments that ask for them. One that can have none may only do so by default."""
    found, refusal = [], ""
    for experiment in config.experiments:
        is_own = "equilibria" in experiment.model_fields_set
        if not (experiment if is_own else config).equilibria:
            continue
        from partner_dynamics.equilibria.existence import warn_of_equation, why_none  # loads SciPy

        scenarios = experiments[experiment.name]
        if searched := [scenario.model for scenario in scenarios if not why_none(scenario.model)]:
            for model in searched:
                warn_of_equation(model)
            found.append(experiment.name)
            continue
        refusal = f"experiment {experiment.name!r}: equilibria: {why_none(scenarios[0].model)}"
        if is_own:
            raise InputError(refusal)
        warn(refusal)
    if refusal and not found:
        raise InputError(refusal)
    return tuple(found)


def _settings(config: Config, experiment: Experiment) -> dict[str, Any]:
    own = {key: getattr(experiment, key) for key in experiment.model_fields_set}
    settings = dict(config) | own | {"given": config.model_fields_set | own.keys()}
    usual = [level.value for level in settings["learner"]]
    populations = [level.value for level in settings["groups"]] or [()]
    settings["learners"] = parsing.learners_in(populations, usual)
    where = f"experiment {experiment.name!r}"
    values.under(where, partial(parsing.check_used, own), settings["learners"])
    values.under(where, partial(parsing.check_groups, populations), usual)
    taken = {key: [level.value for level in settings[key]] for key in KEYS}
    values.under(where, partial(parsing.check_needs, own), taken)
    if own.keys() & {"benefit", "cost"}:
        settings["payoffs"] = ()
    elif settings["payoffs"]:
        settings["benefit"] = settings["cost"] = ()
    return settings


def _scenarios(s: dict[str, Any]) -> list[Scenario]:
    times = {
        rate: values.under(
            "times, scaled to a learning rate",
            values.times,
            scaled_times(s["times"], s["times_at_learning_rate"] or rate, rate),
        )
        for rate in (level.value for level in s["learning_rate"])
    }
    axes = {key: s[key] for key in KEYS if s[key]}
    names = dict.fromkeys(name for axis in axes.values() for c in axis for name, _ in c.inner)
    scenarios: dict[ModelSpec, Scenario] = {}  # a key that a learner ignores makes no second one
    for row in itertools.product(*axes.values()):
        levels = dict(zip(axes, row, strict=True))
        settings = {key: level.value for key, level in levels.items()}
        if levels["agents"].is_step and settings["matching"] != "focal":
            settings["agents"] += settings["agents"] % 2  # everyone needs a partner
        model = parsing.model_of(settings)
        swept = {name: value for c in row for name, value in c.inner if is_in_use(model, name)}
        known = inner_numbers(model) | swept if names else {}
        inner = {name: known[name] for name in names if name in known}
        families = {
            key: level.family
            for key, level in levels.items()
            if level.family and key not in model.unused
        }
        at = s["times"] if "learning_rate" in model.unused else times[model.learning_rate]
        methods = s["methods"]
        if "methods" not in s["given"]:
            methods = tuple(name for name in methods if METHODS[name].serves(model))
        for method in methods:
            check_method(method, model, at)
            warn_of(
                model, method, at, root_seed=s["root_seed"], has_initial="initial" in s["given"]
            )
        scenario = Scenario(model, at, methods, s["seeds"], s["root_seed"], inner, families)
        scenarios.setdefault(model, scenario)
    return list(scenarios.values())
