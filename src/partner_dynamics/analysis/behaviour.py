"""Measures what a population does in one episode from a snapshot, which its mean x cannot show."""

from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.methods.birth_death import RAREST
from partner_dynamics.methods.trajectory import (
    BEHAVIOUR,
    Simulation,
    Trajectory,
    by_group,
    records_shares,
    shares_at,
)
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

SAMPLES = 30_000  # episodes of a pair to sample; a share's standard error is then at most 0.003
MOST_SAMPLES = 300_000  # the limit over all groups, when more are sampled to cover small groups
LEAST_EPISODES = 100  # the minimum for a group, summed over its members
_LARGE = 100  # from this many agents on, the mean-field formula is more accurate than sampling


class Play(NamedTuple):
    """What happens in an episode, shape (groups, replicates). An equation has one replicate."""

    outcomes: Array  # the share of rounds with each outcome, along an extra last axis
    switching: Array  # the share of decisions that end a pair
    paying: Array  # the share of rounds in which the switching cost is paid
    good: Array  # the share of rounds begun with a good reputation; NaN without reputations
    tie: Array  # a smaller difference between the shares of CC and DD may be noise


def is_sampled(model: ModelSpec) -> bool:
    """Whether simulated agents' behaviour is sampled, and not taken from the mean-field formula.

    The formula lets an agent meet itself. Under focal matching that moves the mean over all agents
    by about 1/N, but the mean of a rare group by up to H/N. Where all play at once, the pool may
    hold only a few agents however large N is, so the error has no such bound.
    """
    has_formula = model.is_one_dimensional and not (model.groups or model.is_paired)
    return not has_formula or model.agents < _LARGE


def behaviours(
    model: ModelSpec, result: Trajectory, index: int
) -> tuple[dict[str, Array], dict[str, dict[str, Array]]]:
    """Returns the behaviour at snapshot `index` of the whole population, and of each group.

    A group's behaviour is that of its members, with partners from any group.
    """
    groups = by_group(result)
    if result.series.others:
        return _recorded(result, index), {n: _recorded(g, index) for n, g in groups.items()}
    positions = [model.names.index(name) for name in groups]
    shares = shares_at(model, groups, index)
    if records_shares(result) and not isinstance(result, Simulation):
        shares = shares.clip(RAREST) / shares.clip(RAREST).sum()  # as the solver does
    if isinstance(result, Simulation) and is_sampled(model):
        play = _sampled(model, result, index, np.round(shares * model.agents).astype(int))
    else:
        play = _exact(model, result, index, shares)
    whole = Play(*(_mixed(shares, part) for part in play))
    each = (Play(*(part[position] for part in play)) for position in positions)
    return _named(model, whole), {
        name: _named(model, group_play) for name, group_play in zip(groups, each, strict=True)
    }


def _mixed(shares: Array, values: Array) -> Array:
    """Returns the mean over groups (the first axis), weighted by share, ignoring empty groups."""
    shares = shares.reshape(*shares.shape, *[1] * (values.ndim - 2))
    return np.where(shares > 0, shares * values, 0).sum(0)


def _recorded(result: Trajectory, index: int) -> dict[str, Array]:
    """Returns the behaviour that a solver recorded because the distribution of x cannot give it."""
    at = np.searchsorted(result.series.times, result.times[index])
    recorded: dict[str, np.ndarray] = {key: result.series.others[key][:, at] for key in BEHAVIOUR}
    good = result.series.others.get("reputation", np.full_like(result.series.mean, np.nan))
    return recorded | {
        "reputation": good[:, at],
        "cooperative_runs": 1.0 * (recorded["mutual_cooperation"] > recorded["mutual_defection"]),
    }


def _named(model: ModelSpec, play: Play) -> dict[str, Array]:
    """Returns the metrics of behaviour by name, each of shape (replicates,)."""
    cc, _, _, dd = play.outcomes.clip(0, 1).T
    return {
        "mutual_cooperation": cc,
        "mutual_defection": dd,
        "payoff": play.outcomes @ np.array(model.game.payoffs) - model.switching_cost * play.paying,
        "switching": play.switching.clip(0, 1),
        "cooperative_runs": (cc > dd + play.tie) * 1.0,  # most actions are C if CC exceeds DD
        "reputation": play.good,
    }


def _exact(model: ModelSpec, result: Trajectory, index: int, shares: Array) -> Play:
    """Returns the play by the mean-field formula. `shares` has shape (groups, replicates)."""
    episode, groups = episode_by_types(model), by_group(result)
    types = episode.types
    if isinstance(result, Simulation):  # without groups, since those are sampled
        weights = np.array([[types.of_sample(x)] for x in result.strategies[:, index]])
    else:
        weights = np.array(
            [[types.weights(group.distribution(index)) for group in groups.values()]]
        )

    count = len(weights)  # of replicates
    outcomes = np.empty((len(model.members), count, 4))
    endings = np.empty((len(model.members), count))  # in an episode
    for replicate, members in enumerate(weights):
        played, ended = episode.outcomes(episode.weights(members, shares[:, replicate]))
        for position, within in enumerate(members):
            columns = episode.types_of(position)
            outcomes[position, replicate] = (played[:, :, columns] @ within).mean(0)
            endings[position, replicate] = (ended[:-1, columns] @ within).sum()
    switching = endings / (model.rounds - 1 or np.nan)
    good, tie = np.full_like(endings, np.nan), np.full_like(endings, 1e-9)
    return Play(outcomes, switching, endings / model.rounds, good, tie)


def _sampled(model: ModelSpec, result: Simulation, index: int, sizes: np.ndarray) -> Play:
    """Returns the play by simulating episodes. `sizes` has shape (groups, replicates)."""
    # Imported here because they load the agents' kernels, which the equations do not need.
    from partner_dynamics.methods.agents.kernels.arrays import DECISIONS, ENDINGS, GOOD, PAYMENTS
    from partner_dynamics.methods.agents.simulation import sample_play

    if model.is_paired:
        smallest = sizes.min(0, where=sizes > 0, initial=model.agents)
        pairs = np.minimum(SAMPLES * model.agents // smallest, MOST_SAMPLES)
        episodes = np.ceil(np.maximum(2 * pairs / model.agents, LEAST_EPISODES / smallest))
        samples = np.minimum(episodes * sizes / 2, SAMPLES)
    else:
        episodes = np.minimum(SAMPLES, MOST_SAMPLES // np.count_nonzero(sizes, axis=0))
        samples = np.broadcast_to(episodes, sizes.shape)
    columns = {"x": result.strategies, **result.others}
    snapshots = (
        {name: c[i, index] for name, c in columns.items()} for i in range(len(result.strategies))
    )
    tallies = np.stack(
        [sample_play(model, snapshot, int(episodes[i]), i) for i, snapshot in enumerate(snapshots)],
        axis=1,
    )
    rounds, decisions = tallies[..., :4].sum(2).clip(1), tallies[..., DECISIONS]
    return Play(
        tallies[..., :4] / rounds[..., None],
        tallies[..., ENDINGS] / np.where(decisions > 0, decisions, np.nan),
        tallies[..., PAYMENTS] / rounds,
        tallies[..., GOOD] / (rounds if model.reputation else np.nan),
        4 / np.sqrt(samples.clip(1)),  # at least four standard errors
    )
