"""Opening a stored study."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from partner_dynamics.api.model import parse_setting
from partner_dynamics.api.result import Result
from partner_dynamics.errors import InputError, StoreError
from partner_dynamics.store import manifest, results
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.tables import read_frame
from partner_dynamics.studies import keys, values
from partner_dynamics.studies.keys import KEYS
from partner_dynamics.studies.strategies import read_strategies
from partner_dynamics.studies.study import Scenario


class Study:
    """A finished study, from `load`."""

    def __init__(self, name: str, directory: Path) -> None:
        layout, self._directory = Layout(name), directory
        try:
            self._study = manifest.read(directory / layout.manifest)
        except OSError:
            found = [other.parent.name for other in directory.glob("results/*/study.json")]
            hint = values.nearest(name, found) if found else "run it, or give its `directory`"
            raise StoreError(f"no finished study {name!r} in '{directory}'; {hint}") from None
        self._metrics = read_frame(directory / layout.metrics, "metrics")

    @property
    def metrics(self) -> pd.DataFrame:
        """A row for each experiment, scenario, method and snapshot."""
        return self._metrics.copy()

    def result(self, experiment: str, method: str, **settings: Any) -> Result:
        """One scenario's result. `settings` pick it, by sweepable keys or by `scenario`."""
        experiments = self._study.experiments
        if experiment not in experiments:
            raise InputError(
                f"unknown experiment {experiment!r}; {values.nearest(experiment, experiments)}"
            )
        scenarios = list(experiments[experiment])
        method = values.under("method", values.method, method)
        if method not in scenarios[0].methods:
            raise InputError(f"{experiment!r} ran {', '.join(scenarios[0].methods)}, not {method}")
        for key, value in settings.items():
            options = [_settings(scenario).get(key) for scenario in scenarios]
            wanted = self._parse(key, value)
            scenarios = [
                s for s, option in zip(scenarios, options, strict=True) if option == wanted
            ]
            if not scenarios:
                listed = ", ".join(dict.fromkeys(map(str, options)))
                raise InputError(f"{key}: no scenario has {value!r}; there are {listed:.200}")
        if len(scenarios) > 1:
            varying = [k for k in KEYS if len({_settings(s)[k] for s in scenarios}) > 1]
            raise InputError(f"{len(scenarios)} scenarios match; pick one by {', '.join(varying)}")
        return Result(
            scenarios[0].model, method, results.read(scenarios[0], method, self._directory)
        )

    def _parse(self, key: str, value: Any) -> Any:
        """Settings are written as in the configuration."""
        if key not in (known := ("scenario", *KEYS)):
            raise InputError(f"{key}: unknown key; {keys.hint(key, known)}")
        if key == "scenario":
            return str(value)
        files = self._study.files
        return parse_setting(key, value, lambda f: files.get(str(f)) or read_strategies(f, Path()))

    def __repr__(self) -> str:
        experiments = (f"{name} ({len(s)})" for name, s in self._study.experiments.items())
        return f"<Study {self._study.name!r}, with scenarios in {', '.join(experiments)}>"


def _settings(scenario: Scenario) -> dict[str, Any]:
    model = scenario.model
    objects = {"rule": model.rule, "initial": model.initial, "payoffs": model.game}
    return {**model.columns(), **objects, "scenario": scenario.name}


def load(study: str, directory: str | PathLike[str] = ".") -> Study:
    """Open a study by name. `directory` is where it ran: the one that holds `results/`."""
    return Study(values.under("study", values.name, study), Path(directory).absolute())
