"""Turns configuration files into a study: applies defaults, expands sweeps and checks limits."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import automata, groups, parsing, values
from partner_dynamics.inputs.config import Config, Experiment, validate
from partner_dynamics.inputs.group_axes import inner_numbers, is_in_use
from partner_dynamics.inputs.learner_classes import LearnerFile
from partner_dynamics.inputs.points import Point, points_of
from partner_dynamics.inputs.points_files import Rows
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
    """Merges the files and then the overrides. A later top-level key replaces an earlier one."""
    source: dict[str, Any] = {"study": paths[-1].stem}
    for path in paths:
        document, anchors = read_yaml(path)
        for key in anchors - Config.model_fields.keys():  # such a key only defines an anchor
            if (hint := parsing.hint(key, Config.model_fields)).endswith("?"):
                warn(f"{path}: '{key}' only holds an anchor, and sets no default; {hint[:-1]}")
            del document[key]
        source |= document
    for key, value in overrides.items():
        _override(source, key, value)
    return source


def _override(source: dict[str, Any], dotted: str, value: Any) -> None:
    """Applies one --config setting to `source`, in place.

    `rule.cd` changes one entry of the mapping. An entry that the mapping lacks replaces it whole,
    as `initial.beta` replaces a Dirac, unless it is an option of a file or of a learner.
    """
    key, _, inner = dotted.partition(".")
    if in_group := groups.split_column(dotted):
        current = source.get("groups")
        if not (isinstance(current, dict) and in_group[0] in current):
            raise InputError(f"--config {dotted}: the top level has no group {in_group[0]!r}")
        group, group_key = in_group
        settings = dict(current[group] or {})
        _override(settings, group_key, value)
        value = current | {group: settings}
    elif key == "automaton" and inner.rpartition(".")[0] in (states := source.get(key) or {}):
        state, _, entry = inner.rpartition(".")
        value = states | {state: states[state] | {entry: value}}
    elif inner:
        current = source.get(key)
        is_option = key == "learner" or inner in Source._fields[1:]
        is_kept = isinstance(current, dict) and (inner in current or is_option)
        value = (current if is_kept and current else {}) | {inner: value}
    source[key] = value
    experiments = source.get("experiments")
    if isinstance(experiments, list) and key != "experiments":
        overriding = [e.get("name") for e in experiments if isinstance(e, dict) and key in e]
        if overriding:
            names = ", ".join(map(str, overriding))
            warn(f"--config {dotted} does not reach {names}, where the key is set again")


def read_study(paths: Sequence[Path], overrides: Mapping[str, Any] = {}) -> StudySpec:
    """Reads a study. The files that it names are relative to the folder of the last path."""
    return study_of(read_config(paths, overrides), str(paths[-1]), Readers.within(paths[-1].parent))


def study_of(source: dict[str, Any], origin: str, read: Readers) -> StudySpec:
    try:
        return expand(source, read)
    except InputError as error:
        problems = str(error).replace("\n", "\n  ")
        raise InputError(f"{origin} is not a valid study:\n  {problems}") from None


def expand(source: dict[str, Any], read: Readers) -> StudySpec:
    """Validates a configuration and expands it into a study. Each named file is read once."""
    files: dict[str, Listed] = {}
    paths: set[str] = set()
    learners: dict[str, LearnerRecord] = {}
    learner_paths: set[str] = set()
    tables: dict[str, Rows] = {}

    def remember(file: Source) -> Listed:
        if str(file) not in files:
            files[str(file)] = read.strategies(file)
            paths.add(file.file)
        return files[str(file)]

    def remember_learner(file: LearnerFile) -> LearnerRecord:
        if str(file) not in learners:
            learner = read.learner(file)
            for other_file, other in learners.items():
                if other.name == learner.name and other.code != learner.code:
                    raise InputError(
                        f"{file} differs from {other_file}, of the same name; rename one"
                    )
            learners[str(file)] = learner
            learner_paths.add(file.file)
        return learners[str(file)]

    def remember_points(file: str) -> Rows:
        return tables.setdefault(file, read.points(file))

    remembering = Readers(remember, remember_learner, remember_points)
    config, settings = validate(source, remembering), {}
    for experiment, written in zip(config.experiments, source["experiments"], strict=True):
        parse = partial(points_of, settings=source | written, read=remembering)
        where = f"experiment {experiment.name!r}: points"
        points = values.under(where, parse, experiment.points or ())
        settings[experiment.name] = _settings(config, experiment, points)
    parsing.check_used(
        config.model_fields_set, set().union(*(s["learners"] for s in settings.values()))
    )
    taken = {key: [level.value for s in settings.values() for level in s[key]] for key in KEYS}
    parsing.check_needs(config.model_fields_set, taken)
    grids = (grid for s in settings.values() for grid in _grids(s).values())
    count = sum(math.prod(len(grid[key]) or 1 for key in KEYS) for grid in grids)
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
        _asking_for("equilibria", config, experiments, _why_no_equilibria),
        _asking_for("partnerships", config, experiments, _why_no_partnerships),
        tables,
        tuple(sorted({*paths, *learner_paths, *tables})),
    )
    check_size(study.scenarios)
    return study


def _asking_for(
    flag: str,
    config: Config,
    experiments: Mapping[str, list[Scenario]],
    why_not: Callable[[list[Scenario]], str | None],
) -> tuple[str, ...]:
    """Returns the names of the experiments that set the flag, and whose scenarios allow that.

    An experiment that does not allow it is an error if it sets the flag itself, or if no experiment
    allows it. Otherwise it is skipped with a warning.
    """
    names, refusal = [], ""
    for experiment in config.experiments:
        is_explicit = flag in experiment.model_fields_set
        if not getattr(experiment if is_explicit else config, flag):
            continue
        if not (reason := why_not(experiments[experiment.name])):
            names.append(experiment.name)
            continue
        refusal = f"experiment {experiment.name!r}: {flag}: {reason}"
        if is_explicit:
            raise InputError(refusal)
        warn(refusal)
    if refusal and not names:
        raise InputError(refusal)
    return tuple(names)


def _why_no_equilibria(scenarios: list[Scenario]) -> str | None:
    """Returns why none of the scenarios has equilibria, and gives the warnings of any that has."""
    from partner_dynamics.equilibria import existence  # loads SciPy

    reasons = [existence.why_no_equilibria(scenario.model) for scenario in scenarios]
    for scenario, reason in zip(scenarios, reasons, strict=True):
        if not reason:
            existence.warn_of_equation(scenario.model)
    return reasons[0] if all(reasons) else None


def _why_no_partnerships(scenarios: list[Scenario]) -> str | None:
    if all("agents" in scenario.methods for scenario in scenarios):
        return None
    return "only simulated agents have them; add `agents` to its methods"


def _settings(config: Config, experiment: Experiment, points: list[Point]) -> dict[str, Any]:
    """Returns an experiment's settings merged over the top-level defaults, and checks them.

    A key that its points set has the values of all points here, and `_grids` tells them apart.
    """
    where = f"experiment {experiment.name!r}"
    overrides = {key: getattr(experiment, key) for key in experiment.model_fields_set}
    listed = dict.fromkeys(key for point in points for key in point)
    for key in overrides.keys() & listed:
        if all(key in row for row in experiment.points):
            warn(f"{where}: {key}: it has no effect, since each of the points sets it")
    usual_levels = {key: overrides.get(key, getattr(config, key)) for key in listed}
    points = [usual_levels | point for point in points]
    overrides |= {key: tuple(c for point in points for c in point[key]) for key in listed}
    if "payoffs" in overrides and overrides.keys() & {"benefit", "cost"}:
        raise InputError(f"{where}: points: give the game by payoffs, or by benefit and cost")
    settings = dict(config) | overrides | {"given": config.model_fields_set | overrides.keys()}
    usual = [level.value for level in settings["learner"]]
    populations = [level.value for level in settings["groups"]] or [()]
    settings["learners"] = parsing.learners_in(populations, usual)
    values.under(where, partial(parsing.check_used, overrides), settings["learners"])
    values.under(where, partial(parsing.check_groups, populations), usual)
    taken = {key: [level.value for level in settings[key]] for key in KEYS}
    values.under(where, partial(parsing.check_needs, overrides), taken)
    beside = overrides if "automaton" in overrides else settings["given"]
    first = {key: taken[key][0] for key in KEYS if key in beside and taken[key]}
    values.under(where, partial(automata.check_implied, taken["automaton"]), first)
    if overrides.keys() & {"benefit", "cost"}:
        settings["payoffs"] = ()
    elif settings["payoffs"]:
        settings["benefit"] = settings["cost"] = ()
    return settings | {"points": points}


def _grids(settings: dict[str, Any]) -> dict[int, dict[str, Any]]:
    """Returns the settings at each point by its row, or as row 0 if there are no points."""
    return {n: settings | point for n, point in enumerate(settings["points"], 1)} or {0: settings}


def _scenarios(experiment: dict[str, Any]) -> list[Scenario]:
    """Returns one scenario for each distinct model, with the rows of the points that give it."""
    if not experiment["points"]:
        return _of_grid(experiment)
    scenarios: dict[ModelSpec, Scenario] = {}
    for row, grid in _grids(experiment).items():
        for scenario in values.under(f"points: row {row}", _of_grid, grid):
            first = scenarios.get(scenario.model, scenario)
            scenarios[scenario.model] = replace(first, points=(*first.points, row))
    return list(scenarios.values())


def _of_grid(experiment: dict[str, Any]) -> list[Scenario]:
    """Returns one scenario for each distinct model in the product of an experiment's sweeps."""
    times = {
        rate: values.under(
            "times, scaled to a learning rate",
            values.times,
            scaled_times(experiment["times"], experiment["times_at_learning_rate"] or rate, rate),
        )
        for rate in (level.value for level in experiment["learning_rate"])
    }
    axes = {key: experiment[key] for key in KEYS if experiment[key]}
    names = dict.fromkeys(name for axis in axes.values() for c in axis for name, _ in c.inner)
    scenarios: dict[ModelSpec, Scenario] = {}  # sweeping an unused key repeats the same model
    for row in itertools.product(*axes.values()):
        levels = dict(zip(axes, row, strict=True))
        settings = {key: level.value for key, level in levels.items()}
        if levels["agents"].is_from_range and settings["matching"] != "focal":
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
        snapshot_times = (
            experiment["times"] if "learning_rate" in model.unused else times[model.learning_rate]
        )
        methods = experiment["methods"]
        if "methods" not in experiment["given"]:
            methods = tuple(name for name in methods if METHODS[name].supports(model))
        for method in methods:
            check_method(method, model, snapshot_times)
            warn_of(
                model,
                method,
                snapshot_times,
                root_seed=experiment["root_seed"],
                has_initial="initial" in experiment["given"],
            )
        scenario = Scenario(
            model,
            snapshot_times,
            methods,
            experiment["seeds"],
            experiment["root_seed"],
            inner,
            families,
        )
        scenarios.setdefault(model, scenario)
    return list(scenarios.values())
