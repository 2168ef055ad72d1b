"""A population of any model, with the arrays that the episode loops work on."""

import math
from collections import namedtuple
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numba
import numpy as np

from partner_dynamics.methods.kernels import episodes
from partner_dynamics.methods.kernels.arithmetic import LANES
from partner_dynamics.methods.kernels.episodes import BLOCK, ONE, Arrays, Setup
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array
from partner_dynamics.model.states import states

_FLOATS = [field.name for field in fields(ModelSpec) if field.type is float]
Numbers: Any = namedtuple("Numbers", _FLOATS)  # type: ignore[misc]
_FAR = 1e100  # the logit of 1, as a number that arithmetic leaves alone
_PAIRS = "partner", "next_state"
_SAVED = ("u", "v", "z", "x", "thresholds", "partner", "state", "generators", "words", "cursor")


class Population:
    def __init__(
        self, model: ModelSpec, columns: Mapping[str, Any], streams: Any, learns: bool = True
    ) -> None:
        """`columns` are a snapshot's. States that it lacks start from x, or at 1/2 for staying."""
        n, self._model, self._states = model.agents, model, states(model)
        usual = {"x": columns["x"], "stay": np.full(n, 0.5)}
        x = np.concatenate([columns.get(str(state), usual[state.choice]) for state in self._states])
        self._numbers = Numbers(*(float(getattr(model, name)) for name in _FLOATS))
        u, v = model.learning.start(model, x, _logit(x) if learns else x)
        most = max(2 * n * model.is_paired, 1 + 5 * model.rounds)  # draws that are taken at once
        words = np.zeros((max(16, math.ceil(most / 64)), LANES), "u8")
        pairs = np.array([columns.get(name, np.zeros(n)) for name in _PAIRS], "u4")
        packed = np.zeros(-(-n // 8), "u8")
        self._arrays = Arrays(
            u=u.copy(), v=v.copy(), z=np.array(model.learning.read(model, u, v)), x=x,
            thresholds=(x * ONE + 0.5).astype("i4"),
            history=np.zeros((model.rounds, n if model.is_paired else 1), "u1"),
            gains=np.zeros((model.rounds + 1, min(n, BLOCK) if model.is_paired else 1)),
            partner=pairs[0].copy(), state=pairs[1].astype("u1"), action=np.zeros(n, "u1"),
            parts=packed.view("u1"), packed=packed, pool=np.zeros(8 * len(packed), "u4"),
            saved=pairs, payoffs=np.array(model.game.payoffs, float),
            generators=np.append(streams, np.zeros(LANES, "u8")), words=words,
            draws=words.reshape(-1).view("u4"), cursor=np.array([2 * words.size]),
            stay=(np.array(model.rule) * ONE + 0.5).astype("i4"), tally=np.zeros(6, "u8"),
        )  # fmt: skip
        persists, is_certain = model.matching == "persistent", set(model.rule) <= {0, 1}
        self._setup = Setup(n, model.rounds, model.stages, persists, is_certain, learns)
        types = tuple(map(numba.typeof, (self._arrays, self._setup, self._numbers)))
        kind = model.learner, model.is_paired, model.has_states, model.rule == LEARNED
        self._advance, self.episodes = episodes.compiled(*kind, types), 0

    @property
    def strategies(self) -> Array:
        return self._arrays.x[: self._model.agents].copy()

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """What a snapshot holds besides x: the other states' chances, and pairs that persist."""
        w, found = self._arrays, {}
        for state, x in zip(self._states[1:], w.x.reshape(len(self._states), -1)[1:], strict=True):
            found[str(state)] = x.copy()
        if self._setup.persists:
            found |= zip(_PAIRS, (w.partner.astype("i4"), w.state.astype("i4")), strict=True)
        return found

    @property
    def tally(self) -> Array:
        """Without learning: the rounds by outcome, the decisions, and those that ended a pair."""
        return self._arrays.tally.astype(float)

    def state(self) -> dict[str, np.ndarray]:
        saved = {name: getattr(self._arrays, name) for name in _SAVED}
        return saved | {"at": np.array(self.episodes)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        for name in _SAVED:
            getattr(self._arrays, name)[:] = state[name]
        self.episodes = int(state["at"])

    def play_until(self, episodes: int) -> None:
        self._advance(self._arrays, self._setup, self._numbers, episodes - self.episodes)
        self.episodes = episodes


def _logit(x: Array) -> Array:
    """By the C library's logarithm, since NumPy's own depends on the processor."""
    values, places = np.unique(x, return_inverse=True)
    found = [math.log(p / (1 - p)) if 0 < p < 1 else (2 * p - 1) * _FAR for p in values.tolist()]
    return np.array(found)[places]
