"""A study's own tables: the metrics, and CSV files that are safe to open in a spreadsheet."""

import json
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa

from partner_dynamics.errors import StoreError
from partner_dynamics.store.files import read_table, write_table, write_text

METRICS = pa.schema(
    dict.fromkeys(["experiment", "scenario", "rule", "initial"], pa.string())
    | {"benefit": pa.float64(), "cost": pa.float64(), "payoffs": pa.string()}
    | {"learning_rate": pa.float64(), "rounds": pa.int64(), "baseline": pa.float64()}
    | {"agents": pa.int64(), "method": pa.string()}
    | dict.fromkeys(["time", "mean", "variance", "cooperators", "w1", "w1_noise"], pa.float64())
)


def gather_metrics(comparisons: Iterable[str]) -> pa.Table:
    parts = []
    for path in comparisons:
        try:
            parts.append(pa.Table.from_pylist(json.loads(Path(path).read_bytes()), METRICS))
        except ValueError:
            raise StoreError(f"'{path}' is damaged; delete it and run again") from None
    return pa.concat_tables(parts)


def read_frame(path: str | Path, table: str) -> pd.DataFrame:
    return read_table(path, table=table)[0].to_pandas(use_threads=False)


def write_frame(path: str | Path, table: str, frame: pd.DataFrame) -> None:
    write_table(
        path, pa.Table.from_pandas(frame, preserve_index=False, nthreads=1), {"table": table}
    )


def write_csv(path: str, frame: pd.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = frame.select_dtypes(exclude="number")
    guarded = {name: text[name].str.replace(r"^([=+\-@])", r"'\1", regex=True) for name in text}
    write_text(path, frame.assign(**guarded).to_csv(index=False, lineterminator="\n"))
