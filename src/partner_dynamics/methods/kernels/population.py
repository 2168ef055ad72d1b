"""A population of any model, with the arrays that the episode loops work on."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numba
import numpy as np

from partner_dynamics.methods.kernels import episodes
from partner_dynamics.methods.kernels.arithmetic import LANES
from partner_dynamics.methods.kernels.arrays import BLOCK, ONE, PAYS, Arrays, Kind, Setup
from partner_dynamics.methods.kernels.focal import draws_of_a_round
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array
from partner_dynamics.model.states import PairStates, State, charts, states

_NUMBERS = [field.name for field in fields(ModelSpec) if field.type is float]
_GROUP = np.dtype(
    [(name, "u8") for name in ("first", "agents", "states", "learns_rule")]
    + [("learner", "i8")]  # its place among the kind's learners
    + [(name, "f8") for name in _NUMBERS]
)
_FAR = 1e100  # the logit of 1, as a number that arithmetic leaves alone
_SAVED = ("u", "v", "z", "x", "thresholds", "partner", "generators", "words", "cursor")


class Population:
    def __init__(
        self, model: ModelSpec, columns: Mapping[str, Any], streams: Any, learns: bool = True
    ) -> None:
        """`columns` are a snapshot's. States that it lacks start from x, or at 1/2 for staying."""
        n, pair_states = model.agents, PairStates(model)
        self._model, self._charts, self._slices = model, charts(model), model.slices
        kind = Kind(
            learners=tuple(sorted({member.learner for member in model.members if member.learns})),
            is_paired=model.is_paired,
            has_memory=len(pair_states) > 1,
            members_decide=model.members_decide,
            has_groups=bool(model.groups),
            has_frictions=model.has_frictions,
        )
        u, v, z, x = self._chances(columns, learns)
        playing, staying = self._places()
        most = max(2 * n * model.is_paired, 1 + draws_of_a_round(kind.has_frictions) * model.rounds)
        words = np.zeros((max(16, math.ceil(most / 64)), LANES), "u8")  # far more than `most` draws
        pairs = np.array([columns.get("partner", np.zeros(n)), self._pair_states(columns)], "u4")
        packed, players = np.zeros(-(-n // 8), "u8"), n if model.is_paired else 1
        self._arrays = Arrays(
            u=u, v=v, z=z, x=x, thresholds=_thresholds(x),
            groups=self._records(kind),
            group_of=np.arange(len(model.sizes), dtype="u1").repeat(model.sizes),
            playing=playing, staying=staying, following=pair_states.following.ravel().astype("u1"),
            stay=_thresholds(np.array(model.rule)),
            rewards=_rewards(model),
            history=np.zeros((model.rounds, players), "u1"),
            met=np.zeros((model.rounds, players), "u1"),
            gains=np.zeros((model.rounds + 1, min(players, BLOCK))),
            partner=pairs[0].copy(), state=pairs[1].astype("u1"),
            action=np.zeros(n, "u1"), erred=np.zeros(n, "u1"),
            parts=packed.view("u1"), packed=packed, pool=np.zeros(8 * len(packed), "u4"),
            saved=pairs, generators=np.append(streams, np.zeros(LANES, "u8")), words=words,
            draws=words.reshape(-1).view("u4"), cursor=np.array([2 * words.size]),
            tally=np.zeros((len(model.sizes), 7), "u8"),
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
        types = numba.typeof(self._arrays), numba.typeof(self._setup)
        self._advance, self.episodes = episodes.compiled(kind, types), 0

    def _records(self, kind: Kind) -> np.recarray:
        model, groups = self._model, np.zeros(len(self._charts), _GROUP)
        groups["agents"], groups["first"] = model.sizes, np.cumsum([0, *model.sizes[:-1]])
        groups["states"] = [len(chart.states) for chart in self._charts]
        groups["learns_rule"] = [member.rule == LEARNED for member in model.members]
        groups["learner"] = [
            kind.learners.index(m.learner) if m.learns else -1 for m in model.members
        ]
        for name in _NUMBERS:
            groups[name] = [getattr(member, name) for member in model.members]
        return groups.view(np.recarray)

    def _chances(self, columns: Mapping[str, Any], learns: bool) -> Array:
        """u, v, z and x, by place."""
        parts = []
        for member, chart, agents in zip(
            self._model.members, self._charts, self._slices, strict=True
        ):
            usual = {"x": columns["x"], "stay": np.broadcast_to(0.5, self._model.agents)}
            rows = [columns.get(str(state), usual[state.choice])[agents] for state in chart.states]
            x = np.concatenate(rows + [np.full(len(rows[0]), chance) for chance in chart.fixed])
            u, v = member.learning.start(member, x, _logit(x) if learns else x)
            parts.append([u, v, member.learning.read(member, u, v), x])
        return np.concatenate(parts, axis=1)

    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        """The charts, with each row turned into what, plus an agent's index, gives its place."""
        playing, staying, start = [], [], 0
        for chart, agents in zip(self._charts, self._slices, strict=True):
            size = agents.stop - agents.start
            playing.append(start - agents.start + size * chart.playing)
            staying.append(start - agents.start + size * chart.staying.ravel())
            start += size * (len(chart.states) + len(chart.fixed))
        return np.array(playing, "u8"), np.array(staying, "u8")

    def _pair_states(self, columns: Mapping[str, Any]) -> np.ndarray:
        """Where `next_state` says all that matters, any state of the pair that gives it serves."""
        if "pair_state" in columns or "next_state" not in columns:
            return columns.get("pair_state", np.zeros(self._model.agents))
        _, giving = np.unique(self._charts[0].playing, return_index=True)
        return giving[columns["next_state"]]

    def _column(self, state: State) -> Array:
        """NaN for the agents that have no such state."""
        column = np.full(self._model.agents, np.nan)
        for chart, agents, playing in zip(
            self._charts, self._slices, self._arrays.playing, strict=True
        ):
            if state in chart.states:
                size = agents.stop - agents.start
                start = int(playing[0]) + agents.start + size * chart.states.index(state)
                column[agents] = self._arrays.x[start : start + size]
        return column

    @property
    def strategies(self) -> Array:
        return self._column(self._charts[0].states[0])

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

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        for name in _SAVED:
            getattr(self._arrays, name)[:] = state[name]
        # A checkpoint of version 0.2 has `next_state` alone, and calls it `state`.
        self._arrays.state[:] = self._pair_states({"next_state": state.get("state"), **state})
        self.episodes = int(state["at"])

    def play_until(self, episodes: int) -> None:
        self._advance(self._arrays, self._setup, episodes - self.episodes)
        self.episodes = episodes

    def tally(self, episodes: int) -> Array:
        """Of so many episodes without learning; under focal matching, so many for each group."""
        for agents in self._slices if not self._model.is_paired else [slice(0, self._model.agents)]:
            setup = self._setup._replace(
                first_focal=agents.start, focal_agents=agents.stop - agents.start
            )
            self._advance(self._arrays, setup, episodes if setup.focal_agents else 0)
        return self._arrays.tally.astype(float)


def _rewards(model: ModelSpec) -> Array:
    byte = np.arange(2 << int(PAYS))
    return np.array(model.game.payoffs)[byte % 4] - model.switching_cost * (byte >> int(PAYS))


def _thresholds(chances: Array) -> np.ndarray:
    return (chances * ONE + 0.5).astype("i4")


def _logit(x: Array) -> Array:
    """By the C library's logarithm, since NumPy's own depends on the processor."""
    values, places = np.unique(x, return_inverse=True)
    found = [math.log(p / (1 - p)) if 0 < p < 1 else (2 * p - 1) * _FAR for p in values.tolist()]
    return np.array(found)[places]
