"""The states of a pair: those combinations of its members' memories that it can reach.

Neighbouring groups whose memories follow the same graph are of one *kind*. Each two kinds have
their own pair states, numbered from 0, of which the first are those of strangers.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, product

import numpy as np

from partner_dynamics.model.automaton import ENDED, explore
from partner_dynamics.model.game import MIRRORED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import StateTable, state_tables, strangers

Graph = tuple[tuple[int, ...], ...]  # the next memory, by memory and outcome


class PairStates:
    def __init__(self, model: ModelSpec) -> None:
        self.strangers = strangers(model)
        graphs = list(map(_graph, model.members, state_tables(model)))
        kinds = [graph for graph, _ in groupby(graphs)]
        self._groups_by_kind = [len(list(run)) for _, run in groupby(graphs)]
        pairs = list(product(range(len(kinds)), repeat=2))
        products = [_product(kinds[own], kinds[other], self.strangers) for own, other in pairs]
        self._kinds = np.repeat(pairs, list(map(len, products)), axis=0)
        # The columns are a pair state, the two memories in it, and the next state by outcome.
        self.rows = np.concatenate(products)
        state, following = self.rows[:, :1], self.rows[:, 3:]
        self._count = int(state.max()) + 1
        # No state before this one can be visited twice, or after a later one.
        self.first_recurrent = int(
            following.min(where=(following != ENDED) & (following <= state), initial=self._count)
        )

    def __len__(self) -> int:
        """The largest number of pair states that two kinds have."""
        return self._count

    def blocks(self, sizes: Sequence[int]) -> np.ndarray:
        """Returns a row for each two kinds and each of their states, for the loops over pairs.

        `sizes` has each group's number of players. A row holds the range of the own kind's players,
        that of the other's, and then the columns of `rows`. An outcome that always ends the pair
        leads to state 0, which it does with probability 0.
        """
        ends = np.cumsum([0, *sizes])[np.cumsum([0, *self._groups_by_kind])]
        own, other = self._kinds.T
        ranges = ends[own], ends[own + 1], ends[other], ends[other + 1]
        return np.column_stack([*ranges, self.rows.clip(0)]).astype(np.uint32)


@lru_cache(maxsize=4)
def pair_states(model: ModelSpec) -> PairStates:
    return PairStates(model)


def _graph(member: ModelSpec, table: StateTable) -> Graph:
    """Returns a group's graph, without the outcomes that its automaton cannot bring about."""
    following = table.following[: len(table.memories)].copy()
    if member.automaton and not (member.errors or member.reputation):
        plays = np.array([member.automaton.plays[memory.node] for memory in table.memories])
        following[plays == 0, :2] = following[plays == 1, 2:] = ENDED
    return tuple(map(tuple, following.tolist()))


@lru_cache(maxsize=4096)
def _product(own: Graph, other: Graph, strangers: int) -> np.ndarray:
    def after(memories: tuple[int, int], outcome: int) -> tuple[int, int] | None:
        later = own[memories[0]][outcome], other[memories[1]][MIRRORED[outcome]]
        return None if ENDED in later else later

    states, following = explore([(s, MIRRORED[s]) for s in range(strangers)], after)
    return np.column_stack([range(len(states)), states, following])
