"""Checks a table of play, such as a laboratory's, and completes it for `analysis.partnerships`."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.values import nearest, show
from partner_dynamics.model.model_spec import EVERYONE
from partner_dynamics.notation import Array

REQUIRED = ("round", "agent", "partner", "action")
OPTIONAL = ("replicate", "episode", "group", "age", "partner_action", "reward", "leaves", "ends")
_FLAGS = {1: 1.0, "true": 1.0, "yes": 1.0, 0: 0.0, "false": 0.0, "no": 0.0}
_ACTIONS = {1: 1.0, "c": 1.0, "cooperate": 1.0, 0: 0.0, "d": 0.0, "defect": 0.0}
_NONE = -1  # the number of a missing label, or the position of a missing row


def completed(table: Any, columns: Mapping[Any, str | None] | None = None) -> pd.DataFrame:
    """Returns the rows that have a partner, with numbered replicates and agents.

    It adds whichever of `group`, `age`, `partner_action` and `ends` the table lacks, and numbers
    each `population` of groups that meet.
    """
    data = _PlayData(table, columns or {})
    data.check_pairs()
    action = data.flags("action", _ACTIONS, "C or D, or 1 or 0")
    data.refuse(np.isnan(action) & data.is_paired, "the action is empty; give C or D, or 1 or 0")
    partner_action = data.flags("partner_action", _ACTIONS, "C or D, or 1 or 0")
    partner_action = data.agreed("partner_action", partner_action, data.of_partner(action))
    ends, age = data.flags("ends"), data.whole_numbers("age", least=1)
    ends = data.agreed("ends", ends, data.of_partner(ends))
    age = data.agreed("age", age, data.of_partner(age))
    (age, ends), groups = _partnerships(data, age, ends), data.groups()
    rows = pd.DataFrame(
        {
            "replicate": data.replicate,
            "population": _populations(data, groups),
            "episode": data.episode,
            "round": data.round,
            "agent": data.agent,
            "group": groups,
            "partner": data.partner,
            "age": age,
            "action": action,
            "partner_action": partner_action,
            "ends": pd.array(ends, "boolean"),
        }
    )
    return rows if data.is_paired.all() else rows[data.is_paired]


class _PlayData:
    """A user's table. Its arrays have an entry for each row, and its errors name a row."""

    def __init__(self, table: Any, columns: Mapping[Any, str | None]) -> None:
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"{show(table)} is not a DataFrame; read a file with pandas.read_csv")
        self._table, self.names = table, _names(table, columns)
        if table.empty:
            raise InputError("the table has no rows")
        self.replicate, episode = self._numbered("replicate"), self._numbered("episode")
        self.round = self.whole_numbers("round", least=-np.inf)
        agents = _numbers_of(pd.concat([self._column("agent"), self._column("partner")]))
        self.agent, self.partner = np.split(agents, 2)
        self.is_paired = self.partner != _NONE  # an agent may sit a round out
        self.refuse(self.agent == _NONE, "the agent is empty")
        self.refuse(np.isnan(self.round), "the round is empty")
        # These number the episodes and the rounds of the whole table, in the order of time.
        self.episode = _joined(self.replicate, episode)
        self.moment = _joined(self.episode, pd.factorize(self.round, sort=True)[0])
        self._agents = agents.max() + 1
        rows = pd.Index(self.moment * self._agents + self.agent)
        if not rows.is_unique:
            self._refuse_twins(rows, "agent", "has two rows in one round; " + _SESSIONS)
        self._partners_rows = self.moment * self._agents + self.partner
        self.mirror = np.where(self.is_paired, rows.get_indexer(self._partners_rows), _NONE)

    def check_pairs(self) -> None:
        """Refuses rows that disagree on who played whom."""
        self.refuse(self.agent == self.partner, "the agent is its own partner")
        self.refuse(
            (self.mirror != _NONE) & (self.partner[self.mirror] != self.agent),
            lambda row: (
                f"{self._cell('agent', row)} plays {self._cell('partner', row)}, but in "
                f"{self._row(self.mirror[row])} that agent's partner is "
                f"{self._cell('partner', self.mirror[row])}"
            ),
        )
        is_alone = self.is_paired & (self.mirror == _NONE)
        claimed = pd.Index(np.where(is_alone, self._partners_rows, -1 - np.arange(len(is_alone))))
        if is_alone.any() and not claimed.is_unique:
            advice = "leave the partner empty where an agent has none"
            self._refuse_twins(
                claimed, "partner", f"is the partner of two agents at once; {advice}"
            )
        if "partner_action" in self.names:  # then a partner needs no rows, but must not lack some
            in_episode = self.episode * self._agents
            is_alone &= np.isin(in_episode + self.partner, in_episode + self.agent)
        if is_alone.any():
            row = int(is_alone.argmax())
            warn(
                f"{self._row(row)}: the partner {self._cell('partner', row)} has no row in that "
                f"round, as in {is_alone.sum():,} rows in all, which may bias the summary; give a "
                "row for each member of a pair, and leave the partner empty where there is none"
            )

    def of_partner(self, values: Array) -> Array:
        return np.where(self.mirror == _NONE, np.nan, values[self.mirror])

    def agreed(self, name: str, given: Array, by_partner: Array) -> Array:
        """Returns a column whose gaps the partner's row fills. The two must not disagree."""
        self.refuse(
            np.abs(given - by_partner) > 0,
            lambda row: (
                f"{self.names[name]} is {self._cell(name, row)}, which contradicts its partner's "
                f"{self._row(self.mirror[row])}; if it means something else, map it to None"
            ),
        )
        return np.where(np.isnan(given), by_partner, given)

    def flags(self, name: str, words: Mapping[Any, float] = _FLAGS, form: str = "1 or 0") -> Array:
        """Returns a column of 1 and 0, with NaN where it is empty."""
        return self._parsed(name, lambda label: words.get(_folded(label), np.nan), form)

    def whole_numbers(self, name: str, least: float) -> Array:
        def parse(label: Any) -> float:
            is_whole = isinstance(label, int | float) and float(label).is_integer()
            return label if is_whole and label >= least else np.nan

        return self._parsed(name, parse, "a whole number" + " from 1" * (least == 1))

    def groups(self) -> pd.Categorical:
        if "group" not in self.names:
            return pd.Categorical.from_codes(np.zeros(len(self.agent), int), [EVERYONE])
        codes, labels = _labels(column := self._column("group"))
        self.refuse((codes == _NONE) & self.is_paired, "the group is empty")
        if isinstance(column.dtype, pd.CategoricalDtype):
            return column.array
        return pd.Categorical.from_codes(codes, labels)

    def refuse(self, is_wrong: np.ndarray, problem: str | Callable[[int], str]) -> None:
        if is_wrong.any():
            row = int(is_wrong.argmax())
            text = problem if isinstance(problem, str) else problem(row)
            raise InputError(f"{self._row(row)}: {text}")

    def _refuse_twins(self, keys: pd.Index, name: str, problem: str) -> None:
        second = int(keys.duplicated().argmax())
        first = int((keys == keys[second]).argmax())
        raise InputError(
            f"{self._row(first)} and {self._row(second)}: {self._cell(name, second)} {problem}"
        )

    def _parsed(self, name: str, parse: Callable[[Any], float], form: str) -> Array:
        if name not in self.names:
            return np.full(len(self._table), np.nan)
        codes, labels = _labels(self._column(name))
        values = np.array([*map(parse, labels), np.nan], float)[codes]
        self.refuse(
            np.isnan(values) & (codes != _NONE),
            lambda row: f"{self.names[name]} is {self._cell(name, row)}; give {form}",
        )
        return values

    def _numbered(self, name: str) -> np.ndarray:
        if name not in self.names:
            return np.zeros(len(self._table), int)
        numbers = _numbers_of(self._column(name))
        self.refuse(numbers == _NONE, f"{self.names[name]} is empty")
        return numbers

    def _column(self, name: str) -> pd.Series:
        return self._table[self.names[name]]

    def _cell(self, name: str, row: int) -> str:
        (value,) = self._column(name).iloc[[row]].tolist()
        return "empty" if pd.isna(value) else show(value)

    def _row(self, row: int) -> str:
        """Names a row by its label, as pandas prints it, or by its position if labels repeat."""
        index = self._table.index
        return f"row {index[row]}" if index.is_unique else f"the row at position {row}"


_SESSIONS = "if rounds are counted anew, name the column of the `replicate` or the `episode`"


def _names(table: pd.DataFrame, columns: Mapping[Any, str | None]) -> dict[str, Any]:
    """Returns the table's name for each of our columns that it has."""
    ours, theirs = (*REQUIRED, *OPTIONAL), [str(name) for name in table.columns]
    example = "like columns={'subject': 'agent'}"
    if not isinstance(columns, Mapping):
        raise InputError(f"columns: {show(columns)} is not allowed; write it {example}")
    names = {name: name for name in ours if name in table and name not in columns}
    for their, our in columns.items():
        if their in ours and their not in table and our in table:
            raise InputError(f"columns: put the table's name first, as {{{our!r}: {their!r}}}")
        if their not in table:
            raise InputError(f"columns: the table has no {their!r}; {nearest(their, theirs)}")
        if our is None:
            continue
        if our not in ours:
            raise InputError(f"columns: {our!r} is no column of play; {nearest(our, ours)}")
        if list(columns.values()).count(our) > 1:
            raise InputError(f"columns: two columns are given as {our!r}; keep one")
        names[our] = their
    for name in (name for name in REQUIRED if name not in names):
        raise InputError(
            f"the table has no column {name!r}; say which of {', '.join(theirs):.200} it is, "
            + example
        )
    for name in (name for name in names.values() if list(table.columns).count(name) > 1):
        raise InputError(f"the table has two columns named {name!r}; rename one")
    return names


def _labels(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Returns each cell's index into the column's distinct values, or _NONE if it is empty.

    Text loses its outer spaces, and is read as a whole number if it is one. So 7, 7.0 and " 7" are
    alike.
    """

    def plain(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        whole = re.fullmatch(r"(-?\d{1,100})(\.0+)?", text := value.strip())
        return int(whole[1]) if whole else text or None

    codes, distinct = column.factorize()
    merged, labels = pd.Series(map(plain, distinct.tolist()), dtype=object).factorize()
    return np.append(merged, _NONE)[codes], labels.tolist()


def _folded(label: Any) -> Any:
    return label.casefold() if isinstance(label, str) else label


def _numbers_of(column: pd.Series) -> np.ndarray:
    """Numbers a column's labels from 0, in their order if they are numbers."""
    codes, labels = _labels(column)
    is_numeric = all(isinstance(label, int | float) for label in labels)
    ranks = np.argsort(np.argsort(labels)) if is_numeric else np.arange(len(labels))
    return np.append(ranks, _NONE)[codes]


def _joined(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """Numbers the distinct pairs of two numberings, in their order."""
    return pd.factorize(major * (minor.max() + 1) + minor, sort=True)[0]


def _populations(data: _PlayData, groups: pd.Categorical) -> np.ndarray:
    """Numbers the sets of groups that meet within a replicate, directly or through other groups."""
    if (data.mirror[data.is_paired] == _NONE).any():  # some partners' groups are unknown
        return data.replicate
    node = _joined(data.replicate, groups.codes.astype(int) + 1)
    edges = node[data.is_paired], node[data.mirror[data.is_paired]]
    meetings = coo_array((np.ones(len(edges[0])), edges), shape=(node.max() + 1,) * 2)
    return connected_components(meetings, directed=False)[1][node]


def _partnerships(data: _PlayData, age: Array, ends: Array) -> tuple[Array, Array]:
    """Returns `age` and `ends`, checked against who played whom, and worked out where missing."""
    order = np.lexsort((data.moment, data.agent, data.replicate))
    after = np.empty_like(order)  # the agent's next row, if it has one
    after[order] = np.roll(order, -1)
    has_next = (data.replicate == data.replicate[after]) & (data.agent == data.agent[after])
    has_next[order[-1]] = False
    is_same_pair = has_next & data.is_paired & (data.partner == data.partner[after])

    # Episodes cut partnerships off, unless the table shows that its pairs outlast them.
    in_episode = has_next & (data.episode == data.episode[after])
    outlasts = has_next & ~in_episode & ((ends == 0) | (age[after] > 1))
    if outlasts.any() and is_same_pair[outlasts].all():
        is_next = has_next & (data.moment[after] == data.moment + 1)
    else:
        has_next, is_next = in_episode, in_episode & (data.round[after] == data.round + 1)
    goes_on = is_same_pair & is_next
    has_gap = is_same_pair & has_next & ~is_next  # whether the pair lasted meanwhile is unknown
    is_cut_off = ~has_next & (data.of_partner(has_next * 1.0) != 1)

    data.refuse(
        (ends == 0) & is_next & data.is_paired & (~is_same_pair | (age[after] == 1)),
        "its pair does not end, but is new in the next round; `ends` must mark every ending, and "
        "a choice to leave belongs in `leaves`",
    )
    leaves = data.flags("leaves")
    restarts = (np.fmax(leaves, data.of_partner(leaves)) == 1) | (age[after] == 1)
    seen = np.where(is_cut_off | has_gap, np.nan, restarts | ~goes_on)
    ends = np.where(np.isnan(ends), seen, ends)
    if "age" not in data.names:
        begins = np.roll((~goes_on | (ends == 1))[order], 1)
        is_unseen = np.roll((has_gap & (ends != 1))[order], 1)
        beginning = np.flatnonzero(begins)[np.cumsum(begins) - 1]
        age[order] = np.where(is_unseen[beginning], np.nan, np.arange(len(order)) - beginning + 1)
        _warn_of_late_start(data)
    return age, ends


def _warn_of_late_start(data: _PlayData) -> None:
    latest = pd.Series(data.round).groupby(data.replicate).min().max()
    if latest > 1:
        warn(
            f"a replicate begins in round {latest:.0f}, and all its pairs are taken to be new "
            "then; if some are older, give a column `age`, which may be empty where it is unknown"
        )
