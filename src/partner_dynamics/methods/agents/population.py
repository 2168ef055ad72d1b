"""A population of any model, with the arrays that the episode loops work on."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numba
import numpy as np

from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.array_layout import ArrayLayout, thresholds
from partner_dynamics.methods.agents.kernels import inlining, variants
from partner_dynamics.methods.agents.kernels.arithmetic import LANES
from partner_dynamics.methods.agents.kernels.arrays import (
    BLOCK,
    PAYS,
    Arrays,
    Births,
    KernelVariant,
    Setup,
)
from partner_dynamics.methods.agents.kernels.focal import draws_of_a_round
from partner_dynamics.methods.agents.newcomers import NewcomerSupply
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates, pair_states_in, states
from partner_dynamics.notation import Array, slices

_SAVED = ("values", "x", "z", "thresholds", "partner", "generators", "words", "cursor", "faults")


class Population:
    def __init__(
        self, model: ModelSpec, columns: Mapping[str, Any], streams: Any, learns: bool = True
    ) -> None:
        """`columns` are a snapshot's. States that it lacks start from x, or at 1/2 for staying.

        Learners take up the `values` among them, and else start from their probabilities. If they have a
        `group`, the agents must be in its order.
        """
        n, pair_states = model.agents, PairStates(model)
        self._model, self._tells_groups, sizes = model, "group" in columns, model.sizes
        if self._tells_groups:
            sizes = np.bincount(columns["group"], minlength=len(sizes)).tolist()
        self._slices = slices(sizes)
        learners = {_bare(member) for member in model.members if member.learns}
        kind = KernelVariant(
            learners=tuple(sorted(learners, key=lambda learner: learner.code)),
            is_paired=model.is_paired,
            has_memory=len(pair_states) > 1,
            members_decide=model.members_decide,
            has_groups=bool(model.groups),
            has_frictions=model.has_frictions,
            has_turnover=model.turnover > 0,
            has_selection=model.has_selection,
        )
        seed, fitness = streams[:, 0].tolist(), columns.get("fitness")
        self._newcomers = newcomers = NewcomerSupply(model, _rewards(model), seed, fitness)
        self._places = places = ArrayLayout(model, sizes, newcomers.spare)
        for group, agents in enumerate(self._slices):
            places.put(group, agents.start, {k: c[agents] for k, c in columns.items()}, learns)
        playing, staying = places.tables()
        most = max(2 * n * model.is_paired, 1 + draws_of_a_round(kind.has_frictions) * model.rounds)
        words = np.zeros((max(16, math.ceil(most / 64)), LANES), "u8")  # far more than `most` draws
        pairs = np.array(
            [columns.get("partner", np.zeros(n)), pair_states_in(model, columns)], "u4"
        )
        packed_ends, players = np.zeros(math.ceil(n / 8), "u8"), n if model.is_paired else 1
        self._arrays = Arrays(
            values=places.values, x=places.x, z=places.z, thresholds=places.thresholds,
            groups=self._records(kind, sizes),
            group_of=np.arange(len(sizes), dtype="u1").repeat(sizes),
            playing=playing, staying=staying, following=pair_states.following.ravel().astype("u1"),
            stay=thresholds(model.rule),
            rewards=_rewards(model),
            history=np.zeros((model.rounds, players), "u1"),
            past_states=np.zeros((model.rounds, players), "u1"),
            returns=np.zeros((model.rounds + 1, min(players, BLOCK))),
            partner=pairs[0].copy(), state=pairs[1].astype("u1"),
            action=np.zeros(n, "u1"), erred=np.zeros(n, "u1"),
            ends=packed_ends.view("u1"), packed_ends=packed_ends,
            pool=np.zeros(8 * len(packed_ends), "u4"),
            saved=pairs, generators=np.append(streams, np.zeros(LANES, "u8")), words=words,
            draws=words.reshape(-1).view("u4"), cursor=np.array([2 * words.size]),
            faults=np.zeros(1, "u8"), tally=np.zeros((len(sizes), 7), "u8"), births=newcomers.births,
        )  # fmt: skip
        self._setup = Setup(
            agents=n,
            rounds=model.rounds,
            persists=model.matching == "persistent",
            is_certain=not model.members_decide and set(model.rule) <= {0, 1},
            learns=learns,
            errors=int(thresholds(model.errors)),
            breakup=int(thresholds(model.breakup)),
            first_focal=0,
            focal_agents=n,
            turnover=int(thresholds(model.turnover)),
            mutation=int(thresholds(model.mutation)),
            inheritance=int(thresholds(model.inheritance)),
            newcomers=newcomers.first,
            batch=newcomers.batch,
        )
        # They stay where they are even if agents change groups, which then share their rows.
        self._first_rows = places.of(self._arrays.group_of, 0, np.arange(n))
        self._kind, self.episodes = kind, 0

    @cached_property
    def _advance(self) -> Any:
        types = numba.typeof(self._arrays), numba.typeof(self._setup)
        return variants.compiled(self._kind, types)

    def _records(self, kind: KernelVariant, sizes: list[int]) -> np.recarray:
        model, places = self._model, self._places
        numbers = sorted({name for learner in kind.learners for name in learner.reads})
        fields = [(name, "u8") for name in ("first", "agents", "stride", "states", "learns_rule")]
        fields += [("learner", "i8"), ("discount", "f8")]  # its place among the kind's learners
        fields += [(inlining.field(name), "f8") for name in numbers]
        groups = np.zeros(len(sizes), fields)
        groups["agents"], groups["first"], groups["stride"] = sizes, places.firsts, places.strides
        for group, member, state_table in zip(
            groups, model.members, places.state_tables, strict=True
        ):
            group["states"], group["learns_rule"] = len(state_table.states), member.rule == LEARNED
            group["learner"] = kind.learners.index(_bare(member)) if member.learns else -1
            group["discount"] = member.discount
            for name, number in member.learning.numbers.items():
                group[inlining.field(name)] = number
        return groups.view(np.recarray)

    @property
    def strategies(self) -> Array:
        return self._places.x[self._first_rows]

    @property
    def groups(self) -> np.ndarray:
        """Each agent's group, by its place among the model's."""
        return self._arrays.group_of.copy()

    @property
    def values(self) -> dict[str, Array]:
        """The learners', by column, and any `fitness`. NaN for agents that have no such value."""
        found: dict[str, Array] = defaultdict(lambda: np.full(self._model.agents, np.nan))
        for group, member in enumerate(self._model.members):
            agents = np.flatnonzero(self._arrays.group_of == group)
            for row, state in enumerate(states(member) if member.learns else ()):
                held = self._places.values[:, self._places.of(group, row, agents)]
                for place in range(len(member.learning.learner.values)):
                    found[state.value(place)][agents] = held[place]
        if self._model.keeps_fitness:
            found["fitness"] = self._newcomers.fitness
        return dict(found)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """What a snapshot holds besides x: other states' probabilities, and any pairs and groups."""
        model, arrays, places = self._model, self._arrays, self._places
        found = {
            str(state): places.probabilities(state, arrays.group_of) for state in states(model)[1:]
        }
        if self._setup.persists:
            found["partner"] = arrays.partner.astype("i4")
            if model.groups or model.response or model.switching_cost:
                found["pair_state"] = arrays.state.astype("i4")
            else:
                found["next_state"] = places.state_tables[0].playing[arrays.state].astype("i4")
        return found | {"group": self.groups} if self._tells_groups else found

    def _saved(self) -> dict[str, np.ndarray]:
        saved = {name: getattr(self._arrays, name) for name in _SAVED}
        if self._model.turnover:
            saved |= dict(zip(Births._fields, self._arrays.births, strict=True))
            saved["group_of"] = self._arrays.group_of
        return saved

    def state(self) -> dict[str, np.ndarray]:
        return self._saved() | {"pair_state": self._arrays.state, "at": np.array(self.episodes)}

    def restore(self, state: Mapping[str, Any]) -> None:
        if "values" not in state:  # a checkpoint of version 0.2
            values = np.array([state["u"], state["v"]])[: len(self._arrays.values)]
            state = {**state, "values": values, "faults": 0, "next_state": state.get("state")}
        for name, array in self._saved().items():
            array[:] = state[name]
        self._arrays.state[:] = pair_states_in(self._model, state)
        self.episodes = int(state["at"])

    def play_until(self, episodes: int) -> None:
        while self.episodes < episodes or self._newcomers.has_run_out:  # t = 0 needs no kernel
            self.episodes += self._advance(self._arrays, self._setup, episodes - self.episodes)
            if self._newcomers.has_run_out:
                self._newcomers.restock(self._places)

    @property
    def is_sound(self) -> bool:
        """Whether every value is finite, and every probability so far was one."""
        return not self._arrays.faults[0] and bool(np.isfinite(self._arrays.values).all())

    def tally(self, episodes: int) -> Array:
        """Counts so many episodes without learning; under focal matching, so many a group."""
        for agents in self._slices if not self._model.is_paired else [slice(0, self._model.agents)]:
            setup = self._setup._replace(
                first_focal=agents.start, focal_agents=agents.stop - agents.start
            )
            self._advance(self._arrays, setup, episodes if setup.focal_agents else 0)
        return self._arrays.tally.astype(float)


def _bare(member: ModelSpec) -> LearnerRecord:
    """A group's learner, as far as the compiled code goes by it."""
    learner = member.learning.learner
    return replace(learner, name="", own=tuple((name, 0.0) for name, _ in learner.own))


def _rewards(model: ModelSpec) -> Array:
    byte = np.arange(2 << int(PAYS))
    return np.array(model.game.payoffs)[byte % 4] - model.switching_cost * (byte >> int(PAYS))
