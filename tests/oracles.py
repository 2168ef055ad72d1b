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


def update(actions, rewards, x, baseline):
    return sum((sum(rewards[h:]) - baseline) * (a - x) for h, a in enumerate(actions))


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


def plays(model, x, population):
    """Every play of an episode, as (chance, own actions, rewards, partners' strategies)."""

    def extend(chance, partner, actions, rewards, met):
        if len(actions) == model.rounds:
            yield chance, actions, rewards, met
            return
        for y, weight in population if partner is None else [(partner, 1)]:
            for outcome, (own, other) in enumerate(itertools.product((1, 0), repeat=2)):
                p = chance * weight * (x if own else 1 - x) * (y if other else 1 - y)
                so_far = [*actions, own], [*rewards, model.game.payoffs[outcome]], [*met, y]
                for kept, q in ((y, model.rule[outcome]), (None, 1 - model.rule[outcome])):
                    if p * q:
                        yield from extend(p * q, kept, *so_far)

    return list(extend(1, None, [], [], []))
