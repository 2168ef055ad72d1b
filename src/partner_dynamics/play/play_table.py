"""Lets the agents of a snapshot play without learning, and tabulates who played whom."""

import math
from random import Random

import numpy as np
import pandas as pd
import psutil

from partner_dynamics.errors import InputError
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.play.amount import bytes_of, rows_of
from partner_dynamics.play.plain_engine import RECORDED, Engine
from partner_dynamics.play.snapshot import Snapshot


def check_memory(model: ModelSpec, rows: int) -> None:
    needed, free = bytes_of(model, rows), psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"episodes: {rows:,} rows of play need about {math.ceil(needed / 1e9):,} GB of memory, "
            f"and {free / 1e9:,.1f} GB are free; give fewer episodes"
        )


def play(snapshot: Snapshot, episodes: int, seed: tuple[int, ...]) -> pd.DataFrame:
    """Returns the table of consecutive episodes, in which persistent pairs carry on."""
    rng = Random(str((*seed, snapshot.replicate)))
    engine = Engine(snapshot.model, snapshot.agents(), rng)
    for _ in range(episodes):
        engine.play_episode()
    return table_of(engine.record, snapshot, snapshot.model.names, snapshot.groups)


def table_of(
    record: list[float | None], snapshot: Snapshot, names: list[str], groups: np.ndarray
) -> pd.DataFrame:
    """Converts an engine's record. `groups` has each agent's group, as an index into `names`."""
    model = snapshot.model
    values = np.fromiter(record, float, len(record)).reshape(-1, len(RECORDED))
    column = dict(zip(RECORDED, values.T, strict=True))
    agent, partner = column["agent"].astype(int), column["partner"].astype(int)
    episode, row = np.divmod(np.arange(len(values)), rows_of(model, 1))
    return pd.DataFrame(
        {
            "replicate": np.full(len(values), snapshot.replicate),
            "episode": episode,
            "round": row // (model.agents if model.is_paired else 1),
            "agent": snapshot.numbers[agent].astype(int),
            "group": pd.Categorical.from_codes(groups[agent].astype(int), names),
            "partner": snapshot.numbers[partner].astype(int),
            "age": pd.array(column["age"], "Int64"),
            "action": column["action"].astype(int),
            "partner_action": column["partner_action"].astype(int),
            "reward": column["reward"],
            "leaves": pd.array(column["leaves"], "boolean"),
            "ends": pd.array(column["ends"], "boolean"),
        }
    )
