"""The game as a PettingZoo environment, in which outside code takes the seats of some agents."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np
import pandas as pd
from gymnasium.spaces import Discrete, MultiDiscrete
from pettingzoo import ParallelEnv

from partner_dynamics.errors import InputError
from partner_dynamics.model.game import RULES, Rule
from partner_dynamics.model.model_spec import EVERYONE, Group, ModelSpec
from partner_dynamics.play.plain_engine import Agent, Engine
from partner_dynamics.play.play_table import table_of
from partner_dynamics.play.snapshot import Snapshot

PLAYING, STAYING = 0, 1  # the two kinds of step
UNKNOWN = 2  # in place of an action, where 1 is C and 0 is D
SEATS = "players"  # the group of the seats in a record, where they join other agents

Partners = Callable[[str, np.ndarray], int]  # (a seat's name, its observation) -> its choice


class Seat(Agent):
    """An agent that outside code moves: by setting `choice`, or else through `partners`."""

    def __init__(
        self, index: int, model: ModelSpec, name: str, remembers: bool, partners: Partners | None
    ) -> None:
        super().__init__(index, model, {})
        self.name, self._remembers, self._partners = name, remembers, partners
        self.choice: bool | None = None  # None while another agent is the focal one

    def observation(self, step: int) -> tuple[int, int, int, int]:
        """Returns the kind of step, the stage less 1, and its own and its partner's last action."""
        stage = min(self.age + (step == PLAYING), self.stages)
        has_observed = self.sees_reputations or (self.age > 0 and self._remembers)
        if step == PLAYING and not has_observed:
            return step, stage - 1, UNKNOWN, UNKNOWN
        return step, stage - 1, 1 - self.outcome // 2, 1 - self.outcome % 2

    def cooperates(self, draw: float) -> bool:
        return self._chosen(PLAYING)

    def stays(self, draw: float) -> bool:
        return self._chosen(STAYING) if self.learns_rule else super().stays(draw)

    def _chosen(self, step: int) -> bool:
        if self.choice is not None:
            return self.choice
        assert self._partners
        return _choice(self.name, self._partners(self.name, np.array(self.observation(step))))


class PartnerSelectionEnv(ParallelEnv):
    """The game of a model as a PettingZoo `ParallelEnv`. Get one from `Model.env` or `Result.env`.

    An episode of the environment is one of the model. In each step, each of `agents` makes one
    choice, where 1 is to cooperate or to stay. Its observation is an array of four integers:

    0. The kind of step: 0 to cooperate or defect, and 1 to stay or leave.
    1. The stage of its partnership, from 0 to `stages` − 1.
    2. Its own last action with this partner: 1 for C, 0 for D, and 2 if it has none to go by.
    3. Its partner's last action, likewise.

    In a model with `reputation`, the last two are instead the two reputations, with 1 for good.
    """

    metadata = {"name": "partner_selection_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(
        self,
        snapshot: Snapshot,
        seats: Sequence[int],
        rule: Rule | None = None,
        partners: Partners | None = None,
        keeps_groups: bool = False,
    ) -> None:
        """Gives outside code the places `seats` among the snapshot's agents.

        The seats follow `rule` or the model's, or their own groups' if it `keeps_groups`.
        """
        self._snapshot, self._partners, self._model = snapshot, partners, snapshot.model
        model, self._names, self._groups = self._model, self._model.names, snapshot.groups.copy()
        if not keeps_groups:
            self._groups[seats] = len(self._names)
            self._names = [*self._names, _unlike(SEATS, self._names)]
            self._model = _with_seats(model, rule)
        self._places = {f"player_{number}": place for number, place in enumerate(seats)}
        self.possible_agents = list(self._places)
        self.agents: list[str] = []
        self._acting: list[Seat] = []  # the seats of `agents`
        self.action_spaces = {name: Discrete(2) for name in self._places}
        self.observation_spaces = {
            name: MultiDiscrete([2, model.stages, 3, 3]) for name in self._places
        }
        self._episode = -1
        self._start(Random())

    def action_space(self, agent: str) -> Discrete:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> MultiDiscrete:
        return self.observation_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Any = None
    ) -> tuple[dict[str, np.ndarray], dict[str, dict]]:
        """Begins the next episode, in which persistent pairs carry on.

        With a `seed`, the population first returns to the state in which the environment was made.
        """
        if seed is not None:
            self._start(Random(int(seed)))
        engine, self._step = self._engine, PLAYING
        for seat in self._acting:
            seat.choice = None
        engine.record = []
        engine.begin_episode(self._seats)
        self._episode += 1
        self._acting = [agent for agent in engine.players if isinstance(agent, Seat)]
        self.agents = [seat.name for seat in self._acting]
        return self._observations(), {name: {} for name in self.agents}

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Carries out one choice of each of `agents`. The reward of a step for staying is 0."""
        engine, names = self._engine, self.agents
        if not names:
            raise InputError("no episode is under way; call reset() first")
        for seat in self._acting:
            if seat.name not in actions:
                raise InputError(f"{seat.name} has no action; give one for each of env.agents")
            seat.choice = _choice(seat.name, actions[seat.name])
        rewards = dict.fromkeys(names, 0.0)
        if self._step == PLAYING:
            engine.act()
            rewards = {seat.name: float(seat.reward) for seat in self._acting}
        if self._step == PLAYING and self._acting[0].learns_rule and engine.has_decision:
            self._step = STAYING
        else:
            engine.finish_round()
            self._step = PLAYING
        if is_over := engine.round == self._model.rounds:
            self.agents = []
        terminations, truncations = dict.fromkeys(names, is_over), dict.fromkeys(names, False)
        return self._observations(), rewards, terminations, truncations, {n: {} for n in names}

    def record(self) -> pd.DataFrame:
        """Returns the finished rounds of the latest episode, as a table like `Result.play`'s.

        It has the rows of all agents, and `seat` names those that outside code moves.
        """
        table = table_of(self._engine.record, self._snapshot, self._names, self._groups)
        seats = {self._snapshot.numbers[place]: name for name, place in self._places.items()}
        return table.assign(episode=self._episode, seat=table.agent.map(seats).astype("str"))

    def _start(self, rng: Random) -> None:
        """Restores the snapshot's agents. Those who lose a partner to a seat are matched anew."""
        model, agents = self._model, self._snapshot.agents()
        self._seats = [
            Seat(place, model.members[self._groups[place]], name, model.reacts, self._partners)
            for name, place in self._places.items()
        ]
        # A seat that cannot be moved as a partner leaves that role to the snapshot's agent.
        for seat in self._seats if model.is_paired or self._partners else ():
            former_partner = agents[seat.index].partner
            former_partner.meet(former_partner)
            agents[seat.index] = seat  # which is good, as a newcomer is
        self._engine = Engine(model, agents, rng)

    def _observations(self) -> dict[str, np.ndarray]:
        rows = np.array([seat.observation(self._step) for seat in self._acting])
        return {seat.name: row for seat, row in zip(self._acting, rows, strict=True)}


def _with_seats(model: ModelSpec, rule: Rule | None) -> ModelSpec:
    """Returns the model with a last group for the seats, which may have its own rule."""
    if rule and not model.each_player_decides and model.rule not in RULES.values():
        raise InputError(
            f"rule: the model's rule, {model.rule}, decides for a pair, so no player can"
        )
    seats = Group(SEATS, 0.0, (("rule", rule),) if rule else ())
    others = model.groups or [Group(EVERYONE, 1.0, (("automaton", model.automaton),))]
    return replace(model, automaton=None, groups=(*others, seats))


def _choice(name: str, action: Any) -> bool:
    try:
        return {0: False, 1: True}[action.item() if hasattr(action, "item") else action]
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{name}: {action!r:.40} is no action; give 1 to cooperate or to stay, or else 0"
        ) from None


def _unlike(name: str, taken: list[str]) -> str:
    return _unlike(f"outside {name}", taken) if name in taken else name
