"""What a population does in one episode played from a snapshot. Its mean x does not tell."""

from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.methods.birth_death import RAREST
from partner_dynamics.methods.trajectory import (
    BEHAVIOUR,
    Simulation,
    Trajectory,
    by_group,
    has_own_shares,
    shares_at,
)
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

SAMPLES = 30_000  # episodes of a pair: a share's standard error is then 0.003 at worst
MOST_SAMPLES = 300_000  # over all groups, so that small ones are measured too
LEAST_EPISODES = 100  # of a group's members together, however few of them there are
_LARGE = 100  # agents, from which on the error of the formula is below that of sampling


class Play(NamedTuple):
    """What happens in an episode, at [group, replicate]. An equation counts as one replicate."""

    outcomes: Array  # the shares of rounds, along a last axis
    switching: Array  # the share of decisions that end a pair
    paying: Array  # the share of rounds that cost the price of a new partner
    tie: Array  # a smaller difference between CC and DD may be probability


def is_sampled(model: ModelSpec) -> bool:
    """Whether the agents' behaviour comes from their play, and not from the mean-field formula.

    The formula lets an agent meet itself. Under focal matching that moves the mean over all agents
    by about 1/N, but that of a rare group by up to H/N. Where all play at once, the pool of single
    agents can be a handful whatever N is, and the error has no such bound.
    """
    return bool(model.groups) or model.is_paired or model.has_states or model.agents < _LARGE


def behaviours(
    model: ModelSpec, result: Trajectory, index: int
) -> tuple[dict[str, Array], dict[str, dict[str, Array]]]:
    """The whole population's, and that of each group's members with whomever they play."""
    groups = by_group(result)
    if result.series.others:
        return _recorded(result, index), {n: _recorded(own, index) for n, own in groups.items()}
    places = [model.names.index(name) for name in groups]
    shares = shares_at(model, groups, index)
    if has_own_shares(result) and not isinstance(result, Simulation):
        shares = shares.clip(RAREST) / shares.clip(RAREST).sum()  # as in its equation
    if isinstance(result, Simulation) and is_sampled(model):
        play = _sampled(model, result, index, np.round(shares * model.agents).astype(int))
    else:
        play = _exact(model, result, index, shares)
    whole = Play(*(_mixed(shares, part) for part in play))
    each = (Play(*(part[place] for part in play)) for place in places)
    return _named(model, whole), {
        name: _named(model, own) for name, own in zip(groups, each, strict=True)
    }


def _mixed(shares: Array, values: Array) -> Array:
    """The population's mean, of values at [group, replicate, ...]. An empty group's may be NaN."""
    shares = shares.reshape(*shares.shape, *[1] * (values.ndim - 2))
    return np.where(shares > 0, shares * values, 0).sum(0)


def _recorded(result: Trajectory, index: int) -> dict[str, Array]:
    """The behaviour that an equation recorded itself, where the distribution of x does not tell."""
    at = np.searchsorted(result.series.times, result.times[index])
    found: dict[str, np.ndarray] = {key: result.series.others[key][:, at] for key in BEHAVIOUR}
    return found | {
        "cooperative_runs": 1.0 * (found["mutual_cooperation"] > found["mutual_defection"])
    }


def _named(model: ModelSpec, play: Play) -> dict[str, Array]:
    cc, _, _, dd = play.outcomes.clip(0, 1).T
    return {
        "mutual_cooperation": cc,
        "mutual_defection": dd,
        "payoff": play.outcomes @ np.array(model.game.payoffs) - model.switching_cost * play.paying,
        "switching": play.switching.clip(0, 1),
        "cooperative_runs": (cc > dd + play.tie) * 1.0,  # CD and DC are half C
    }


def _exact(model: ModelSpec, result: Trajectory, index: int, shares: Array) -> Play:
    episode, groups = episode_by_types(model), by_group(result)
    types = episode.types
    if isinstance(result, Simulation):  # which has no groups
        weights = np.array([[types.of_sample(x)] for x in result.strategies[:, index]])
    else:
        weights = np.array([[types.weights(own.distribution(index)) for own in groups.values()]])

    count = len(weights)  # of replicates
    outcomes = np.empty((len(model.members), count, 4))
    endings = np.empty((len(model.members), count))  # in an episode
    for replicate, members in enumerate(weights):
        played, ended = episode.outcomes(episode.weights(members, shares[:, replicate]))
        for place, within in enumerate(members):
            columns = episode.types_of(place)
            outcomes[place, replicate] = (played[:, :, columns] @ within).mean(0)
            endings[place, replicate] = (ended[:-1, columns] @ within).sum()
    switching = endings / (model.rounds - 1 or np.nan)
    return Play(outcomes, switching, endings / model.rounds, np.full_like(endings, 1e-9))


def _sampled(model: ModelSpec, result: Simulation, index: int, sizes: np.ndarray) -> Play:
    """`sizes` are the groups', at [group, replicate]."""
    # These load the agents' kernels, which the others do without.
    from partner_dynamics.methods.agents.kernels.arrays import DECISIONS, ENDINGS, PAYMENTS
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
        [sample_play(model, own, int(episodes[i]), i) for i, own in enumerate(snapshots)], axis=1
    )
    rounds, decisions = tallies[..., :4].sum(2).clip(1), tallies[..., DECISIONS]
    return Play(
        tallies[..., :4] / rounds[..., None],
        tallies[..., ENDINGS] / np.where(decisions > 0, decisions, np.nan),
        tallies[..., PAYMENTS] / rounds,
        4 / np.sqrt(samples.clip(1)),  # standard errors
    )
