"""States as data: what a pair remembers, and in which of its own states that puts an agent.

A pair's state is 0 for strangers. Where anything depends on it, it is otherwise
1 + 4·(age − 1) + outcome: the rounds that the two have played, as far as stages tell them apart,
and their last outcome, own action first.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.model.game import LEARNED, MIRRORED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class State(NamedTuple):
    """A situation in which an agent has a probability of its own."""

    choice: str  # "x" for the probability of C, or "stay"
    stage: int  # the round with this partner, from 1
    after: str = ""  # the partner's last action

    def __str__(self) -> str:
        """The state's column, like x, x_2_after_C or stay_1_after_D."""
        return f"{self.choice}_{self.stage}_after_{self.after}" if self.after else self.choice

    def value(self, place: int) -> str:
        """The column of one of a learner's values in this state, like x.0."""
        return f"{self}.{place}"


def states(model: ModelSpec) -> list[State]:
    """The states that any of a model's agents has, in the order of a snapshot's columns."""
    stages, found = range(1, model.stages + 1), [State("x", 1)]
    if any(not member.response for member in model.members):
        found += [State("x", stage, after) for stage in stages[1:] for after in "CD"]
    if any(member.rule == LEARNED for member in model.members):
        found += [State("stay", stage, after) for stage in stages for after in "CD"]
    return found


class PairStates:
    """The fewest states that tell a model's pairs apart."""

    def __init__(self, model: ModelSpec) -> None:
        self.stages, self.outcomes = [1], [0]  # of the next round, and of the last
        if model.stages > 1 or model.has_responses:
            ages = range(1, max(model.stages, 2))
            self.stages += [min(age + 1, model.stages) for age in ages for _ in range(4)]
            self.outcomes += [outcome for _ in ages for outcome in range(4)]
            next_ages = np.minimum(self.stages, ages[-1])
            following = 1 + 4 * (next_ages[:, None] - 1) + np.arange(4)
        elif model.switching_cost:  # strangers, and all others
            self.stages, self.outcomes, following = [1, 1], [0, 0], np.ones((2, 4), int)
        else:
            following = np.zeros((1, 4), int)
        self.following = following  # at [state, outcome], if the pair stays
        self.mirrored = np.zeros(len(following), int)  # each as the partner sees it
        self.mirrored[following] = following[:, MIRRORED]

    def __len__(self) -> int:
        return len(self.stages)


class StateTable(NamedTuple):
    """Where one kind of agent looks up its probabilities: in a row for each state, then in `fixed`."""

    states: list[State]
    fixed: list[float]  # of its response and its own rule
    playing: np.ndarray  # the row of its probability of C, by the pair's state
    staying: np.ndarray  # of its probability of staying, by that and the outcome; if members decide

    def probabilities(self, in_states: Array) -> tuple[Array, Array]:
        """From probabilities at [state, agent] to those of C and of staying, as `Players` has them."""
        fixed = np.broadcast_to(
            np.array(self.fixed)[:, None], (len(self.fixed), in_states.shape[1])
        )
        rows = np.concatenate([in_states, fixed])
        return rows[self.playing], rows[self.staying.T]


def state_tables(model: ModelSpec) -> list[StateTable]:
    pairs = PairStates(model)
    return [_state_table(member, pairs, model.members_decide) for member in model.members]


def pair_states_in(model: ModelSpec, columns: Mapping[str, Any]) -> np.ndarray:
    """A snapshot's. Where `next_state` says all that matters, any state that gives it serves."""
    if "pair_state" in columns or "next_state" not in columns:
        return columns.get("pair_state", np.zeros(model.agents, int))
    _, giving = np.unique(state_tables(model)[0].playing, return_index=True)
    return giving[columns["next_state"]]


def _state_table(member: ModelSpec, pairs: PairStates, decides: bool) -> StateTable:
    own, fixed = states(member), list(member.response or ())
    playing, staying = np.zeros(len(pairs), int), np.zeros((len(pairs), 4), int)
    for state, (stage, last) in enumerate(zip(pairs.stages, pairs.outcomes, strict=True)):
        if member.response and state > 0:
            playing[state] = len(own) + last
        elif stage > 1:
            playing[state] = own.index(State("x", stage, "CD"[last % 2]))
        if member.rule == LEARNED:
            staying[state] = [own.index(State("stay", stage, after)) for after in "CDCD"]
    if decides and member.rule != LEARNED:
        staying[:] = len(own) + len(fixed) + np.arange(4)
        fixed += member.rule
    return StateTable(own, fixed, playing, staying)
