"""Where each agent's probabilities lie in the kernels' arrays, and how agents are put there.

    place = offset[group] + stride[group]·row + agent

A group has a row for each of its states, and then one for each probability of its response and its rule.
Usually each group has a block of its own. Under turnover all share one, in which an agent can join
any group, and which has spare agents beyond those of the population.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from partner_dynamics.learners.learning import FAR, Learning
from partner_dynamics.methods.agents.kernels.arrays import SCALE
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import State, state_tables
from partner_dynamics.notation import Array


class ArrayLayout:
    def __init__(self, model: ModelSpec, sizes: Sequence[int], spare: int) -> None:
        self._model, self.state_tables = model, state_tables(model)
        rows = np.array(
            [len(state_table.states) + len(state_table.fixed) for state_table in self.state_tables]
        )
        self.firsts = np.cumsum(sizes) - sizes  # of each group, the number of its first agent
        if model.turnover:
            self.strides = np.full(len(rows), model.agents + spare)
            self._offsets, count = np.zeros(len(rows), int), rows.max() * self.strides[0]
        else:
            self.strides, blocks = np.array(sizes), rows * sizes
            self._offsets, count = np.cumsum(blocks) - blocks - self.firsts, blocks.sum()
        most = max(len(member.learning.learner.values) for member in model.members)
        self.values, self.x, self.z = np.zeros((most, count)), np.zeros(count), np.zeros(count)
        self.thresholds = np.zeros(count, "i4")

    def of(self, group: Any, row: Any, agent: Any) -> np.ndarray:
        return self._offsets[group] + self.strides[group] * row + agent

    def tables(self) -> tuple[np.ndarray, np.ndarray]:
        """The charts, with each row turned into what, plus an agent's index, gives its place."""
        playing = [
            self.of(group, state_table.playing, 0)
            for group, state_table in enumerate(self.state_tables)
        ]
        staying = [
            self.of(g, state_table.staying.ravel(), 0)
            for g, state_table in enumerate(self.state_tables)
        ]
        return np.array(playing, "u8"), np.array(staying, "u8")

    def put(self, group: int, first: int, columns: Mapping[str, Array], learns: bool) -> None:
        """Puts a snapshot's agents into a group, and numbers them from `first` on."""
        member, state_table = self._model.members[group], self.state_tables[group]
        size = len(columns["x"])
        usual = {"x": columns["x"], "stay": np.full(size, 0.5)}
        for row, state in enumerate([*state_table.states, *state_table.fixed]):
            start = int(self.of(group, row, first))
            places = slice(start, start + size)
            if isinstance(state, State):
                x = columns.get(str(state), usual[state.choice])
                self.x[places] = np.where(np.isnan(x), usual[state.choice], x)
                if learns and member.learns:
                    self._begin(member.learning, state, places, columns)
            else:
                self.x[places] = state
            self.thresholds[places] = thresholds(self.x[places])

    def _begin(
        self, learning: Learning, state: State, places: slice, columns: Mapping[str, Array]
    ) -> None:
        """Sets the values of agents in one state, and the probability and the logit that they give."""
        names = [state.value(place) for place in range(len(learning.learner.values))]
        x, held = self.x[places], [columns[name] for name in names if name in columns]
        is_new = len(held) < len(names) or bool(np.isnan(held).any())
        values = learning.checked_start(x, _logit(x)) if is_new else np.array(held)
        learning.check_probabilities(values)
        probability, self.z[places] = learning.policy(values)
        self.values[: len(names), places] = values
        self.x[places] = np.where(np.abs(probability - x) < 1e-6, x, probability.clip(0, 1))

    def probabilities(self, state: State, group_of: np.ndarray) -> Array:
        """Each agent's probability in a state. NaN for those that have no such state."""
        rows = [
            state_table.states.index(state) if state in state_table.states else -1
            for state_table in self.state_tables
        ]
        starts = self.of(np.arange(len(rows)), np.maximum(rows, 0), 0)
        found = self.x[starts[group_of] + np.arange(len(group_of))]
        return found if min(rows) >= 0 else np.where(np.array(rows)[group_of] < 0, np.nan, found)


def thresholds(probabilities: Any) -> np.ndarray:
    return (np.asarray(probabilities) * SCALE + 0.5).astype("i4")


def _logit(x: Array) -> Array:
    """The logit by the C library's logarithm, since NumPy's own depends on the processor."""
    z, inner = (2 * x - 1) * FAR, (x > 0) & (x < 1)
    odds = x[inner] / (1 - x[inner])
    z[inner] = np.fromiter(map(math.log, odds.tolist()), float)
    return z
