"""Where each agent's probabilities lie in the kernels' flat arrays, and how agents are put there.

    index = offset[group] + stride[group]·row + agent

A group has a row for each of its states, and then one for each fixed probability of its response or
automaton, and its rule. Usually each group has a separate block of rows. Under turnover all groups
share one block, so that an agent can join any group, and that block has spare agents beyond the
population.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from partner_dynamics.learners.learning import LOGIT_OF_ONE, Learning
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
        self.firsts = np.cumsum(sizes) - sizes  # the index of each group's first agent
        if model.turnover:
            self.strides = np.full(len(rows), model.agents + spare)
            self._offsets, count = np.zeros(len(rows), int), rows.max() * self.strides[0]
        else:
            self.strides, blocks = np.array(sizes), rows * sizes
            self._offsets, count = np.cumsum(blocks) - blocks - self.firsts, blocks.sum()
        most_values = max(len(member.learning.learner.values) for member in model.members)
        self.values, self.x, self.z = (
            np.zeros((most_values, count)),
            np.zeros(count),
            np.zeros(count),
        )
        self.thresholds = np.zeros(count, "i4")

    def of(self, group: Any, row: Any, agent: Any) -> np.ndarray:
        """Returns the index in the flat arrays of an agent's entry in a row of a group."""
        return self._offsets[group] + self.strides[group] * row + agent

    def tables(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns `Arrays.playing` and `Arrays.staying`: the state tables, with rows as offsets."""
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
        """Puts a snapshot's agents into a group, as the agents with indices from `first` on."""
        member, state_table = self._model.members[group], self.state_tables[group]
        size = len(columns["x"])
        defaults = {"x": columns["x"], "stay": np.full(size, 0.5)}
        for row, state in enumerate([*state_table.states, *state_table.fixed]):
            start = int(self.of(group, row, first))
            indices = slice(start, start + size)
            if isinstance(state, State):
                x = columns.get(str(state), defaults[state.choice])
                self.x[indices] = np.where(np.isnan(x), defaults[state.choice], x)
                if learns and member.learns:
                    self._begin(member.learning, state, indices, columns)
            else:
                self.x[indices] = state
            self.thresholds[indices] = thresholds(self.x[indices])

    def _begin(
        self, learning: Learning, state: State, indices: slice, columns: Mapping[str, Array]
    ) -> None:
        """Sets the agents' values in one state, and the probability and logit that these give."""
        names = [state.value(index) for index in range(len(learning.learner.values))]
        x, stored = self.x[indices], [columns[name] for name in names if name in columns]
        is_new = len(stored) < len(names) or bool(np.isnan(stored).any())
        values = learning.checked_start(x, _logit(x)) if is_new else np.array(stored)
        learning.check_probabilities(values)
        probability, self.z[indices] = learning.policy(values)
        self.values[: len(names), indices] = values
        self.x[indices] = np.where(np.abs(probability - x) < 1e-6, x, probability.clip(0, 1))

    def probabilities(self, state: State, group_of: np.ndarray) -> Array:
        """Returns each agent's probability in a state, or NaN if its group lacks that state."""
        rows = [
            state_table.states.index(state) if state in state_table.states else -1
            for state_table in self.state_tables
        ]
        starts = self.of(np.arange(len(rows)), np.maximum(rows, 0), 0)
        x = self.x[starts[group_of] + np.arange(len(group_of))]
        return x if min(rows) >= 0 else np.where(np.array(rows)[group_of] < 0, np.nan, x)


def thresholds(probabilities: Any) -> np.ndarray:
    """Returns probabilities as integers, with which the kernels compare their random draws."""
    return (np.asarray(probabilities) * SCALE + 0.5).astype("i4")


def _logit(x: Array) -> Array:
    """Returns logit(x), by the C library's logarithm, since NumPy's depends on the processor."""
    z, inner = (2 * x - 1) * LOGIT_OF_ONE, (x > 0) & (x < 1)
    odds = x[inner] / (1 - x[inner])
    z[inner] = np.fromiter(map(math.log, odds.tolist()), float)
    return z
