"""Plain versions of the model, written from its definition. They share no code with the package."""

import csv
import itertools
import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

DATA = Path(__file__).parent / "data"


def reference(name):
    with open(DATA / name, newline="") as file:
        return list(csv.DictReader(file))


def strategy(z):
    return 1 / (1 + math.exp(-z)) if z > -700 else 0.0


def gain(rewards, discount=1):
    return sum(discount**k * reward for k, reward in enumerate(rewards))


def update(actions, rewards, x, baseline, discount=1):
    return sum((gain(rewards[h:], discount) - baseline) * (a - x) for h, a in enumerate(actions))


def episode(z, model, draws):
    """One episode on the logits z. `draws` are its uniform numbers, in the kernel's order."""
    agents, rounds = len(z), model.rounds
    focal = int(draws[3 * rounds] * agents)
    x, partner, actions, rewards = strategy(z[focal]), None, [], []
    for h in range(rounds):
        if partner is None:
            partner = int(draws[3 * h] * (agents - 1))
            partner = agents - 1 if partner == focal else partner
        own, other = draws[3 * h + 1] < x, draws[3 * h + 2] < strategy(z[partner])
        outcome = 2 * (not own) + (not other)
        actions.append(own)
        rewards.append(model.game.payoffs[outcome])
        stay = model.rule[outcome]
        if h < rounds - 1 and stay < 1 and (stay == 0 or draws[3 * rounds + 1 + h] >= stay):
            partner = None
    z[focal] += 2 * model.learning_rate * update(actions, rewards, x, model.baseline)


def draws(streams, count):
    """Each episode's `count` uniform numbers, from NumPy's own SFC64."""
    generators = []
    for words in streams.T:
        generators.append(np.random.SFC64(0))
        state = generators[-1].state
        state["state"]["state"] = np.append(words, np.uint64(0))
        generators[-1].state = state
    while True:
        for generator in generators:
            words = generator.random_raw(count).tolist()
            for shift in (0, 32):
                yield [((word >> shift) % 2**31) / 2**31 for word in words]


def pools(model, population):
    """Whom a partner is drawn from in each round, from the mass of each kind of pair."""
    found = [population]
    pairs = {(x, y): v * w for x, v in population for y, w in population}
    for _ in range(model.rounds - 1 if model.matching == "synchronous" else 0):
        alone = dict.fromkeys((x for x, _ in population), 0)
        for (x, y), mass in pairs.items():
            probabilities = x * y, x * (1 - y), (1 - x) * y, (1 - x) * (1 - y)
            pairs[x, y] = mass * np.dot(probabilities, model.rule)
            alone[x] += mass - pairs[x, y]
        size = sum(alone.values())
        found.append(
            [(x, mass / size) for x, mass in alone.items()] if size > 1e-12 else population
        )
        pairs = {(x, y): mass + alone[x] * dict(found[-1])[y] for (x, y), mass in pairs.items()}
    return found + [population] * model.rounds


def plays(model, x, population):
    """Every play of an episode, as (probability, own actions, rewards, partners' strategies)."""

    def extend(probability, partner, actions, rewards, met):
        if len(actions) == model.rounds:
            yield probability, actions, rewards, met
            return
        for y, weight in drawn[len(actions)] if partner is None else [(partner, 1)]:
            for outcome, (own, other) in enumerate(itertools.product((1, 0), repeat=2)):
                p = probability * weight * (x if own else 1 - x) * (y if other else 1 - y)
                so_far = [*actions, own], [*rewards, model.game.payoffs[outcome]], [*met, y]
                for kept, q in ((y, model.rule[outcome]), (None, 1 - model.rule[outcome])):
                    if p * q:
                        yield from extend(p * q, kept, *so_far)

    drawn = pools(model, population)
    return list(extend(1, None, [], [], []))


class Play(NamedTuple):
    probability: float
    chosen: tuple = ()
    rewards: tuple = ()
    mutual: int = 0  # rounds of CC
    ended: int = 0  # decisions that ended a pair


def _round(model, one, two, last):
    """Each way for two kinds, (model, x), to play: its probability, own choice and outcome."""
    (own, x), (other, y) = one, two
    if last is not None:
        x = own.response[last] if own.response else x
        y = other.response[(0, 2, 1, 3)[last]] if other.response else y
    y = y * (1 - model.errors) + (1 - y) * model.errors
    for chosen, errs, answer in itertools.product((1, 0), repeat=3):
        probability = (x if chosen else 1 - x) * (model.errors if errs else 1 - model.errors)
        outcome = 2 * (chosen == errs) + (not answer)
        if probability := probability * (y if answer else 1 - y):
            stays = own.rule[outcome] * (1 - model.breakup)
            if any("rule" in dict(group.settings) for group in model.groups):
                stays *= other.rule[(0, 2, 1, 3)[outcome]]
            yield probability, chosen, outcome, stays


def mixed_pools(model, kinds):
    """The probability of drawing each kind in each round, from the mass of each kind of pair."""
    shares = np.array([group.share for group in model.groups] or [1.0])
    found, alone, pairs = [shares], shares, {}
    for _ in range(model.rounds - 1):
        for i, j in itertools.product(range(len(kinds)), repeat=2):
            pairs[i, j, None] = alone[i] * found[-1][j]
        alone, kept = np.zeros(len(kinds)), defaultdict(float)
        for (i, j, last), mass in pairs.items():
            for probability, _, outcome, stays in _round(model, kinds[i], kinds[j], last):
                kept[i, j, outcome] += mass * probability * stays
                alone[i] += mass * probability * (1 - stays)
        found.append(alone / alone.sum() if model.matching == "synchronous" else shares)
        pairs = kept
    return found


def mixed_plays(model, kinds, focal):
    """Every play of an episode by an agent of the kind at the place `focal`."""
    drawn, plays = mixed_pools(model, kinds), {(Play(1), None, None): 1}
    for h in range(model.rounds):
        longer = defaultdict(float)
        for (play, partner, last), before in plays.items():
            cost = model.switching_cost * (partner is None and h > 0)
            for j, met in enumerate(drawn[h]) if partner is None else [(partner, 1)]:
                for probability, chosen, outcome, stays in _round(
                    model, kinds[focal], kinds[j], last
                ):
                    now = play._replace(
                        chosen=(*play.chosen, chosen),
                        rewards=(*play.rewards, model.game.payoffs[outcome] - cost),
                        mutual=play.mutual + (outcome == 0),
                    )
                    parted = now._replace(ended=play.ended + (h + 1 < model.rounds))
                    longer[now, j, outcome] += before * met * probability * stays
                    longer[parted, None, None] += before * met * probability * (1 - stays)
        plays = longer
    return [play._replace(probability=probability) for (play, _, _), probability in plays.items()]


def agents_as_slow(cases, but=()):
    """Pairs of an experiment and a method. A simulation takes seconds to compile."""
    return [
        pytest.param(
            name, method, marks=[pytest.mark.slow] * (method == "agents" and name not in but)
        )
        for name, method in cases
    ]
