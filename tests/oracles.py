"""Plain versions of the model, written from its definition. They share no code with the package."""

import csv
import itertools
import math
from pathlib import Path

import numpy as np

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
    """Whom a partner is drawn from in each round, by following the mass of each kind of pair."""
    found = [population]
    pairs = {(x, y): v * w for x, v in population for y, w in population}
    for _ in range(model.rounds - 1 if model.matching == "synchronous" else 0):
        alone = dict.fromkeys((x for x, _ in population), 0)
        for (x, y), mass in pairs.items():
            chances = x * y, x * (1 - y), (1 - x) * y, (1 - x) * (1 - y)
            pairs[x, y] = mass * np.dot(chances, model.rule)
            alone[x] += mass - pairs[x, y]
        size = sum(alone.values())
        found.append(
            [(x, mass / size) for x, mass in alone.items()] if size > 1e-12 else population
        )
        pairs = {(x, y): mass + alone[x] * dict(found[-1])[y] for (x, y), mass in pairs.items()}
    return found + [population] * model.rounds


def plays(model, x, population):
    """Every play of an episode, as (chance, own actions, rewards, partners' strategies)."""

    def extend(chance, partner, actions, rewards, met):
        if len(actions) == model.rounds:
            yield chance, actions, rewards, met
            return
        for y, weight in drawn[len(actions)] if partner is None else [(partner, 1)]:
            for outcome, (own, other) in enumerate(itertools.product((1, 0), repeat=2)):
                p = chance * weight * (x if own else 1 - x) * (y if other else 1 - y)
                so_far = [*actions, own], [*rewards, model.game.payoffs[outcome]], [*met, y]
                for kept, q in ((y, model.rule[outcome]), (None, 1 - model.rule[outcome])):
                    if p * q:
                        yield from extend(p * q, kept, *so_far)

    drawn = pools(model, population)
    return list(extend(1, None, [], [], []))
