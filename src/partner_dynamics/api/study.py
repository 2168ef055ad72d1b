"""Opens the stored tables and results of a study that has run."""

from collections.abc import Iterable
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from partner_dynamics.api.arguments import parse_setting
from partner_dynamics.api.in_process import RunInfo
from partner_dynamics.api.model import Result
from partner_dynamics.errors import InputError, StoreError, warn
from partner_dynamics.inputs import parsing, values
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.keys import KEYS
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.model_spec import EVERYONE
from partner_dynamics.store import manifest, results
from partner_dynamics.store.files import read_header
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import (
    POLICIES,
    read_frame,
    scenarios_digest,
    without_repeats,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study:
    """A study that has run, with its tables, results and figures. Open one with `load`.

    Examples
    --------
    This opens a study `mine.yaml` that has been run, and whose experiment `rules` has
    `rule: [oft, stay]` and `methods: [fpe]`.

    >>> from partner_dynamics import load
    >>> study = load("mine")
    >>> study.metrics.query("time == 5000").set_index("rule")["mean"].round(1).to_dict()
    {'oft': 0.5, 'stay': 0.4}
    """

    def __init__(self, name: str, directory: Path) -> None:
        layout, self._directory = Layout(name), directory
        try:
            self._study = manifest.read(directory / layout.manifest)
        except OSError:
            studies = [other.parent.name for other in directory.glob("results/*/study.json")]
            hint = values.nearest(name, studies) if studies else "run it, or give its `directory`"
            raise StoreError(f"no finished study {name!r} in '{directory}'; {hint}") from None
        if manifest.is_superseded(directory, layout):
            warn(
                f"the study {name!r} has been edited, and its latest run has not written all its "
                "metrics; this opens its earlier configuration, so run it again for the new one"
            )
        self._metrics = read_frame(directory / layout.metrics, "metrics")
        names = set(self._metrics.scenario)
        self._study = self._study.as_stored(lambda scenario: scenario.name in names)

    @property
    def metrics(self) -> pd.DataFrame:
        """The table of metrics, with a row for each experiment, scenario, method and snapshot.

        It has each scenario's settings and the columns of `Result.metrics`. `w1` is an equation's
        Wasserstein-1 distance to the simulated agents, and `w1_noise` is the distance that sampling
        alone would give.
        """
        return self._metrics.copy()

    @property
    def groups(self) -> pd.DataFrame:
        """The table of metrics with a row for each `group`, with its `share` of the population.

        A scenario without groups has the one group "all".
        """
        path = self._directory / Layout(self._study.name).summary("groups")
        if "groups" in self._metrics:
            return read_frame(path, "groups")
        return self._metrics.assign(group=EVERYONE, share=1.0)  # stored before groups existed

    @property
    def policies(self) -> pd.DataFrame:
        """The table of `Result.policies`, for all scenarios with stages or a learned rule."""
        if not any(scenario.model.has_states for scenario in self._study.scenarios):
            return POLICIES.empty_table().to_pandas()
        return read_frame(
            self._directory / Layout(self._study.name).summary("policies"), "policies"
        )

    @property
    def equilibria(self) -> pd.DataFrame:
        """The table of `Model.equilibria`, with a row for each scenario, equilibrium and group.

        It covers the experiments with `equilibria: true`, and raises InputError if there are none.
        """
        return self._optional_table("equilibria", "equilibria")

    @property
    def branches(self) -> pd.DataFrame:
        """The curves of equilibria along each swept number, with a row for each point.

        A point has its `branch`, the swept number's name (`along`) and `value`, the population's
        metrics, its stability as in `equilibria`, and any `bifurcation`: "fold", "branch point" or
        "Hopf". It raises InputError if no experiment has `equilibria: true`.
        """
        table = self._optional_table("branches", "equilibria")
        if "bifurcation" not in table:
            warn(
                "branches: version 0.4 joined these without continuation, and may have missed "
                "folds between two values; run the study again to follow them"
            )
        return table

    @property
    def partnerships(self) -> pd.DataFrame:
        """The table of `Result.partnerships` at the last snapshot, with each scenario's settings.

        It covers the experiments with `partnerships: true`, and raises InputError if there are
        none.
        """
        table = self._optional_table("partnerships", "partnerships")
        path = self._directory / Layout(self._study.name).summary("partnerships")
        for note in read_header(path)["notes"][:1]:
            warn(f"in a scenario of {note['experiment']!r}, {note['text']}")
        return table

    def _optional_table(self, name: str, flag: str) -> pd.DataFrame:
        """Reads a table that only the experiments with this flag have."""
        study = self._study
        if not (asking := getattr(study, flag)):
            raise InputError(f"{flag}: the study has none; run it with `{flag}: true`")
        path = self._directory / Layout(study.name).summary(name)
        searched = {experiment: study.experiments[experiment] for experiment in asking}
        table, header = read_frame(path, name), read_header(path)
        if "scenarios" in header:
            is_current = header["scenarios"] == scenarios_digest(searched)
        else:  # version 0.4 recorded no digest
            names = {(key, s.name) for key, scenarios in searched.items() for s in scenarios}
            is_current = set(zip(table.experiment, table.scenario, strict=True)) <= names
        if not is_current:
            raise StoreError(
                f"'{path}' is from another configuration than the study's metrics; run the whole "
                "study again"
            )
        return table

    def result(self, experiment: str, method: str, **settings: Any) -> Result:
        """Reads the stored result of one scenario and method.

        Parameters
        ----------
        experiment : str
            The name of the experiment.
        method : {"agents", "fpe", "mean", "jump"}
            One of the methods that the experiment ran.
        **settings : Any
            Values that pick one of the experiment's scenarios: sweepable keys like `rule="oft"`,
            swept numbers within a key like `**{"rule.cd": 0.1}`, its row of `points` as
            `point`, or its name as `scenario`.

        Returns
        -------
        Result
            The scenario's result.

        Raises
        ------
        InputError
            If no scenario matches or several do, or if the scenario did not run this method.

        Examples
        --------
        >>> from partner_dynamics import load
        >>> load("mine").result("rules", "fpe", rule="stay")
        <Result of fpe: stay from beta(2, 2), ... at t = 5000>
        """
        scenarios = self._scenarios(experiment, settings)
        method = values.under("method", values.method, method)
        ran = dict.fromkeys(name for scenario in scenarios for name in scenario.methods)
        if not (scenarios := [scenario for scenario in scenarios if method in scenario.methods]):
            raise InputError(
                f"{experiment!r} ran {', '.join(ran)} for these settings, not {method}"
            )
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
        """Draws the figure of one experiment.

        Parameters
        ----------
        experiment : str
            The name of the experiment.
        kind : str, optional
            One of the kinds of `Result.plot`, "equilibria" for the figure of
            `Model.plot_equilibria`, or "partnerships" for that of `Result.plot_partnerships`. The
            default is the kind that the study's report shows.
        size : float or tuple of float, default 7.0
            The figure's width in inches, or (width, height).
        times : iterable of float, optional
            The snapshots that "panels" shows. For the other kinds, the last of them is the time at
            which the figure ends.
        metric : str or iterable of str, optional
            The metrics to show, such as "mean" or "payoff", for all kinds but "panels", "policies"
            and "shares".
        style : str, dict, list or None, default "paper"
            "paper", any matplotlib style, or a list such as `["paper", {"font.size": 9}]`. None
            uses your own rcParams.
        by_group : bool, default True
            Whether to show the groups separately, rather than pooled.
        **settings : Any
            Values that narrow the figure to some of the scenarios, as in `result`.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure, which you can change further or save.

        Examples
        --------
        >>> from partner_dynamics import load
        >>> figure = load("mine").plot("rules", kind="trajectory", metric="payoff", rule="oft")
        """
        from partner_dynamics.api import plotting
        from partner_dynamics.report.labels import with_families

        kind = plotting.kind_named(kind)
        named = {scenario.name: scenario for scenario in self._scenarios(experiment, settings)}
        described = pd.DataFrame([scenario.columns() for scenario in named.values()])

        if kind == "partnerships":
            if experiment not in self._study.partnerships:
                raise InputError(f"kind: {experiment!r} did not ask for partnerships")
            if times is not None or metric is not None:
                raise InputError("kind: the figure of partnerships takes no `times` or `metric`")
            table = self._optional_table("partnerships", "partnerships")
            rows = table[(table.experiment == experiment) & table.scenario.isin(named)]
            labelled = with_families(described, named.values())
            return plotting.plot_stored_partnerships(labelled, without_repeats(rows), size, style)

        if kind == "equilibria":
            if experiment not in self._study.equilibria:
                raise InputError(
                    f"kind: {experiment!r} did not ask for equilibria, or can have none"
                )
            models = {name: scenario.model for name, scenario in named.items()}
            branches = self.branches.query("experiment == @experiment")
            if "bifurcation" not in branches:
                branches = branches.assign(bifurcation=branches.fold.map({True: "fold"}))
            simulated = [s for s in named.values() if "agents" in s.methods]
            agents = {s.name: [results.read(s, "agents", self._directory)] for s in simulated}
            labelled = with_families(described, named.values())
            return plotting.plot_equilibria(labelled, models, branches, agents, size, metric, style)

        @lru_cache(maxsize=1)
        def stored(name: str) -> dict[str, Trajectory]:
            return {m: results.read(named[name], m, self._directory) for m in named[name].methods}

        # The results are measured again, since the stored metrics lack most confidence intervals,
        # and those of an older version lack more.
        subject = plotting.measured_subject(
            {name: scenario.model for name, scenario in named.items()},
            stored,
            lambda rows: with_families(rows.merge(described, "left", "scenario"), named.values()),
            by_group,
        )
        return plotting.plot(subject, kind, size, times, metric, style)

    def _scenarios(self, experiment: str, settings: dict[str, Any]) -> list[Scenario]:
        """Returns the experiment's scenarios that match all of the settings."""
        experiments = self._study.experiments
        if experiment not in experiments:
            raise InputError(
                f"unknown experiment {experiment!r}; {values.nearest(experiment, experiments)}"
            )
        scenarios = list(experiments[experiment])
        for key, value in settings.items():
            if key == "point":
                if not (scenarios := [s for s in scenarios if value in s.points]):
                    raise InputError(f"point: no scenario has {value!r}; rows count from 1")
                continue
            options = [_settings(scenario).get(key) for scenario in scenarios]
            if key == "learner" and isinstance(value, str):  # a class's name also picks a learner
                options = [value if _is_called(option, value) else option for option in options]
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
        """Parses a setting as in a configuration, using the study's copy of any file it names."""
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
            here.points,
        )
        return parse_setting(key, value, kept)

    def __repr__(self) -> str:
        experiments = (f"{name} ({len(s)})" for name, s in self._study.experiments.items())
        return f"<Study {self._study.name!r}, with scenarios in {', '.join(experiments)}>"


def _how_to_pick(scenarios: list[Scenario]) -> str:
    """Returns advice on which settings would pick one of these scenarios.

    Where a number within a key is swept, like `rule.cd`, it is named in place of that key.
    """

    def varies(key: str) -> bool:
        return len({s.families.get(key) or _settings(s).get(key) for s in scenarios}) > 1

    if len({scenario.points for scenario in scenarios}) > 1:
        return f"pick one by its row, like point={scenarios[0].points[0]}"
    inner = dict.fromkeys(name for scenario in scenarios for name in scenario.inner)
    varying, first = list(filter(varies, [*KEYS, *inner])), scenarios[0]
    example = {key: first.inner[key] for key in varying if key in first.inner}
    if "groups" in varying or not varying:  # whole populations have no short name
        return f"pick one by its name, like scenario={first.name!r}"
    return f"pick one by {', '.join(varying)}" + (f", like **{example}" if example else "")


def _is_called(learner: Any, name: Any) -> bool:
    """Whether `learner` is a user's own learner (a traced class) that goes by this name."""
    return isinstance(learner, LearnerRecord) and name in (learner.name, str(learner))


def _settings(scenario: Scenario) -> dict[str, Any]:
    """Returns a scenario's settings, in the form in which parsed arguments compare with them."""
    model = scenario.model
    objects: dict[str, Any] = {"rule": model.rule, "initial": model.initial, "payoffs": model.game}
    objects |= {"learner": model.learner, "response": model.response, "groups": model.groups}
    objects |= {"newcomers": model.newcomers, "automaton": model.automaton}
    objects["reputation"] = model.reputation
    return scenario.columns() | objects


def load(study: str, directory: str | PathLike[str] = ".") -> Study:
    """Opens a study that has run.

    Parameters
    ----------
    study : str
        The study's name, which by default is the name of its file without `.yaml`.
    directory : str or os.PathLike, default "."
        The directory in which the study ran, which holds `results/`.

    Returns
    -------
    Study
        The study, with its tables, results and figures.

    Raises
    ------
    StoreError
        If the directory has no finished study of that name.

    Examples
    --------
    This opens a study `mine.yaml` that has been run, and whose experiment `rules` has
    `rule: [oft, stay]` and `methods: [fpe]`.

    >>> from partner_dynamics import load
    >>> load("mine")
    <Study 'mine', with scenarios in rules (2)>
    """
    return Study(values.under("study", values.name, study), Path(directory).absolute())
