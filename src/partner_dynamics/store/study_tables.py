"""A study's own tables: the metrics, and CSV files that are safe to open in a spreadsheet."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from partner_dynamics.analysis.metrics import COLUMNS, GROUP_COLUMNS
from partner_dynamics.errors import StoreError
from partner_dynamics.inputs.study_spec import Scenario, digest
from partner_dynamics.keys import COLUMN_OF, EXTENSION_DEFAULTS, KEYS, Numbers
from partner_dynamics.model.model_spec import EVERYONE
from partner_dynamics.store.files import read_table, write_table, write_text
from partner_dynamics.store.layout import Layout


def _type(key: str) -> pa.DataType:
    if not isinstance(allowed := KEYS[key].allowed, Numbers):
        return pa.string()
    return pa.int64() if allowed.whole else pa.float64()


METRICS = pa.schema(
    dict.fromkeys(["experiment", "scenario", "rule", "initial"], pa.string())
    | {"benefit": pa.float64(), "cost": pa.float64(), "payoffs": pa.string()}
    | {"learning_rate": pa.float64(), "rounds": pa.int64(), "baseline": pa.float64()}
    | {"agents": pa.int64(), "method": pa.string()}
    | dict.fromkeys(["time", *COLUMNS], pa.float64())
    | {COLUMN_OF[key]: _type(key) for key in EXTENSION_DEFAULTS}
)
_AFTER_TIME = METRICS.get_field_index("time") + 1
GROUPS = pa.schema(
    [*METRICS][:_AFTER_TIME]
    + [("group", pa.string()), ("share", pa.float64())]
    + [*METRICS][_AFTER_TIME:]
    + [(name, pa.float64()) for name in GROUP_COLUMNS]
)
POLICIES = pa.schema(
    dict.fromkeys(["experiment", "scenario"], pa.string())
    | {"time": pa.float64(), "stage": pa.int64(), "choice": pa.string(), "quantity": pa.string()}
    | dict.fromkeys(["value", "se"], pa.float64())
)


def compared(comparisons: Iterable[str], table: str) -> Iterator[list[dict[str, Any]]]:
    """Yields the rows of one table from each of the comparison jobs' files."""
    for path in comparisons:
        try:
            yield json.loads(Path(path).read_bytes())[table]
        except ValueError:
            raise StoreError(f"'{path}' is damaged; delete it and run again") from None


def gather(comparisons: Iterable[str], table: str) -> pa.Table:
    """Joins the comparisons' rows, and adds a column for each swept number like rule.cd."""
    if table == "policies":
        return _policies([row for rows in compared(comparisons, table) for row in rows])
    schema, parts = METRICS if table == "metrics" else GROUPS, []
    for rows in compared(comparisons, table):
        inner = dict.fromkeys((key for row in rows for key in row if "." in key), pa.float64())
        parts.append(pa.Table.from_pylist(rows, pa.schema([*schema, *inner.items()])))
    return pa.concat_tables(parts, promote_options="default")


def _policies(rows: list[dict[str, Any]]) -> pa.Table:
    """Returns the table of policies, without `method` or `group` where they never vary."""
    usual = {"method": "agents", "group": EVERYONE}
    rows = [usual | row for row in rows]
    further = [(key, pa.string()) for key in usual if any(row[key] != usual[key] for row in rows)]
    return pa.Table.from_pylist(rows, pa.schema([*POLICIES, *further]))


def typed(keys: pd.DataFrame) -> pd.DataFrame:
    """Casts the scenarios' keys to their types in the metrics, even if a column is all null."""
    known = [field for field in METRICS if field.name in keys]
    schema = pa.schema([*known, *((name, pa.float64()) for name in keys if "." in name)])
    return pa.Table.from_pandas(keys, schema, preserve_index=False).to_pandas(use_threads=False)


def read_frame(path: str | Path, table: str) -> pd.DataFrame:
    return read_table(path, table=table)[0].to_pandas(use_threads=False)


def write_frame(path: str | Path, frame: pd.DataFrame, header: dict[str, Any]) -> None:
    write_table(path, table_of(frame), header)


def table_of(frame: pd.DataFrame) -> pa.Table:
    """Converts a frame. Its columns of text have one type, even if they are empty or all null."""
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    text = (pa.null(), pa.large_string())
    fields = (
        field.with_type(pa.string()) if field.type in text else field for field in table.schema
    )
    return table.cast(pa.schema(fields))


def write_summary(
    layout: Layout,
    table: pa.Table,
    header: dict[str, Any],
    experiments: Mapping[str, Sequence[Scenario]],
) -> None:
    """Writes one of a study's tables as Parquet and as CSV, under the name in its header."""
    points = {(name, s.name): s.points for name, part in experiments.items() for s in part}
    if has_points := any(points.values()):
        table = _with_points(table, points)
    write_table(layout.summary(header["table"]), table, header)
    frame = table.to_pandas(use_threads=False)
    frame = frame.astype({"point": "Int64"}) if has_points else frame
    write_csv(layout.summary(header["table"], "csv"), frame)


def _with_points(table: pa.Table, points: Mapping[tuple[str, str], Sequence[int]]) -> pa.Table:
    """Adds the column `point`, and sorts by it. Equal points repeat their scenario's rows."""
    names = zip(table["experiment"].to_pylist(), table["scenario"].to_pylist(), strict=True)
    rank = {name: i for i, name in enumerate(dict.fromkeys(name for name, _ in points))}
    rows = sorted(
        (rank[name[0]], point, index)
        for index, name in enumerate(names)
        for point in points.get(name) or [0]
    )
    column = pa.array([point or None for _, point, _ in rows], pa.int64())
    return table.take(pa.array([row[2] for row in rows], pa.int64())).add_column(1, "point", column)


def without_repeats(frame: pd.DataFrame) -> pd.DataFrame:
    """Returns one experiment's rows, with each scenario only under the first of its points."""
    if "point" not in frame:
        return frame
    return frame[~(frame.point > frame.groupby("scenario").point.transform("min"))]


def scenarios_digest(experiments: Mapping[str, Sequence[Scenario]]) -> str:
    """Returns a hash by which a table's header shows which scenarios it covers."""
    return digest({name: [s.name for s in scenarios] for name, scenarios in experiments.items()})


def write_csv(path: str, frame: pd.DataFrame) -> None:
    """Writes a CSV file. Text that a spreadsheet would run as a formula is prefixed with `'`."""
    text = frame.select_dtypes(exclude=["number", "bool"]).astype("str")
    guarded = {name: text[name].str.replace(r"^([=+\-@])", r"'\1", regex=True) for name in text}
    write_text(path, frame.assign(**guarded).to_csv(index=False, lineterminator="\n"))
