"""The survival of partnerships, and cooperation within them, from any table of play.

Survival is the Kaplan-Meier estimate. The rows of one replicate are not independent, so standard
errors come from a jackknife over *blocks* of rows. A block is a replicate, or several if there are
many. A lone replicate is divided into blocks by pairs of agents.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from partner_dynamics.analysis.pooling import half_width
from partner_dynamics.notation import Array

ESTIMATES = ("reached", "cooperation", "ending", "mean_length", "assortment")
COLUMNS = ("count", *(f"{name}{end}" for name in ESTIMATES for end in ("", "_low", "_high")))
_BLOCKS = 50
_BY_AGE = ["count", "cooperated", "decisions", "endings"]


class Counts(NamedTuple):
    """The sums that a summary needs. Those of different replicates can be concatenated."""

    ages: pd.DataFrame  # the columns `_BY_AGE`, for each block, group and age
    actions: pd.DataFrame  # the summed `covariance` and `variance`, for each block and population
    groups: pd.DataFrame  # each `group` with each `population` in which it plays


def count(table: pd.DataFrame, replicates: int) -> Counts:
    """Counts a table like that of `Result.play`, whose replicates and agents are numbered.

    `replicates` is their number in the whole data, of which the table may be a part. A column
    `population` may divide a replicate into parts that never meet.
    """
    pair = table.agent + table.partner
    block = (table.replicate if replicates > 1 else pair) % _BLOCKS
    rows = pd.DataFrame(
        {
            "block": block,
            "group": table.group,
            "age": table.age,
            "count": 1,
            "cooperated": table.action,
            "decisions": table.ends.notna(),
            "endings": table.ends.to_numpy(bool, na_value=False),
        }
    )
    ages = rows.groupby(["block", "group", "age"]).sum().reset_index()  # drops the unknown ages

    table = table.assign(block=block, population=table.get("population", table.replicate))
    return Counts(ages, _actions(table), table[["group", "population"]].drop_duplicates())


def _actions(table: pd.DataFrame) -> pd.DataFrame:
    """Sums the variance of the actions, and their covariance with the partners' actions.

    Cooperation differs between populations and between rounds, which is no assortment. So actions
    are centred within each round. If a round has only a focal agent's row, the episodes are pooled.
    """
    table = table.dropna(subset="partner_action")
    rounds = table.groupby(["population", "episode", "round"])
    if is_focal := rounds.ngroups == len(table):
        rounds = table.groupby(["population", "round"])
    own, other = (
        table[key] - rounds[key].transform("mean") for key in ("action", "partner_action")
    )
    # Nobody meets itself, so n agents matched at random have the covariance −variance/(n − 1).
    by_chance = 0 if is_focal else own**2 / (rounds.action.transform("size") - 1).clip(1)
    sums = pd.DataFrame({"covariance": own * other + by_chance, "variance": own**2 + by_chance})
    return sums.groupby([table.block, table.population]).sum().reset_index()


def summarise(parts: Sequence[Counts]) -> pd.DataFrame:
    """Returns the `COLUMNS`, indexed by group and age."""
    ages, actions, groups = (pd.concat(tables) for tables in zip(*parts, strict=True))
    summaries = []
    for group, rows in ages.groupby("group"):
        populations = actions[actions.population.isin(groups.population[groups.group == group])]
        summary = _by_age(rows).assign(group=group, **_assortment(populations))
        summaries.append(summary)
    if not summaries:
        summaries = [pd.DataFrame(columns=["group", "age", *COLUMNS], dtype=float)]
    return pd.concat(summaries).set_index(["group", "age"])[list(COLUMNS)]


def _by_age(rows: pd.DataFrame) -> pd.DataFrame:
    """Returns one group's estimates by age, and its mean length."""
    blocks, block = np.unique(rows.block, return_inverse=True)
    ages, age = np.unique(rows.age.to_numpy(int), return_inverse=True)
    counts = np.zeros((len(blocks), len(_BY_AGE), len(ages)))
    np.add.at(counts.transpose(0, 2, 1), (block, age), rows[_BY_AGE].to_numpy(float))
    rounds, _, decisions, _ = counts.sum(0)
    seen_in = np.count_nonzero(counts, axis=0)  # how many blocks have each count at each age
    is_followed = np.cumprod(
        (ages == np.arange(1, len(ages) + 1)) & np.r_[True, decisions[:-1] > 0]
    )

    def reached(sums: Array) -> Array:
        lasting = 1 - np.nan_to_num(sums[3] / sums[2])
        return np.where(is_followed, np.cumprod(np.r_[1, lasting[:-1]]), np.nan)

    survival, error = _jackknife(reached, counts)
    with np.errstate(divide="ignore"):
        began = rounds / survival  # how many partnerships could have been seen to reach each age
    columns = {"age": ages, "count": rounds.astype(int)}
    columns |= _share("reached", survival, error, began, np.r_[len(blocks), seen_in[2, :-1]])
    columns |= _share("cooperation", *_jackknife(lambda s: s[1] / s[0], counts), rounds, seen_in[0])
    columns |= _share("ending", *_jackknife(lambda s: s[3] / s[2], counts), decisions, seen_in[2])
    length = _jackknife(lambda sums: reached(sums).sum(), counts)
    summary = pd.DataFrame(columns | _mean("mean_length", *length, len(blocks), (1, np.inf)))
    summary.loc[summary.age == 1, ["reached_low", "reached_high"]] = 1.0
    return summary


def _assortment(actions: pd.DataFrame) -> dict[str, Array]:
    """Returns P(the partner plays C | the agent does) − P(it plays C | the agent plays D)."""
    sums = actions.groupby("block")[["covariance", "variance"]].sum().to_numpy(float)
    slope = _jackknife(lambda total: total[0] / total[1], sums)
    return _mean("assortment", *slope, len(sums), (-1, 1))


def _jackknife(statistic: Callable[[Array], Array], blocks: Array) -> tuple[Array, Array]:
    """Returns a statistic of the sum over the blocks (axis 0), and its standard error."""
    total, count = blocks.sum(0), len(blocks)
    with np.errstate(invalid="ignore", divide="ignore"):  # a ratio of no rows is NaN
        value = statistic(total)
        if count < 2:
            return value, value * np.nan
        without_one = np.array([statistic(total - block) for block in blocks])
    return value, np.sqrt((count - 1) * without_one.var(0))


def _mean(
    name: str, value: Array, error: Array, blocks: int, within: tuple[float, float]
) -> dict[str, Array]:
    half = half_width(error, blocks)
    low, high = np.clip(value - half, *within), np.clip(value + half, *within)
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def _share(name: str, share: Array, error: Array, size: Array, blocks: Array) -> dict[str, Array]:
    """Returns a share with Wilson's 95% interval, which has a width even if all rows agree.

    Its sample size is the number of independent rows that would give this standard error, and at
    most `size`. A share that rests on fewer than two blocks has no interval.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        size = np.fmin(size, np.where(error > 1e-12, share * (1 - share) / error**2, np.inf))
        weight = np.where(blocks > 1, half_width(1, blocks), np.nan) ** 2 / size
        centre, half = share + weight / 2, np.sqrt(weight * (share * (1 - share) + weight / 4))
        low, high = (centre - half) / (1 + weight), (centre + half) / (1 + weight)
    return {name: share, f"{name}_low": low.clip(0, share), f"{name}_high": high.clip(share, 1)}
