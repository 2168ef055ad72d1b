"""The public calls about who plays whom: tables of play, their summaries, and environments."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from partner_dynamics.analysis import partnerships as analysis
from partner_dynamics.api.measurements import Measurements
from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import play_data, values
from partner_dynamics.inputs.values import under
from partner_dynamics.methods import check_sizes
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.play import play_table, survival
from partner_dynamics.play.amount import rows_of
from partner_dynamics.play.snapshot import Snapshot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from partner_dynamics.play.environment import PartnerSelectionEnv

_EPISODES = values.Range(1, 1e12, whole=True)


def partnerships(
    table: pd.DataFrame, columns: Mapping[Any, str | None] | None = None
) -> pd.DataFrame:
    """Summarises a table of play by group and by the age of a partnership.

    The table may be that of `Result.play`, or your own, such as a laboratory's. A partnership that
    is cut off by the end of the table or of an episode is censored, and does not count as ended.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each agent and round. It needs the columns `round`, `agent`, `partner` and
        `action`, which is C or D, or 1 or 0. It may have the other columns of `Result.play`, with
        a session as a `replicate`. Any `age` or `ends` that it lacks is worked out.
    columns : mapping, optional
        Our name for each of the table's columns that has another, like `{"subject": "agent"}`. None
        hides a column, such as an `age` that is the subject's.

    Returns
    -------
    pandas.DataFrame
        The following columns, indexed by `group` and `age`. Each but `count` has a 95% confidence
        interval, from `reached_low` to `reached_high` and so on.

        - `count`: the number of rows at this age.
        - `reached`: the share of the group's partnerships that get to this age.
        - `cooperation`: the share of its actions at this age that are C.
        - `ending`: the share of its partnerships at this age that end there.
        - `mean_length`: the mean length of its partnerships, counted up to its greatest age.
        - `assortment`: how much likelier an agent of its population is to meet a C when it plays C
          than when it plays D.

        The last two are the same at every age.

    Raises
    ------
    InputError
        If a column is missing, a cell is invalid, or two rows contradict each other. The message
        names the row.

    Examples
    --------
    >>> import pandas as pd
    >>> from partner_dynamics import partnerships
    >>> table = pd.DataFrame({"period": [1, 1, 2, 2], "agent": ["a", "b", "a", "b"]})
    >>> table = table.assign(partner=["b", "a", "b", "a"], action=["C", "C", "C", "D"])
    >>> partnerships(table, {"period": "round"})["cooperation"].to_dict()
    {('all', 1): 1.0, ('all', 2): 0.5}
    """
    rows = play_data.completed(table, columns)
    summary = analysis.summarise([analysis.count(rows, rows.replicate.nunique())])
    if summary.empty:
        raise InputError("the table shows the beginning of no partnership; give it more rounds")
    for group in set(rows.group.unique()).difference(summary.index.unique("group")):
        warn(f"the table shows the beginning of no partnership of {group!r}, so it has no rows")
    return summary


class PlayCalls(Measurements):
    """The methods of `Result` in which its agents play."""

    def play(self, episodes: int = 1, time: float | None = None, *, seed: int = 0) -> pd.DataFrame:
        """Lets the agents of a snapshot play without learning, and returns who played whom.

        Each replicate plays its episodes one after another, and the result does not change.

        Parameters
        ----------
        episodes : int, default 1
            How many episodes each replicate plays. Under focal matching, each has one focal agent.
        time : float, optional
            The time of the snapshot. By default it is the last.
        seed : int, default 0
            With the result's root seed, it determines the random numbers.

        Returns
        -------
        pandas.DataFrame
            A row for each agent and round, or under focal matching for the focal agent alone.

            - `replicate`, `episode`, `round`: when it plays, each counted from 0.
            - `agent`, `group`, `partner`: who plays, and with whom.
            - `age`: the round of this partnership, from 1. It is null for persistent pairs that
              may have met before the snapshot.
            - `action`, `partner_action`, `reward`: as played, with 1 for C.
            - `leaves`: whether the agent chose to leave. It is null where it has no such choice, as
              under a rule for the pair.
            - `ends`: whether the pair ended. It is null where the episode's end cuts it off.

        Raises
        ------
        InputError
            If the result is not one of "agents", or if the table would not fit in memory.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> result = Model(rule="stay", rounds=3).evolve("agents", [0], seeds=1)
        >>> result.play()[["round", "age", "ends"]]
           round  age   ends
        0      0    1  False
        1      1    2  False
        2      2    3   <NA>
        """
        replicates, episodes = len(self._agents.strategies), under("episodes", _EPISODES, episodes)
        seeds = self._seeds(seed)
        play_table.check_memory(self._model, replicates * rows_of(self._model, episodes))
        snapshots = (self._snapshot(replicate, time) for replicate in range(replicates))
        tables = (play_table.play(snapshot, episodes, seeds) for snapshot in snapshots)
        return pd.concat(tables, ignore_index=True)

    def partnerships(
        self, episodes: int | None = None, time: float | None = None, *, seed: int = 0
    ) -> pd.DataFrame:
        """Returns how long partnerships last, and how cooperation changes with their age.

        Parameters
        ----------
        episodes : int, optional
            How many episodes each replicate plays. By default they give at least 300,000 rows of
            play, and follow persistent pairs until nearly all have ended. A warning says if more
            than 1% of a group's partnerships outlast the play.
        time : float, optional
            The time of the snapshot. By default it is the last.
        seed : int, default 0
            With the result's root seed, it determines the random numbers.

        Returns
        -------
        pandas.DataFrame
            What the function `partnerships` returns for the table of `play`.

        Raises
        ------
        InputError
            If the result is not one of "agents".

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> model = Model(rule="stay", rounds=3, breakup=0.2)
        >>> table = model.evolve("agents", [0], seeds=5).partnerships(2000)
        >>> table["reached"].round(1).tolist()
        [1.0, 0.8, 0.6]
        """
        episodes = None if episodes is None else under("episodes", _EPISODES, episodes)
        model, index, is_resumed = self._model, self._snapshot_at(time), self._run.segment > 0
        summary = survival.of_simulation(
            model, self._agents, index, self._seeds(seed), episodes, is_resumed
        )
        for message in survival.shortfalls(model, self._agents, index, summary):
            warn(message)
        return summary

    def plot_partnerships(
        self,
        data: pd.DataFrame | Mapping[str, pd.DataFrame] | None = None,
        columns: Mapping[Any, str | None] | None = None,
        *,
        time: float | None = None,
        size: float | tuple[float, float] = 7.0,
        style: Any = "paper",
    ) -> "Figure":
        """Draws the survival of partnerships and cooperation against age, beside any other data.

        Parameters
        ----------
        data : pandas.DataFrame or mapping, optional
            A table of play, or a summary from `partnerships`. For several, or to name one in the
            legend, give a mapping from names to tables.
        columns : mapping, optional
            Our name for each of the data's columns that has another, as in `partnerships`.
        time : float, optional
            The time of the snapshot. By default it is the last.
        size : float or tuple of float, default 7.0
            The figure's width in inches, or (width, height).
        style : str, dict, list or None, default "paper"
            "paper", any matplotlib style, or a list such as `["paper", {"font.size": 9}]`. None
            uses your own rcParams.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure, which you can change further or save.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> result = Model(rounds=5).evolve("agents", [0], seeds=2)
        >>> figure = result.plot_partnerships({"A small sample": result.play(100)})
        """
        from partner_dynamics.api import plotting

        tables = {} if data is None else data if isinstance(data, Mapping) else {"Data": data}
        others = {str(n): under(str(n), partial(_summary, columns), t) for n, t in tables.items()}
        return plotting.plot_partnerships(self.partnerships(time=time), others, size, style)

    def env(
        self,
        players: int = 1,
        *,
        time: float | None = None,
        replicate: int = 0,
        rule: Any = None,
        partners: Callable[[str, np.ndarray], int] | None = None,
    ) -> "PartnerSelectionEnv":
        """Returns a PettingZoo environment in which outside code joins the agents of a snapshot.

        The other agents play as in `play`, and do not learn. It needs the extra `pettingzoo`.

        Parameters
        ----------
        players : int, default 1
            How many agents give their seats to outside code. They are drawn at random, and are the
            same in every call.
        time : float, optional
            The time of the snapshot. By default it is the last.
        replicate : int, default 0
            The replicate whose agents play.
        rule : str or mapping, optional
            The rule by which each player decides whether to stay, as a group would give it. With
            "learned", outside code decides. By default the players follow the model's `rule`.
        partners : callable, optional
            Under focal matching, the policy of a player that is drawn as another's partner, as in
            `Model.env`. By default the agent whose seat it has plays for it then.

        Returns
        -------
        PartnerSelectionEnv
            A `ParallelEnv`, whose agents are called "player_0", "player_1" and so on.

        Raises
        ------
        InputError
            If the result is not one of "agents", or has fewer agents than `players`.
        ImportError
            If PettingZoo is not installed.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> env = Model(initial={"dirac": 1}).evolve("agents", [0], seeds=1).env()
        >>> observations, infos = env.reset(seed=0)
        >>> env.step({"player_0": 0})[1]  # the reward for defecting against a cooperator
        {'player_0': 3.1}
        """
        model, last = self._model, len(self._agents.strategies) - 1
        players = under("players", values.Range(1, model.agents, whole=True), players)
        replicate = under("replicate", values.Range(0, last, whole=True), replicate)
        rule = None if rule is None else under("rule", values.rule, rule)
        _check_partners(model, partners)
        if players > 1 and not (model.is_paired or partners):
            warn(
                "players: under focal matching, a player that is drawn as a partner plays as the "
                "snapshot's agent did; give `partners` to move it yourself"
            )
        seats = np.random.default_rng(0).permutation(model.agents)[:players].tolist()
        return _environment()(self._snapshot(replicate, time), seats, rule, partners)

    @property
    def _agents(self) -> Simulation:
        if not isinstance(self._trajectory, Simulation):
            raise InputError(f"{self.method} has no agents that could play; evolve by 'agents'")
        return self._trajectory

    def _seeds(self, seed: int) -> tuple[int, int]:
        return self._run.root_seed, under("seed", values.ROOT_SEED, seed)

    def _snapshot(self, replicate: int, time: float | None) -> Snapshot:
        index = self._snapshot_at(time)
        return Snapshot.of(self._model, self._agents, replicate, index, self._run.segment > 0)

    def _snapshot_at(self, time: float | None) -> int:
        time = self.times[-1] if time is None else under("time", values.TIME, time)
        if not (is_match := np.isclose(self.times, time, 1e-9, 0)).any():
            listed = ", ".join(f"{each:g}" for each in self.times)
            raise InputError(f"time: there is no snapshot at {time:g}, only at {listed:.200}")
        return int(is_match.argmax())


def model_env(model: ModelSpec, partners: Any) -> "PartnerSelectionEnv":
    """Returns the environment of `Model.env`, or refuses a model that it cannot honour."""
    beside_agents = "to play beside its agents, use model.evolve('agents', [0], seeds=1).env()"
    if model.turnover:
        raise InputError(
            "turnover: the environment cannot replace your agents; give turnover=0, or "
            + beside_agents
        )
    for name, member in zip(model.names, model.members, strict=True):
        if member.response or member.automaton or (model.groups and not member.learns):
            who = f"the group {name!r}" if model.groups else "the population"
            raise InputError(
                f"{who} has a fixed strategy, but outside code would move it; {beside_agents}"
            )
    if len({member.rule == LEARNED for member in model.members}) > 1:
        raise InputError(
            "groups: all agents take the same steps, so all or none must have the rule `learned`; "
            + beside_agents
        )
    check_sizes(model, model.names)
    _check_partners(model, partners)
    snapshot = Snapshot.initial(model, np.random.default_rng(0))
    if model.is_paired or partners:
        return _environment()(snapshot, range(model.agents), None, partners, keeps_groups=True)
    return _environment()(snapshot, [0])


def _check_partners(model: ModelSpec, partners: Any) -> None:
    if partners is not None and model.is_paired:
        raise InputError(f"partners: under {model.matching} matching all players act; leave it out")
    if partners is not None and not callable(partners):
        raise InputError("partners: give a function of a player's name and its observation")


def _environment() -> type["PartnerSelectionEnv"]:
    try:
        import pettingzoo  # noqa: F401
    except ImportError:
        raise ImportError(
            "the environment needs PettingZoo, which is optional; run `pip install pettingzoo`, or "
            "install this package with its extra, as `pip install '.[pettingzoo]'`"
        ) from None
    from partner_dynamics.play.environment import PartnerSelectionEnv

    return PartnerSelectionEnv


def _summary(columns: Mapping[Any, str | None] | None, table: Any) -> pd.DataFrame:
    """Returns the summary of one of several tables, of which `columns` may describe only some."""
    names = set(getattr(table, "columns", ()))
    if names >= set(analysis.COLUMNS):
        return table
    is_ours = names >= set(play_data.REQUIRED) and not names >= set(columns or ())
    return partnerships(table, None if is_ours else columns)
