"""Finds the line at which a learner produced an invalid number, which compiled code cannot tell."""

import copy
import time
from typing import NoReturn

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.methods.agents.population import Population
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import states
from partner_dynamics.notation import Array


class CheckedPopulation(Population):
    """A population that keeps a recent valid state, from which it can replay a failure."""

    _next_copy = -np.inf

    def play_until(self, episodes: int) -> None:
        if time.monotonic() > self._next_copy:
            self._last_sound_state, self._next_copy = (
                copy.deepcopy(self.state()),
                time.monotonic() + 1,
            )
        super().play_until(episodes)
        if not self.is_valid:
            self._explain(episodes)

    def _explain(self, faulty: int) -> NoReturn:
        """Finds the failing episode by bisection, and raises an error that gives the cause."""
        while (sound := int(self._last_sound_state["at"])) + 1 < faulty:
            self.restore(self._last_sound_state)
            super().play_until((sound + faulty) // 2)
            if self.is_valid:
                self._last_sound_state = copy.deepcopy(self.state())
            else:
                faulty = self.episodes
        self.restore(self._last_sound_state)
        before, groups, model = self.values, self.groups, self._model
        super().play_until(faulty)
        when = f"at t = {faulty / model.episodes(1):g}"
        try:
            _check_episode(
                model, before, self.values, np.where(groups == self.groups, groups, -1.0)
            )
        except InputError as error:
            raise InputError(f"{error}, {when}") from None
        raise InputError(f"a learner gives a probability outside 0 to 1 {when}")


def _check_episode(
    model: ModelSpec, before: dict[str, Array], after: dict[str, Array], groups: Array
) -> None:
    """Raises an error if an episode has left an agent with an invalid value or probability.

    `groups` holds each agent's group, or −1 if the agent changed groups in this episode.
    """
    for group, member in enumerate(model.members):
        agents = groups == group
        for state in states(member) if member.learns else ():
            names = [state.value(i) for i in range(len(member.learning.learner.values))]
            old, new = (
                np.array([columns[name][agents] for name in names]) for columns in (before, after)
            )
            if not (is_finite := np.isfinite(new).all(0)).all():
                _check_updates(member, old[:, ~is_finite][:, :1])
            member.learning.check_probabilities(new)


def _check_updates(member: ModelSpec, values: Array) -> NoReturn:
    """Raises an error that names the line at which an update stops being finite.

    `values`, of shape (values, 1), are those of an agent just before the episode in which it
    failed. Random episodes are tried on them to reproduce the failure.
    """
    learning, learn, count = member.learning, member.learning.learner.learn, 2000
    rng, rewards = np.random.default_rng(0), np.array(member.rewards)
    returns = np.zeros((member.rounds + 1, count))  # a last decision to stay has return 0
    for h in reversed(range(member.rounds)):
        returns[h] = rng.choice(rewards, count) + member.discount * returns[h + 1]
    values = values.repeat(count, axis=1)
    x, z = learning.policy(values)
    for return_ in returns:
        given = {"x": x, "logit": z, "action": 1.0 * (rng.random(count) < x), "return_": return_}
        new = learn(learning.numbers, values, **given)
        learning.check_finite(learn, new, values, **given)
        values = new
    raise learning.mistake(f"{learn.lines[-1]} gives a value that is not finite")
