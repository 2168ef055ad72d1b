"""How much play a summary needs, and how large its table is."""

import math

from partner_dynamics.model.model_spec import ModelSpec

_USUAL_ROWS, _MOST_ROWS = 300_000, 5_000_000  # over all replicates
_FEWEST_ROUNDS, _MOST_ROUNDS = 20, 2000  # that persistent pairs are followed for
_ROW_BYTES, _AGENT_BYTES = 300, 1500  # at the peak, while a table is made or summarised


def rows_of(model: ModelSpec, episodes: int) -> int:
    """Returns the number of rows that one replicate gives in so many episodes."""
    return episodes * model.rounds * (model.agents if model.is_paired else 1)


def bytes_of(model: ModelSpec, rows: int) -> int:
    return _ROW_BYTES * rows + _AGENT_BYTES * model.agents


def enough_episodes(model: ModelSpec, replicates: int) -> int:
    """Returns the episodes for a small sampling error, in which nearly all partnerships end."""
    per_episode = replicates * rows_of(model, 1)
    episodes = math.ceil(_USUAL_ROWS / per_episode)
    if model.matching != "persistent":
        return episodes
    # Break-ups and turnover end a pair with at least this probability in each round.
    ending = 1 - (1 - model.breakup) * (1 - model.turnover) ** (2 / model.rounds)
    rounds = min(10 / ending, _MOST_ROUNDS) if ending else _MOST_ROUNDS
    affordable = min(math.ceil(rounds / model.rounds), _MOST_ROWS // per_episode)
    return max(episodes, affordable, math.ceil(_FEWEST_ROUNDS / model.rounds))
