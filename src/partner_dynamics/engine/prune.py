"""Removing the stored results that no study uses."""

import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from partner_dynamics.appendix.scenarios import all_scenarios
from partner_dynamics.engine.lock import lock
from partner_dynamics.errors import StoreError
from partner_dynamics.pipeline.planning.batches import tasks_by_method
from partner_dynamics.store import manifest
from partner_dynamics.store.tasks import SCENARIOS

# The files of a task, from the store's folder on. Anything else there is left alone.
_OURS = re.compile(
    r"([^/]+/t[^/]+/\w+)/(?:snapshots|series|seconds|checkpoints)(/\d+)?\.(?:parquet|txt|npz)"
)


def unused(root: Path) -> dict[str, list[Path]]:
    """By the folder of their scenario and method. Locks every study, so that none can start."""
    store = root / SCENARIOS
    if not store.is_dir():
        raise StoreError(f"there is no '{store}'; run this where the studies ran")
    used: set[str] = set()
    starts: list[str] = []  # stored files, or folders of them, that a study starts from
    for folder in store.parent.iterdir():
        manifests = [p for p in (folder / "study.json", folder / "jobs/study.json") if p.is_file()]
        if (folder / "jobs").is_dir():
            lock(folder / "jobs")
            if not manifests:
                raise StoreError(
                    f"'{folder}' does not say which results it uses; run that study again, or "
                    "remove the folder"
                )
        for path in manifests:
            study = manifest.read(path)
            used.update(*tasks_by_method(all_scenarios(study)).values())
            starts += [name.split(", ")[0].partition(f"{SCENARIOS}/")[2] for name in study.files]
    found = defaultdict(list)
    for path in sorted(store.rglob("*.*")):
        name = path.relative_to(store).as_posix()
        match = not name.startswith(tuple(filter(None, starts))) and _OURS.fullmatch(name)
        if match and f"{SCENARIOS}/{match[1]}/snapshots{match[2] or ''}.parquet" not in used:
            found[match[1]].append(path)
    return found


def remove(root: Path, files: list[Path]) -> None:
    for path in files:
        path.unlink()
        with suppress(OSError):  # up to the first folder that still holds something
            for folder in path.relative_to(root / SCENARIOS).parents[:-1]:
                (root / SCENARIOS / folder).rmdir()
