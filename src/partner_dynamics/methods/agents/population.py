"""A population of any model, with the arrays that the episode loops work on."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numba
import numpy as np

from partner_dynamics.learners.learning import FAR, Learning
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.kernels import inlining, variants
from partner_dynamics.methods.agents.kernels.arithmetic import LANES
from partner_dynamics.methods.agents.kernels.arrays import BLOCK, PAYS, SCALE, Arrays, Kind, Setup
from partner_dynamics.methods.agents.kernels.focal import draws_of_a_round
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates, State, charts, pair_states_in, states
from partner_dynamics.notation import Array

_SAVED = ("values", "x", "z", "thresholds", "partner", "generators", "words", "cursor", "faults")


class Population:
    def __init__(
        self, model: ModelSpec, columns: Mapping[str, Any], streams: Any, learns: bool = True
    ) -> None:
        """`columns` are a snapshot's. States that it lacks start from x, or at 1/2 for staying.

        Learners take up the `values` among them, and else start from their chances.
        """
        n, pair_states = model.agents, PairStates(model)
        self._model, self._charts, self._slices = model, charts(model), model.slices
        learners = {_bare(member) for member in model.members if member.learns}
        kind = Kind(
            learners=tuple(sorted(learners, key=lambda learner: learner.code)),
            is_paired=model.is_paired,
            has_memory=len(pair_states) > 1,
            members_decide=model.members_decide,
            has_groups=bool(model.groups),
            has_frictions=model.has_frictions,
        )
        values, x, z = self._agents(columns, learns)
        playing, staying = self._places()
        most = max(2 * n * model.is_paired, 1 + draws_of_a_round(kind.has_frictions) * model.rounds)
        words = np.zeros((max(16, math.ceil(most / 64)), LANES), "u8")  # far more than `most` draws
        pairs = np.array(
            [columns.get("partner", np.zeros(n)), pair_states_in(model, columns)], "u4"
        )
        packed_ends, players = np.zeros(math.ceil(n / 8), "u8"), n if model.is_paired else 1
        self._arrays = Arrays(
            values=values, x=x, z=z, thresholds=_thresholds(x),
            groups=self._records(kind),
            group_of=np.arange(len(model.sizes), dtype="u1").repeat(model.sizes),
            playing=playing, staying=staying, following=pair_states.following.ravel().astype("u1"),
            stay=_thresholds(np.array(model.rule)),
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
            faults=np.zeros(1, "u8"), tally=np.zeros((len(model.sizes), 7), "u8"),
        )  # fmt: skip
        self._setup = Setup(
            agents=n,
            rounds=model.rounds,
            persists=model.matching == "persistent",
            is_certain=not model.members_decide and set(model.rule) <= {0, 1},
            learns=learns,
            errors=int(_thresholds(np.array(model.errors))),
            breakup=int(_thresholds(np.array(model.breakup))),
            first_focal=0,
            focal_agents=n,
        )
        self._kind, self._rows, self.episodes = kind, list(self._rows_of_states()), 0

    @cached_property
    def _advance(self) -> Any:
        types = numba.typeof(self._arrays), numba.typeof(self._setup)
        return variants.compiled(self._kind, types)

    def _records(self, kind: Kind) -> np.recarray:
        model = self._model
        numbers = sorted({name for learner in kind.learners for name in learner.reads})
        fields = [(name, "u8") for name in ("first", "agents", "states", "learns_rule")]
        fields += [("learner", "i8"), ("discount", "f8")]  # its place among the kind's learners
        fields += [(inlining.field(name), "f8") for name in numbers]
        groups = np.zeros(len(self._charts), fields)
        groups["agents"], groups["first"] = model.sizes, np.cumsum([0, *model.sizes[:-1]])
        for group, member, chart in zip(groups, model.members, self._charts, strict=True):
            group["states"], group["learns_rule"] = len(chart.states), member.rule == LEARNED
            group["learner"] = kind.learners.index(_bare(member)) if member.learns else -1
            group["discount"] = member.discount
            for name, number in member.learning.numbers.items():
                group[inlining.field(name)] = number
        return groups.view(np.recarray)

    def _agents(self, columns: Mapping[str, Any], learns: bool) -> tuple[Array, Array, Array]:
        """The values, the chances and their logits, by place."""
        model = self._model
        most = max(len(member.learning.learner.values) for member in model.members)
        usual = {"x": columns["x"], "stay": np.broadcast_to(0.5, model.agents)}
        rows = []
        for member, chart, agents in zip(model.members, self._charts, self._slices, strict=True):
            size = agents.stop - agents.start
            for state in chart.states:
                values, z = np.zeros((most, size)), np.zeros(size)
                x = columns.get(str(state), usual[state.choice])[agents]
                x = np.where(np.isnan(x), usual[state.choice][agents], x)
                if learns and member.learns:
                    count = len(member.learning.learner.values)
                    names = [state.value(place) for place in range(count)]
                    held = [columns[name][agents] for name in names if name in columns]
                    values[:count], x, z = _begin(member.learning, x, held)
                rows.append((values, x, z))
            for chance in chart.fixed:
                rows.append((np.zeros((most, size)), np.full(size, float(chance)), np.zeros(size)))
        values, x, z = (np.concatenate(own, axis=-1) for own in zip(*rows, strict=True))
        return values, x, z

    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        """The charts, with each row turned into what, plus an agent's index, gives its place."""
        playing, staying, start = [], [], 0
        for chart, agents in zip(self._charts, self._slices, strict=True):
            size = agents.stop - agents.start
            playing.append(start - agents.start + size * chart.playing)
            staying.append(start - agents.start + size * chart.staying.ravel())
            start += size * (len(chart.states) + len(chart.fixed))
        return np.array(playing, "u8"), np.array(staying, "u8")

    def _rows_of_states(self) -> Iterator[tuple[ModelSpec, State, slice, slice]]:
        """For each group and each of its states, its agents and their places."""
        for member, chart, agents, playing in zip(
            self._model.members, self._charts, self._slices, self._arrays.playing, strict=True
        ):
            size = agents.stop - agents.start
            for row, state in enumerate(chart.states):
                start = int(playing[0]) + agents.start + size * row
                yield member, state, agents, slice(start, start + size)

    def _column(self, state: State) -> Array:
        """NaN for the agents that have no such state."""
        column = np.full(self._model.agents, np.nan)
        for _, own, agents, places in self._rows:
            if own == state:
                column[agents] = self._arrays.x[places]
        return column

    @property
    def strategies(self) -> Array:
        return self._column(self._charts[0].states[0])

    @property
    def values(self) -> dict[str, Array]:
        """The learners', by column. NaN for the agents that have no such value."""
        found: dict[str, Array] = defaultdict(lambda: np.full(self._model.agents, np.nan))
        for member, state, agents, places in self._rows:
            for place in range(len(member.learning.learner.values) if member.learns else 0):
                found[state.value(place)][agents] = self._arrays.values[place, places]
        return dict(found)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """What a snapshot holds besides x: the other states' chances, and pairs that persist."""
        model, arrays = self._model, self._arrays
        found = {str(state): self._column(state) for state in states(model)[1:]}
        if self._setup.persists:
            found["partner"] = arrays.partner.astype("i4")
            if model.groups or model.response or model.switching_cost:
                found["pair_state"] = arrays.state.astype("i4")
            else:
                found["next_state"] = self._charts[0].playing[arrays.state].astype("i4")
        return found

    def state(self) -> dict[str, np.ndarray]:
        saved = {name: getattr(self._arrays, name) for name in _SAVED}
        return saved | {"pair_state": self._arrays.state, "at": np.array(self.episodes)}

    def restore(self, state: Mapping[str, Any]) -> None:
        if "values" not in state:  # a checkpoint of version 0.2
            values = np.array([state["u"], state["v"]])[: len(self._arrays.values)]
            state = {**state, "values": values, "faults": 0, "next_state": state.get("state")}
        for name in _SAVED:
            getattr(self._arrays, name)[:] = state[name]
        self._arrays.state[:] = pair_states_in(self._model, state)
        self.episodes = int(state["at"])

    def play_until(self, episodes: int) -> None:
        if episodes > self.episodes:  # a look at t = 0 needs no kernel
            self._advance(self._arrays, self._setup, episodes - self.episodes)
        self.episodes = episodes

    @property
    def is_sound(self) -> bool:
        """Whether every value is finite, and every chance so far was one."""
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


def _begin(learning: Learning, x: Array, held: list[Array]) -> tuple[Array, Array, Array]:
    """The values of agents in one state, and the chance and the logit that they give."""
    is_new = len(held) < len(learning.learner.values) or bool(np.isnan(held).any())
    values = learning.checked_start(x, _logit(x)) if is_new else np.array(held)
    learning.check_chances(values)
    chance, z = learning.policy(values)
    return values, np.where(np.abs(chance - x) < 1e-6, x, chance.clip(0, 1)), z


def _rewards(model: ModelSpec) -> Array:
    byte = np.arange(2 << int(PAYS))
    return np.array(model.game.payoffs)[byte % 4] - model.switching_cost * (byte >> int(PAYS))


def _thresholds(chances: Array) -> np.ndarray:
    return (chances * SCALE + 0.5).astype("i4")


def _logit(x: Array) -> Array:
    """The logit by the C library's logarithm, since NumPy's own depends on the processor."""
    values, places = np.unique(x, return_inverse=True)
    found = [math.log(p / (1 - p)) if 0 < p < 1 else (2 * p - 1) * FAR for p in values.tolist()]
    return np.array(found)[places]
