"""What a pair remembers (its pair state), and which of an agent's states that puts the agent in.

The pair state is 0 for strangers. In a model with stages or responses, it is otherwise
1 + 4·(age − 1) + outcome. The age is the number of rounds that the two have played together, capped
where the stages no longer differ. The outcome is that of their last round, own action first.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.model.game import LEARNED, MIRRORED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class State(NamedTuple):
    """A situation for which an agent keeps a separate probability of cooperating or staying."""

    choice: str  # "x" for the probability of C, or "stay"
    stage: int  # the round with this partner, from 1
    after: str = ""  # the partner's last action

    def __str__(self) -> str:
        """Returns the name of the state's column, such as x, x_2_after_C or stay_1_after_D."""
        return f"{self.choice}_{self.stage}_after_{self.after}" if self.after else self.choice

    def value(self, index: int) -> str:
        """Returns the name of the column for one of a learner's values in this state, like x.0."""
        return f"{self}.{index}"


def states(model: ModelSpec) -> list[State]:
    """Returns the states that any agent of the model has, in the order of a snapshot's columns."""
    stages, all_states = range(1, model.stages + 1), [State("x", 1)]
    if any(not member.response for member in model.members):
        all_states += [State("x", stage, after) for stage in stages[1:] for after in "CD"]
    if any(member.rule == LEARNED for member in model.members):
        all_states += [State("stay", stage, after) for stage in stages for after in "CD"]
    return all_states


class PairStates:
    """The smallest set of pair states that the model needs, and the transitions between them."""

    def __init__(self, model: ModelSpec) -> None:
        self.stages, self.outcomes = [1], [0]  # by state: next round's stage, last outcome
        if model.stages > 1 or model.has_responses:
            ages = range(1, max(model.stages, 2))
            self.stages += [min(age + 1, model.stages) for age in ages for _ in range(4)]
            self.outcomes += [outcome for _ in ages for outcome in range(4)]
            next_ages = np.minimum(self.stages, ages[-1])
            following = 1 + 4 * (next_ages[:, None] - 1) + np.arange(4)
        elif model.switching_cost:  # it matters only whether the two are strangers
            self.stages, self.outcomes, following = [1, 1], [0, 0], np.ones((2, 4), int)
        else:
            following = np.zeros((1, 4), int)
        self.following = following  # the next state if the pair stays, shape (states, outcomes)
        self.mirrored = np.zeros(len(following), int)  # each state as the partner sees it
        self.mirrored[following] = following[:, MIRRORED]

    def __len__(self) -> int:
        return len(self.stages)


class StateTable(NamedTuple):
    """Tells one kind of agent which of its probabilities applies in each pair state.

    `playing` and `staying` index a table with a row for each of `states`, followed by a row for
    each of `fixed`. `staying` is used only if each member of a pair decides for itself.
    """

    states: list[State]
    fixed: list[float]  # the probabilities of its response, then those of its rule
    playing: np.ndarray  # the row of its probability of C, shape (pair states,)
    staying: np.ndarray  # the row of its probability of staying, shape (pair states, outcomes)

    def probabilities(self, in_states: Array) -> tuple[Array, Array]:
        """Returns the probabilities of C and of staying, in the shapes that `Players` takes.

        `in_states` has shape (states, agents). The results have shapes (pair states, agents) and
        (outcomes, pair states, agents).
        """
        fixed = np.broadcast_to(
            np.array(self.fixed)[:, None], (len(self.fixed), in_states.shape[1])
        )
        rows = np.concatenate([in_states, fixed])
        return rows[self.playing], rows[self.staying.T]


def state_tables(model: ModelSpec) -> list[StateTable]:
    pairs = PairStates(model)
    return [_state_table(member, pairs, model.each_player_decides) for member in model.members]


def pair_states_in(model: ModelSpec, columns: Mapping[str, Any]) -> np.ndarray:
    """Returns each agent's pair state in a snapshot.

    If the snapshot has only `next_state`, any pair state that leads to it is equivalent.
    """
    if "pair_state" in columns or "next_state" not in columns:
        return columns.get("pair_state", np.zeros(model.agents, int))
    _, giving = np.unique(state_tables(model)[0].playing, return_index=True)
    return giving[columns["next_state"]]


def _state_table(member: ModelSpec, pairs: PairStates, decides: bool) -> StateTable:
    agent_states, fixed = states(member), list(member.response or ())
    playing, staying = np.zeros(len(pairs), int), np.zeros((len(pairs), 4), int)
    for state, (stage, last) in enumerate(zip(pairs.stages, pairs.outcomes, strict=True)):
        if member.response and state > 0:
            playing[state] = len(agent_states) + last
        elif stage > 1:
            playing[state] = agent_states.index(State("x", stage, "CD"[last % 2]))
        if member.rule == LEARNED:
            staying[state] = [agent_states.index(State("stay", stage, after)) for after in "CDCD"]
    if decides and member.rule != LEARNED:
        staying[:] = len(agent_states) + len(fixed) + np.arange(4)
        fixed += member.rule
    return StateTable(agent_states, fixed, playing, staying)
