"""The tables, distances and figures of a result, whichever method computed it."""

from collections.abc import Iterable, Mapping
from textwrap import shorten
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from partner_dynamics.analysis import metrics as analysis
from partner_dynamics.analysis.policies import policies
from partner_dynamics.analysis.pooling import pooled
from partner_dynamics.api.in_process import RunInfo
from partner_dynamics.errors import InputError
from partner_dynamics.inputs.values import nearest
from partner_dynamics.methods.trajectory import Simulation, Solution, Trajectory, by_group
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.store.columns import series_columns, snapshot_columns, stacked

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Measurements:
    """A base class of `Result`, with the methods that measure its trajectory."""

    def __init__(self, model: ModelSpec, run: RunInfo, trajectory: Trajectory) -> None:
        self._model, self._run, self._trajectory = model, run, trajectory

    @property
    def method(self) -> str:
        """The method that computed the result: "agents", "fpe", "mean" or "jump"."""
        return self._run.method

    @property
    def times(self) -> tuple[float, ...]:
        """The times of the snapshots, in episodes per agent."""
        return self._trajectory.times

    @property
    def equilibrium(self) -> int | None:
        """The number of the equilibrium at which the run started, or None if at `initial`."""
        return self._run.equilibrium

    @property
    def error(self) -> float | None:
        """An estimate of an equation's numerical error, or None for agents.

        It is the change between the solver's last two grids, in Wasserstein-1 distance.
        """
        return self._trajectory.error if isinstance(self._trajectory, Solution) else None

    def moments(self, *, by_group: bool = False) -> pd.DataFrame:
        """Returns the mean and variance of the strategies at each snapshot.

        Parameters
        ----------
        by_group : bool, default False
            Whether to give a row for each group, indexed by `time` and `group`.

        Returns
        -------
        pandas.DataFrame
            The `mean` and `variance` of x, and `cooperators`, the share of agents with x > 1/2,
            indexed by `time`. For agents, all replicates are pooled.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> result = Model().evolve("fpe", [0, 250])
        >>> result.moments().round(2)
               mean  variance  cooperators
        time
        0.0    0.50      0.05         0.50
        250.0  0.49      0.06         0.49
        """

        def table(trajectory: Trajectory) -> pd.DataFrame:
            snapshots = map(trajectory.distribution, range(len(self.times)))
            rows = [(d.mean, d.variance, d.cooperators) for d in snapshots]
            return pd.DataFrame(rows, self._index(), ["mean", "variance", "cooperators"])

        if not by_group:
            return table(self._trajectory)
        return _by_time({name: table(group) for name, group in self._groups.items()})

    def metrics(self, by_replicate: bool = False, *, by_group: bool = False) -> pd.DataFrame:
        """Returns the moments and the behaviour at each snapshot, as in `Study.metrics`.

        The behaviour is the average outcome of one episode that is played from the snapshot.

        Parameters
        ----------
        by_replicate : bool, default False
            Whether to give each replicate's values, with `replicate` as the last level of the
            index. This needs a result of "agents".
        by_group : bool, default False
            Whether to give each group's values, as in `Study.groups`, indexed by `time` and
            `group`.

        Returns
        -------
        pandas.DataFrame
            The columns of `moments` and the following ones, indexed by `time`.

            - `mutual_cooperation`, `mutual_defection`: the shares of rounds that end CC and DD.
            - `payoff`: an agent's mean reward per round, less any switching cost.
            - `switching`: the share of decisions to stay or leave that end a pair.
            - `mean_se`: the standard error of `mean` over the replicates.
            - `cooperative_runs`: the share of replicates in which most actions are C.
            - `reputation`: the share of agents who are good, or NaN without that key.

            `mean_se` and `cooperative_runs` are NaN for an equation.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> result = Model().evolve("fpe", [0, 250])
        >>> result.metrics().loc[0, ["mean", "payoff"]].round(1).to_dict()
        {'mean': 0.5, 'payoff': 1.6}
        """
        if by_replicate:
            return self._replicates(by_group)
        measured = analysis.measure(self._model, {self.method: self._trajectory})
        columns = [key for key in analysis.COLUMNS if not key.startswith("w1")]
        if not by_group:
            return pd.DataFrame(measured.metrics).set_index("time")[columns].astype(float)
        rows = pd.DataFrame(measured.groups).set_index(["time", "group"])
        return rows[["share", *columns, *analysis.GROUP_COLUMNS]].astype(float)

    def _replicates(self, by_group: bool) -> pd.DataFrame:
        if not isinstance(self._trajectory, Simulation):
            raise InputError(f"by_replicate: {self.method} has no replicates; evolve by 'agents'")
        tables = {}
        for index, time in enumerate(self.times):
            whole, groups = analysis.by_replicate(self._model, self._trajectory, index)
            tables[time] = (
                pd.concat({name: pd.DataFrame(columns) for name, columns in groups.items()})
                if by_group
                else pd.DataFrame(whole)
            )
        levels = ["time", "group", "replicate"] if by_group else ["time", "replicate"]
        return pd.concat(tables, names=levels)

    def shares(self) -> pd.DataFrame:
        """Returns each group's share of the population over time, at the times of `series`.

        Returns
        -------
        pandas.DataFrame
            The columns `share`, `low` and `high`, indexed by `time` and `group`. For agents,
            `share` is the mean over the replicates, and `low` and `high` bound its 95% confidence
            interval.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> groups = {"C": {"share": 0.5, "initial": {"dirac": 1}}, "D": {"initial": {"dirac": 0}}}
        >>> model = Model(learner="none", rule="stay", groups=groups, turnover=0.01, intensity=1)
        >>> model.evolve("mean", [0, 1000]).shares().loc[1000, "share"].round(1).to_dict()
        {'C': 0.3, 'D': 0.7}
        """
        whole, tables = self._trajectory.series, {}
        for name, configured in zip(self._model.names, self._model.shares, strict=True):
            evolving = self._groups[name].series.share if name in self._groups else None
            share = pooled(np.full_like(whole.mean, configured) if evolving is None else evolving)
            low, high = share.interval((0, 1))
            columns = {"share": share.mean, "low": low, "high": high}
            tables[name] = pd.DataFrame(columns, pd.Index(whole.times, name="time"))
        return _by_time(tables)

    def payoff_difference(self, group: str, other: str) -> pd.DataFrame:
        """Returns how much more one group earns per round than another, at each snapshot.

        Parameters
        ----------
        group : str
            The name of a group.
        other : str
            The name of the group whose payoff is subtracted.

        Returns
        -------
        pandas.DataFrame
            The columns `difference`, `low` and `high`, indexed by `time`. For agents, `low` and
            `high` bound a 95% confidence interval over the replicates.

        Raises
        ------
        InputError
            If there is no such group, or if a simulation has no agents in it.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> defectors = {"share": 0.4, "learner": "none", "initial": {"dirac": 0}}
        >>> model = Model(groups={"learners": {}, "defectors": defectors})
        >>> table = model.evolve("fpe", [0, 250]).payoff_difference("learners", "defectors")
        >>> table["difference"].round(2).tolist()
        [0.02, 0.03]
        """
        for name in (group, other):
            if name not in self._model.names:
                raise InputError(f"there is no group {name!r}; {nearest(name, self._model.names)}")
            if name not in self._groups:
                raise InputError(
                    f"the group {name!r} has no agents; evolve by an equation to follow it"
                )
        rows = []
        for index in range(len(self.times)):
            _, groups = analysis.by_replicate(self._model, self._trajectory, index)
            rows.append(
                list(analysis.payoff_difference(self._model, groups[group], groups[other]).values())
            )
        return pd.DataFrame(rows, self._index(), ["difference", "low", "high"])

    def policies(self) -> pd.DataFrame:
        """Returns what the agents have learned, with stages, a learned rule or reputations.

        Returns
        -------
        pandas.DataFrame
            A row for each `time`, `stage`, `choice` ("x" or "stay") and `quantity`, and for each
            `group` if there are any, with a `value` and its standard error `se` over the
            replicates. A quantity is either a mean probability, like "mean after C", or the share
            of agents whose likelier actions are those of a named policy, like "TFT".

        Raises
        ------
        InputError
            If the result is an equation's, and its agents have only the one probability x.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> table = Model(stages=2).evolve("mean", [0, 10]).policies()
        >>> table.query("quantity == 'mean after C'")["value"].round(2).tolist()
        [0.5, 0.5]
        """
        if not (isinstance(self._trajectory, Simulation) or self._trajectory.series.others):
            raise InputError(
                f"{self.method} has policies only with `stages` or a learned rule; see `moments`"
            )
        return pd.DataFrame(policies(self._model, self._trajectory)).astype({"se": float})

    def series(self, *, by_group: bool = False) -> pd.DataFrame:
        """Returns the mean and variance of x at the snapshots and at 100 even steps of time.

        Parameters
        ----------
        by_group : bool, default False
            Whether to give rows for each `group`, with its `share` if the shares evolve.

        Returns
        -------
        pandas.DataFrame
            The columns `time`, `mean` and `variance`. For agents there are rows for each
            `replicate`.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> result = Model().evolve("fpe", [0, 250])
        >>> result.series()[["time", "mean"]].iloc[-1].round(2).to_dict()
        {'time': 250.0, 'mean': 0.49}
        """
        if not by_group:
            return pd.DataFrame(series_columns(self._trajectory))
        return pd.DataFrame(
            stacked({n: series_columns(group) for n, group in self._groups.items()})
        )

    def to_frame(self) -> pd.DataFrame:
        """Returns the whole distribution of strategies at each snapshot.

        Returns
        -------
        pandas.DataFrame
            For agents, a row is one agent at one snapshot, with the columns `replicate`, `time`,
            `agent`, `x` and one for each further state. For an equation, a row is an interval of x,
            with the columns `time`, `left`, `right` and `mass`. With groups there is also a column
            `group`, and the masses add up to 1 within each group.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> frame = Model().evolve("agents", [0, 10], seeds=2).to_frame()
        >>> list(frame.columns), len(frame)
        (['replicate', 'time', 'agent', 'x'], 4000)
        """
        frame, result = pd.DataFrame(snapshot_columns(self._trajectory)), self._trajectory
        if not isinstance(result, Simulation) or result.numbers is None:
            return frame
        for column in {"agent", "partner"}.intersection(frame):
            frame[column] = result.numbers[frame.replicate, frame[column]]
        return frame.sort_values(["replicate", "time", "agent"], ignore_index=True)

    def distance(self, other: Self, *, by_group: bool = False) -> pd.Series:
        """Returns the exact Wasserstein-1 distance between two results' distributions of x.

        Parameters
        ----------
        other : Result
            A result with the same snapshot times, by any method.
        by_group : bool, default False
            Whether to give the distance for each group that both results have, indexed by `time`
            and `group`.

        Returns
        -------
        pandas.Series
            The distance at each snapshot, indexed by `time`.

        Raises
        ------
        InputError
            If the times differ, or if `by_group` is set and the results have no group in common.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> result = Model().evolve("fpe", [0, 250])
        >>> result.distance(Model(rule="stay").evolve("fpe", [0, 250])).round(2).tolist()
        [0.0, 0.03]
        """
        self._check_times(other)

        def between(one: Trajectory, two: Trajectory) -> pd.Series:
            snapshots = range(len(self.times))
            distances = [one.distribution(i).wasserstein(two.distribution(i)) for i in snapshots]
            return pd.Series(distances, self._index(), name="w1")

        if not by_group:
            return between(self._trajectory, other._trajectory)
        if not (common := [name for name in self._groups if name in other._groups]):
            raise InputError("by_group: the two results have no group of the same name")
        return _by_time({n: between(self._groups[n], other._groups[n]) for n in common})

    def plot(
        self,
        *others: Self,
        kind: str | None = None,
        size: float | tuple[float, float] = 7.0,
        times: Iterable[float] | None = None,
        metric: str | Iterable[str] | None = None,
        style: Any = "paper",
        by_group: bool = True,
    ) -> "Figure":
        """Draws this result, alone or together with others.

        The kinds of figure are:

        - "panels": the distribution of strategies at each snapshot.
        - "trajectory": metrics against time, with the segments of a resumed run one after another.
        - "shares": the groups' shares against time, stacked.
        - "curves": metrics at the last snapshot, against a number in which the results differ.
        - "maps": the same over two such numbers, as heat maps.
        - "scatter": the same against each such number in turn, for results that form no grid.
        - "ranking": the results in the order of their metrics at the last snapshot.
        - "policies": what the agents have learned in each stage, against time.

        Parameters
        ----------
        *others : Result
            Further results. They must have the same times t or the same α·t, where α is the
            learning rate, or be segments of the same run.
        kind : str, optional
            One of the kinds above. The default is "panels", with these exceptions. It is "shares"
            where the groups' shares evolve. It is "trajectory" for models with stages, responses or
            automata, in which x is only the probability of cooperating with a stranger, and for
            segments whose times differ.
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

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure, which you can change further or save.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> result = Model().evolve("fpe", [0, 250])
        >>> figure = result.plot(Model(rule="stay").evolve("fpe", [0, 250]))
        >>> figure = result.plot(kind="trajectory", metric="payoff", size=3.4)
        """
        from partner_dynamics.api import plotting

        plotted, kind = (self, *others), plotting.kind_named(kind)
        is_aligned = all(self._is_aligned(other, scaled=True) for other in others)
        first = min(result._run.elapsed for result in plotted)
        first_models = [result._model for result in plotted if result._run.elapsed == first]
        # Beside other runs with the same times, a segment is just one more scenario.
        are_segments = len(first_models) < len(plotted) and not (
            is_aligned and len(set(first_models)) > 1
        )
        if kind is None:
            has_memory = any(result._model.reacts for result in plotted)
            kind = "trajectory" if has_memory else "panels"
            if are_segments and not is_aligned:
                kind = "trajectory"
            elif by_group and any(r._model.shares_change for r in plotted):
                kind = "shares" if metric is None and self.times[-1] else "trajectory"
        in_sequence = are_segments and kind == "trajectory"
        for other in () if is_aligned or in_sequence else others:
            self._check_times(other)
        results = [
            (plotting.RunLabel(r._model, r._run.elapsed, r.equilibrium), r.method, r._trajectory)
            for r in plotted
        ]
        subject = plotting.subject_of(results, kind, by_group, in_sequence)
        return plotting.plot(subject, kind, size, times, metric, style)

    @property
    def _groups(self) -> Mapping[str, Trajectory]:
        return by_group(self._trajectory)

    def _index(self) -> pd.Index:
        return pd.Index(self.times, name="time")

    def _is_aligned(self, other: Self, scaled: bool) -> bool:
        """Whether both results have the same snapshot times t or, if `scaled`, the same α·t."""
        if not isinstance(other, Measurements):
            raise InputError(f"{other!r:.60} is not a Result; pass what `evolve` returns")
        ratio = other._model.learning_rate / self._model.learning_rate if scaled else 1
        theirs = np.multiply(other.times, ratio)
        return len(self.times) == len(theirs) and np.allclose(self.times, theirs, 1e-9, 0)

    def _check_times(self, other: Self) -> None:
        if not self._is_aligned(other, scaled=False):
            raise InputError(
                f"times: {self.times} and {other.times} differ; evolve both with the same times"
            )

    def __repr__(self) -> str:
        trajectory = self._trajectory
        size = ""
        if isinstance(trajectory, Simulation):
            size = f" ({len(trajectory.strategies)} × {self._model.agents})"
        settings = self._model.extensions
        if "groups" in settings:
            settings["groups"] = shorten(" + ".join(self._model.names), 60)
        extensions = "".join(f", {key} {value}" for key, value in settings.items())
        origin = str(self._model.initial)
        if self.equilibrium is not None:
            origin = f"equilibrium {self.equilibrium} of {origin}"
        elif self._model.groups and all(group.sets("initial") for group in self._model.groups):
            origin = "its groups' distributions"
        description = f"{self._model.rule} from {origin}{extensions}"
        if self._run.segment:
            description += f", resumed at t = {self._run.elapsed:g}"
        means = trajectory.series.mean.mean(0)
        return (
            f"<Result of {self.method}{size}: {description}, mean {means[0]:.3f} → {means[-1]:.3f} "
            f"at t = {self.times[-1]:g}>"
        )


def _by_time(groups: Mapping[str, Any]) -> Any:
    """Joins the groups' tables, each indexed by time, into one indexed by time and group."""
    return (
        pd.concat(groups, names=["group"])
        .swaplevel()
        .sort_index(level=0, sort_remaining=False, kind="stable")
    )
