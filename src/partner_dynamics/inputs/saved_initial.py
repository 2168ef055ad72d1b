"""Reads an initial distribution from a snapshot (by default the last) of a `Result.save` file."""

import json
import os
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from partner_dynamics.errors import InputError, warn
from partner_dynamics.formats import check_format
from partner_dynamics.inputs.strategies.reading import ONLY_X, Source, interpret, read_strategies
from partner_dynamics.inputs.thin_tails import NO_TAILS, thins_out
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.initial import Listed

HEADER = "result.json"
_CELLS = ["left", "right", "mass"]


def read_initial(source: Source, folder: Path) -> Listed:
    """Reads an initial distribution from a saved result, or else from a strategies file."""
    path = folder / os.path.expanduser(source.file)
    if not _is_saved(path):
        return read_strategies(source, folder)
    import pandas as pd  # slow to import

    from partner_dynamics.inputs.strategies.sheets import sheet_of

    origin = f"'{path}'"
    try:
        with zipfile.ZipFile(path) as archive:
            check_format(path, header := json.loads(archive.read(HEADER)))
            frame = pd.read_parquet(archive.open("snapshots.parquet"))
            series = pd.read_parquet(archive.open("series.parquet"))
            has_values = "values" in header["tables"]
            values = pd.read_parquet(archive.open("values.parquet")) if has_values else ()
    except (zipfile.BadZipFile, KeyError, ValueError, OSError) as error:
        raise InputError(f"{origin} is damaged, or not from `Result.save` ({error})") from None
    model, requested = header["model"], list(source.where or ())
    if "x.1" in values or model["rule"] == "learned" or model["stages"] > 1 or "partner" in frame:
        warn(f"{origin}: {ONLY_X}")
    selection = model.get("intensity"), model.get("mutation", 0), model.get("inheritance", 1)
    if "mass" in frame and thins_out(*selection):
        warn(f"{origin}: {NO_TAILS}")
    if "group" in frame and "group" not in requested:
        warn(f"{origin}: its groups are pooled; for one of them, add `where: {{group: ...}}`")
        frame = _pooled(frame, model["groups"], series) if "mass" in frame else frame
    kept = frame.filter(
        dict.fromkeys(["replicate", "time", source.column or "x", *_CELLS, *requested])
    )
    time = "last" if source.time is None else source.time
    distribution = interpret(sheet_of(kept, origin), source._replace(time=time), origin)
    seeds = (header["root_seed"],) if header["method"] == "agents" else ()
    return replace(distribution, name=str(source), root_seeds=seeds)


def _is_saved(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return HEADER in archive.namelist()
    except Exception:  # `read_strategies` will report what is wrong with the file
        return False


def _pooled(cells: Any, groups: dict[str, Any], series: Any) -> Any:
    """Mixes the groups of a mean-field solution by their shares, at each time.

    In the solution, each group has a mass of 1 and a separate grid of cells.
    """
    import pandas as pd

    rest = 1 - sum(group.get("share", 0) for group in groups.values())
    shares = [max(group.get("share", rest), 0) for group in groups.values()]
    snapshots = []
    for time, rows in cells.groupby("time"):
        parts = [Distribution(*rows[rows.group == name][_CELLS].to_numpy().T) for name in groups]
        if "share" in series:
            shares = series.share[series.time == time].tolist()
        whole = Distribution.mixture(parts, shares)
        columns = {key: getattr(whole, key) for key in _CELLS}
        snapshots.append(pd.DataFrame(columns).assign(time=time))
    return pd.concat(snapshots, ignore_index=True)
