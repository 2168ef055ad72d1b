"""Opening a stored study."""

from collections.abc import Iterable
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from partner_dynamics.api.arguments import parse_setting
from partner_dynamics.api.in_process import RunInfo
from partner_dynamics.api.model import Result
from partner_dynamics.errors import InputError, StoreError
from partner_dynamics.inputs import parsing, values
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.keys import KEYS
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.model_spec import EVERYONE
from partner_dynamics.store import manifest, results
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import POLICIES, read_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        names = set(self._metrics.scenario)
        self._study = self._study.as_stored(lambda scenario: scenario.name in names)

    @property
    def metrics(self) -> pd.DataFrame:
        """A row for each experiment, scenario, method and snapshot."""
        return self._metrics.copy()

    @property
    def groups(self) -> pd.DataFrame:
        """The metrics with a row for each `group` as well. Without groups, that is `all`."""
        path = self._directory / Layout(self._study.name).summary("groups")
        if "groups" in self._metrics:
            return read_frame(path, "groups")
        return self._metrics.assign(group=EVERYONE, share=1.0)  # of a version before groups

    @property
    def policies(self) -> pd.DataFrame:
        """What the agents of scenarios with stages or a learned rule have learned."""
        if not any(scenario.model.has_states for scenario in self._study.scenarios):
            return POLICIES.empty_table().to_pandas()
        return read_frame(
            self._directory / Layout(self._study.name).summary("policies"), "policies"
        )

    @property
    def equilibria(self) -> pd.DataFrame:
        """A row for each scenario, equilibrium and group, of experiments that ask for them."""
        return self._of_equilibria("equilibria")

    def _of_equilibria(self, table: str) -> pd.DataFrame:
        if not self._study.equilibria:
            raise InputError("equilibria: the study has none; run it with `equilibria: true`")
        return read_frame(self._directory / Layout(self._study.name).summary(table), table)

    def result(self, experiment: str, method: str, **settings: Any) -> Result:
        """One scenario's result. `settings` pick it, by sweepable keys or by `scenario`."""
        scenarios = self._scenarios(experiment, settings)
        method = values.under("method", values.method, method)
        ran = dict.fromkeys(name for scenario in scenarios for name in scenario.methods)
        if not (scenarios := [scenario for scenario in scenarios if method in scenario.methods]):
            raise InputError(f"{experiment!r} ran {', '.join(ran)} there, not {method}")
        if len(scenarios) > 1:
            raise InputError(f"{len(scenarios)} scenarios match; {_how_to_pick(scenarios)}")
        (scenario,) = scenarios
        trajectory = results.read(scenario, method, self._directory)
        return Result(scenario.model, RunInfo(method, scenario.root_seed), trajectory)

    def plot(
        self,
        experiment: str,
        *,
        kind: str | None = None,
        size: float | tuple[float, float] = 7.0,
        times: Iterable[float] | None = None,
        metric: str | Iterable[str] | None = None,
        style: Any = "paper",
        by_group: bool = True,
        **settings: Any,
    ) -> "Figure":
        """An experiment's figure, with the options of `Result.plot`. By default, the report's kind.

        `settings` narrow it to some scenarios, as in `result`. The `kind` may also be "equilibria".
        """
        from partner_dynamics.api import plotting
        from partner_dynamics.report.labels import with_families

        kind = plotting.kind_named(kind)
        named = {scenario.name: scenario for scenario in self._scenarios(experiment, settings)}
        described = pd.DataFrame([scenario.columns() for scenario in named.values()])

        if kind == "equilibria":
            if experiment not in self._study.equilibria:
                raise InputError(
                    f"kind: {experiment!r} did not ask for equilibria, or can have none"
                )
            models = {name: scenario.model for name, scenario in named.items()}
            branches = self._of_equilibria("branches").query("experiment == @experiment")
            simulated = [s for s in named.values() if "agents" in s.methods]
            agents = {s.name: [results.read(s, "agents", self._directory)] for s in simulated}
            labelled = with_families(described, named.values())
            return plotting.plot_equilibria(labelled, models, branches, agents, size, metric, style)

        @lru_cache(maxsize=1)
        def stored(name: str) -> dict[str, Trajectory]:
            return {m: results.read(named[name], m, self._directory) for m in named[name].methods}

        # Measured afresh: the metrics lack most intervals, and an older study's lack more.
        subject = plotting.measured_subject(
            {name: scenario.model for name, scenario in named.items()},
            stored,
            lambda rows: with_families(rows.merge(described, "left", "scenario"), named.values()),
            by_group,
        )
        return plotting.plot(subject, kind, size, times, metric, style)

    def _scenarios(self, experiment: str, settings: dict[str, Any]) -> list[Scenario]:
        experiments = self._study.experiments
        if experiment not in experiments:
            raise InputError(
                f"unknown experiment {experiment!r}; {values.nearest(experiment, experiments)}"
            )
        scenarios = list(experiments[experiment])
        for key, value in settings.items():
            options = [_settings(scenario).get(key) for scenario in scenarios]
            if key == "learner" and isinstance(value, str):  # an own one goes by its name too
                options = [value if _is_called(own, value) else own for own in options]
            is_inner = "." in key and any(option is not None for option in options)
            wanted = (
                values.under(key, values.NUMBER, value) if is_inner else self._parse(key, value)
            )
            scenarios = [
                s for s, option in zip(scenarios, options, strict=True) if option == wanted
            ]
            if not scenarios:
                listed = ", ".join(dict.fromkeys(map(str, options)))
                raise InputError(f"{key}: no scenario has {value!r}; there are {listed:.200}")
        return scenarios

    def _parse(self, key: str, value: Any) -> Any:
        """Settings are written as in the configuration."""
        if key not in (known := ("scenario", *KEYS)):
            raise InputError(f"{key}: unknown key; {parsing.hint(key, known)}")
        study, here = self._study, Readers.within(Path())
        models = (scenario.model for scenario in study.scenarios)
        if key == "scenario" or (
            key == "learner" and any(_is_called(m.learner, value) for m in models)
        ):
            return str(value)
        kept = Readers(
            lambda file: study.files.get(str(file)) or here.strategies(file),
            lambda file: study.learners.get(str(file)) or here.learner(file),
        )
        return parse_setting(key, value, kept)

    def __repr__(self) -> str:
        experiments = (f"{name} ({len(s)})" for name, s in self._study.experiments.items())
        return f"<Study {self._study.name!r}, with scenarios in {', '.join(experiments)}>"


def _how_to_pick(scenarios: list[Scenario]) -> str:
    """A swept number stands for the value that it is within."""

    def varies(key: str) -> bool:
        return len({s.families.get(key) or _settings(s).get(key) for s in scenarios}) > 1

    inner = dict.fromkeys(name for scenario in scenarios for name in scenario.inner)
    varying, first = list(filter(varies, [*KEYS, *inner])), scenarios[0]
    example = {key: first.inner[key] for key in varying if key in first.inner}
    if "groups" in varying or not varying:  # whole populations have no short name
        return f"pick one by its name, like scenario={first.name!r}"
    return f"pick one by {', '.join(varying)}" + (f", like **{example}" if example else "")


def _is_called(learner: Any, name: Any) -> bool:
    return isinstance(learner, LearnerRecord) and name in (learner.name, str(learner))


def _settings(scenario: Scenario) -> dict[str, Any]:
    model = scenario.model
    objects: dict[str, Any] = {"rule": model.rule, "initial": model.initial, "payoffs": model.game}
    objects |= {"learner": model.learner, "response": model.response, "groups": model.groups}
    return scenario.columns() | objects


def load(study: str, directory: str | PathLike[str] = ".") -> Study:
    """Open a study by name. `directory` is where it ran: the one that holds `results/`."""
    return Study(values.under("study", values.name, study), Path(directory).absolute())
