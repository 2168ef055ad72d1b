"""One table of states for each group, through which stages, responses, automata and rules act.

An agent's *memory* is what it retains of its current partnership. The table numbers the memories
that a group needs, and says for each which probabilities apply and which memory follows an outcome.
An outcome is that of a round, with the agent's own action first. Under `reputation` it is
instead the two new reputations, with good read as C, and strangers have an outcome too.

The numbers are stored, as the column `pair_state`. They begin with those of strangers, and then
follow the order in which a breadth-first search over the outcomes finds the memories.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.model.automaton import ENDED, explore
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class State(NamedTuple):
    """A situation for which an agent keeps a separate probability of cooperating or staying."""

    choice: str  # "x" for the probability of C, or "stay"
    stage: int  # the round with this partner, from 1
    after: str = ""  # the partner's last action, or its reputation

    def __str__(self) -> str:
        """Returns the name of the state's column, such as x, x_2_after_C or stay_1_after_D."""
        return f"{self.choice}_{self.stage}_after_{self.after}" if self.after else self.choice

    def value(self, index: int) -> str:
        """Returns the name of the column for one of a learner's values in this state, like x.0."""
        return f"{self}.{index}"


def states(model: ModelSpec) -> list[State]:
    """Returns the states that any agent of the model has, in the order of a snapshot's columns."""
    stages, all_states = range(1, model.stages + 1), [State("x", 1)]
    if any(not (member.response or member.automaton) for member in model.members):
        all_states += [State("x", 1, "D")] if model.reputation else []
        all_states += [State("x", stage, after) for stage in stages[1:] for after in "CD"]
    if any(member.rule == LEARNED for member in model.members):
        all_states += [State("stay", stage, after) for stage in stages for after in "CD"]
    return all_states


class Memory(NamedTuple):
    """What an agent retains of its partnership. A field that nobody needs stays at its default."""

    is_new: bool = True
    stage: int = 1  # of the next round
    outcome: int = 0  # of the last round
    node: int = 0  # the state of its automaton


class StateTable(NamedTuple):
    """Tells one group which of its probabilities applies with each memory, and which comes next.

    `playing` and `staying` index a table with a row for each of `states`, followed by a row for
    each of `fixed`. `staying` is used only if each member of a pair decides for itself. The arrays
    of all groups are padded to one length.
    """

    states: list[State]
    fixed: list[float]  # the probabilities of its response or automaton, then those of its rule
    memories: list[Memory]
    playing: np.ndarray  # the row of its probability of C, shape (memories,)
    staying: np.ndarray  # the row of its probability of staying, shape (memories, outcomes)
    following: np.ndarray  # the next memory if the pair stays, or ENDED; with the same shape

    @property
    def tells_strangers(self) -> bool:
        """Whether its memories tell a new partner from an old one."""
        return not self.memories[-1].is_new

    @property
    def outcomes(self) -> list[int]:
        """The outcome in each memory, padded like the arrays."""
        padding = len(self.playing) - len(self.memories)
        return [memory.outcome for memory in self.memories] + [0] * padding

    def probabilities(self, in_states: Array) -> tuple[Array, Array]:
        """Returns the probabilities of C and of staying, in the shapes that `Players` takes.

        `in_states` has shape (states, agents). The results have shapes (memories, agents) and
        (outcomes, memories, agents).
        """
        fixed = np.broadcast_to(
            np.array(self.fixed)[:, None], (len(self.fixed), in_states.shape[1])
        )
        rows = np.concatenate([in_states, fixed])
        return rows[self.playing], rows[self.staying.T]


@lru_cache(maxsize=4)
def state_tables(model: ModelSpec) -> list[StateTable]:
    graphs = [_memories(model, member) for member in model.members]
    length = max(len(memories) for memories, _ in graphs)
    return [
        _state_table(member, *graph, length, model.each_player_decides)
        for member, graph in zip(model.members, graphs, strict=True)
    ]


def retained(model: ModelSpec, member: ModelSpec, memory: Memory) -> Memory:
    """Returns as much of a memory as a group needs. All without an automaton keep the same."""
    is_new, stage, outcome, node = memory
    if member.automaton:
        return Memory(is_new, 1, outcome if model.reputation else 0, node)
    if model.stages > 1 or (model.has_responses and not model.reputation):
        return Memory(is_new, min(stage, model.stages), outcome)
    return Memory(is_new or not model.switching_cost, 1, outcome if model.reputation else 0)


def strangers(model: ModelSpec) -> int:
    """Returns the number of memories that strangers can have: one for each two reputations."""
    return 4 if model.reputation else 1


def pair_states_in(model: ModelSpec, columns: Mapping[str, Any]) -> np.ndarray:
    """Returns the number of each agent's memory in a snapshot.

    If the snapshot has only `next_state`, any memory that leads to it is equivalent.
    """
    if "pair_state" in columns or "next_state" not in columns:
        return columns.get("pair_state", np.zeros(model.agents, int))
    _, giving = np.unique(state_tables(model)[0].playing, return_index=True)
    return giving[columns["next_state"]]


def _memories(model: ModelSpec, member: ModelSpec) -> tuple[list[Memory], list[list[int]]]:
    def after(memory: Memory, outcome: int) -> Memory | None:
        node = member.automaton.following[memory.node][outcome] if member.automaton else 0
        later = Memory(False, memory.stage + 1, outcome, node)
        return None if node == ENDED else retained(model, member, later)

    return explore([Memory(outcome=outcome) for outcome in range(strangers(model))], after)


def _state_table(
    member: ModelSpec, memories: list[Memory], graph: list[list[int]], length: int, decides: bool
) -> StateTable:
    agent_states, fixed = states(member), list(member.response or ())
    if automaton := member.automaton:
        fixed = sorted(set(automaton.plays))  # each takes a row in the kernels, so none is repeated
    playing, (staying, following) = np.zeros(length, int), np.zeros((2, length, 4), int)
    following[: len(graph)] = graph
    for index, (is_new, stage, last, node) in enumerate(memories):
        if automaton:
            playing[index] = 0 if is_new else len(agent_states) + fixed.index(automaton.plays[node])
        elif member.response:
            playing[index] = 0 if is_new and not member.reputation else len(agent_states) + last
        elif stage > 1 or (member.reputation and last % 2):
            playing[index] = agent_states.index(State("x", stage, "CD"[last % 2]))
        if member.rule == LEARNED:
            staying[index] = [agent_states.index(State("stay", stage, after)) for after in "CDCD"]
    if automaton and automaton.leaves:
        staying[:] = len(agent_states) + len(fixed) + (following != ENDED)
        fixed += [0.0, 1.0]
    elif decides and member.rule != LEARNED:
        staying[:] = len(agent_states) + len(fixed) + np.arange(4)
        fixed += member.rule
    return StateTable(agent_states, fixed, memories, playing, staying, following)
