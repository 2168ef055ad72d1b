"""Summarises the partnerships of a simulation, from as much play as that needs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from partner_dynamics.analysis import partnerships
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model.model_spec import EVERYONE, ModelSpec
from partner_dynamics.play import play_table
from partner_dynamics.play.amount import enough_episodes, rows_of
from partner_dynamics.play.snapshot import Snapshot

_NEGLIGIBLE = 0.01  # the share of partnerships that may outlast the play


def of_simulation(
    model: ModelSpec,
    result: Simulation,
    index: int,
    seed: tuple[int, ...],
    episodes: int | None = None,
    is_resumed: bool = False,
) -> pd.DataFrame:
    """Returns the summary of the play at one snapshot. Only one replicate is held at a time."""
    replicates = len(result.strategies)
    episodes = episodes or enough_episodes(model, replicates)
    play_table.check_memory(model, rows_of(model, episodes))
    counts = []
    for replicate in range(replicates):
        snapshot = Snapshot.of(model, result, replicate, index, is_resumed)
        table = play_table.play(snapshot, episodes, seed)
        counts.append(partnerships.count(table, replicates))
    return partnerships.summarise(counts)


def shortfalls(
    model: ModelSpec, result: Simulation, index: int, summary: pd.DataFrame
) -> Iterator[str]:
    """Yields a warning if persistent pairs last too long for the play to have measured them."""
    if model.matching != "persistent":
        return
    groups = (result.groups or {EVERYONE: result}).items()
    present = [name for name, group in groups if np.isfinite(group.strategies[:, index]).any()]
    oldest = summary.reset_index().drop_duplicates("group", keep="last").set_index("group")
    outlasting = (oldest.reached * (1 - oldest.ending)).reindex(present)
    advice = "give `Result.partnerships` more episodes, or the model a larger `breakup`"
    if unseen := list(outlasting.index[outlasting.isna()]):
        yield f"no partnership of {unseen[0]!r} began during the play, so it has no rows; {advice}"
    if outlasting.max() > _NEGLIGIBLE:
        yield (
            f"{outlasting.max():.0%} of the partnerships of {outlasting.idxmax()!r} outlast the "
            f"play, so `mean_length` is too low; {advice}"
        )
