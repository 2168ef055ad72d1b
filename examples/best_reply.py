"""Finds the best reply to an evolved population, by trying strategies in the environment.

Needs the extra `pettingzoo`. The population has learned how to act and whom to stay with. A
candidate has a fixed choice for each observation: with a stranger, after its partner's C and after
its partner's D, and whether to stay after each of those two.
"""

import itertools

import pandas as pd

from partner_dynamics import Model

MODEL = Model(matching="synchronous", agents=20, rounds=10, rule="learned", stages=2, baseline=8)
# The kind of step, where 1 is a decision to stay, and the partner's last action, where 2 is none.
SITUATIONS = {"first": (0, 2), "after C": (0, 1), "after D": (0, 0)}
SITUATIONS |= {"stay after C": (1, 1), "stay after D": (1, 0)}


def payoff(env, strategy, episodes):
    """Returns the mean reward per episode of a strategy, which maps situations to choices."""
    total = 0
    for episode in range(episodes):
        observations, _ = env.reset(seed=0 if episode == 0 else None)
        while env.agents:
            step, _, _, partners_action = observations["player_0"].tolist()
            observations, rewards, *_ = env.step({"player_0": strategy[step, partners_action]})
            total += rewards["player_0"]
    return total / episodes


def ranking(result, episodes):
    """Returns all 32 candidates with their payoffs per round, the best first."""
    env, rows = result.env(players=1, rule="learned"), []
    for choices in itertools.product((1, 0), repeat=len(SITUATIONS)):
        strategy = dict(zip(SITUATIONS.values(), choices, strict=True))
        rows.append([*choices, payoff(env, strategy, episodes) / result.model.rounds])
    table = pd.DataFrame(rows, columns=[*SITUATIONS, "payoff"])
    return table.sort_values("payoff", ascending=False, kind="stable")


if __name__ == "__main__":
    evolved = MODEL.evolve("agents", [20_000], seeds=1)
    print(f"The residents earn {evolved.metrics()['payoff'].item():.2f} a round. The best replies:")
    print(ranking(evolved, episodes=1000).head().round(2).to_string(index=False))
