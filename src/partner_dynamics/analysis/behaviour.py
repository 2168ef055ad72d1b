"""What a population does in one episode played from a snapshot. Its mean x does not tell."""

import numpy as np

from partner_dynamics.methods.trajectory import Simulation, Trajectory
from partner_dynamics.model.encounters import Encounters
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array

SAMPLES = 30_000  # episodes of a pair: a share's standard error is then 0.003 at worst


def behaviour(model: ModelSpec, result: Trajectory, index: int) -> dict[str, Array]:
    """For each replicate, since its agents meet only each other. An equation counts as one."""
    if isinstance(result, Simulation) and not model.has_theory:
        outcomes, switching = _sampled(model, result, index)
        tie = 4 / np.sqrt(SAMPLES)  # standard errors of CC − DD
    else:
        outcomes, switching = _exact(model, result, index)
        tie = 1e-9
    cc, _, _, dd = outcomes.clip(0, 1).T
    return {
        "mutual_cooperation": cc,
        "mutual_defection": dd,
        "payoff": outcomes @ np.array(model.game.payoffs),
        "switching": switching.clip(0, 1),
        "cooperative_runs": (cc > dd + tie) * 1.0,  # CD and DC are half C
    }


def _exact(model: ModelSpec, result: Trajectory, index: int) -> tuple[Array, Array]:
    """The shares of the four outcomes, and of the decisions that end a pair."""
    encounters = Encounters(model)
    if isinstance(result, Simulation):
        populations = [encounters.types.of_sample(x) for x in result.strategies[:, index]]
    else:
        populations = [encounters.types.weights(result.distribution(index))]
    rounds = np.array([encounters.outcomes(weights) @ weights for weights in populations])
    if model.rounds == 1:
        return rounds.mean(1), np.full(len(rounds), np.nan)
    return rounds.mean(1), rounds[:, :-1].mean(1) @ (1 - np.array(model.rule))


def _sampled(model: ModelSpec, result: Simulation, index: int) -> tuple[Array, Array]:
    from partner_dynamics.methods.agents import sample_play  # numba, which the others do without

    episodes = -(-SAMPLES // (model.agents // 2 if model.is_paired else 1))
    columns = {"x": result.strategies, **result.others}
    snapshots = (
        {name: c[i, index] for name, c in columns.items()} for i in range(len(result.strategies))
    )
    tallies = np.array(
        [sample_play(model, snapshot, episodes, i) for i, snapshot in enumerate(snapshots)]
    )
    rounds, decisions, ended = tallies[:, :4], tallies[:, 4], tallies[:, 5]
    return rounds / rounds.sum(1, keepdims=True), ended / np.where(decisions > 0, decisions, np.nan)
