"""Trains REINFORCE learners through the environment, and compares them with the built-in ones.

Needs the extra `pettingzoo`. The learner here sees only observations and rewards, so any other can
take its place.
"""

import numpy as np

from partner_dynamics import Model

MODEL = Model(matching="synchronous", agents=100, rounds=5, learning_rate=0.005, baseline=4)


def train(model, episodes, seed):
    """Returns each agent's probability of cooperating after so many episodes."""
    env, rng = model.env(), np.random.default_rng(seed)
    names = env.possible_agents
    x = rng.beta(2, 2, len(names))
    logits = np.log(x / (1 - x))
    for episode in range(episodes):
        env.reset(seed=seed if episode == 0 else None)
        actions, rewards = [], []
        while env.agents:
            actions.append(rng.random(len(names)) < x)
            _, paid, *_ = env.step(dict(zip(names, actions[-1].tolist(), strict=True)))
            rewards.append([paid[name] for name in names])
        returns = np.cumsum(rewards[::-1], axis=0)[::-1]
        gradient = ((returns - model.baseline) * (np.array(actions) - x)).sum(axis=0)
        logits += 2 * model.learning_rate * gradient
        x = 1 / (1 + np.exp(-logits))
    return x


if __name__ == "__main__":
    for rule in ("oft", "switch"):
        model = MODEL.replace(rule=rule)
        outside = [train(model, 2000, seed).mean() for seed in range(5)]
        built_in = model.evolve("agents", [2000]).moments()["mean"].item()
        print(f"{rule}: mean x is {np.mean(outside):.2f} outside, and {built_in:.2f} built in")
