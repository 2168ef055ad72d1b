"""From configuration files to a study: defaults applied, sweeps multiplied out, limits checked."""

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.methods import check_rounds
from partner_dynamics.model.game import Game
from partner_dynamics.model.model import Model
from partner_dynamics.studies import values
from partner_dynamics.studies.config import SWEEPABLE, Config, Experiment, validate
from partner_dynamics.studies.size import MAX_SCENARIOS, check_size
from partner_dynamics.studies.strategies import read_strategies
from partner_dynamics.studies.study import Scenario, Study, scaled_times
from partner_dynamics.studies.text import read_yaml


def read_config(paths: Sequence[Path], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Top-level keys of later files, and then the overrides, replace earlier ones whole."""
    source: dict[str, Any] = {"study": paths[-1].stem}
    for path in paths:
        source |= read_yaml(path)
    return source | dict(overrides)


def read_study(paths: Sequence[Path], overrides: Mapping[str, Any] = {}) -> Study:
    return study_of(read_config(paths, overrides), str(paths[-1]), paths[-1].parent)


def study_of(source: dict[str, Any], origin: str, folder: Path) -> Study:
    """Strategies files are relative to the `folder`."""
    try:
        return expand(source, lambda name: read_strategies(folder / Path(name).expanduser()))
    except InputError as error:
        problems = str(error).replace("\n", "\n  ")
        raise InputError(f"{origin} is not a valid study:\n  {problems}") from None


def expand(source: dict[str, Any], read: values.FileReader) -> Study:
    files: dict[str, list[float]] = {}

    def remember(name: str) -> list[float]:
        if name not in files:
            files[name] = list(read(name))
        return files[name]

    config = validate(source, remember)
    settings = {experiment.name: _settings(config, experiment) for experiment in config.experiments}
    count = sum(math.prod(len(s[key]) or 1 for key in SWEEPABLE) for s in settings.values())
    if count > MAX_SCENARIOS:
        raise InputError(
            f"experiments: the sweeps multiply into {count:,} scenarios, past the limit of "
            f"{MAX_SCENARIOS:,}; shorten the lists, or split the study"
        )
    experiments = {
        name: values.under(f"experiment {name!r}", _scenarios, s) for name, s in settings.items()
    }
    study = Study(config.study, experiments, config.appendix, config.seeds_per_job, source, files)
    check_size(study.scenarios)
    return study


def _settings(config: Config, experiment: Experiment) -> dict[str, Any]:
    own = {key: getattr(experiment, key) for key in experiment.model_fields_set}
    settings = dict(config) | own
    if own.keys() & {"benefit", "cost"}:
        settings["payoffs"] = ()
    elif settings["payoffs"]:
        settings["benefit"] = settings["cost"] = ()
    return settings


def _scenarios(s: dict[str, Any]) -> list[Scenario]:
    for method in s["methods"]:
        check_rounds(method, max(s["rounds"]))
    games = s["payoffs"] or [Game.dilemma(b, c) for b in s["benefit"] for c in s["cost"]]
    times = {
        rate: values.under(
            "times, scaled to a learning rate",
            values.times,
            scaled_times(s["times"], s["times_at_learning_rate"] or rate, rate),
        )
        for rate in s["learning_rate"]
    }
    axes = (
        s["rule"],
        s["initial"],
        games,
        s["learning_rate"],
        s["rounds"],
        s["baseline"],
        s["agents"],
    )
    models = itertools.starmap(Model, itertools.product(*axes))
    return [
        Scenario(model, times[model.learning_rate], s["methods"], s["seeds"], s["root_seed"])
        for model in models
    ]
