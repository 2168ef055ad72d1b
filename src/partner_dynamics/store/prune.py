"""Removing the stored results that studies have asked for, and that none asks for any longer."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from partner_dynamics.errors import StoreError
from partner_dynamics.inputs.study_spec import Scenario, StudySpec
from partner_dynamics.store import manifest, usage
from partner_dynamics.store.tasks import SCENARIOS
from partner_dynamics.store.usage import Usage

ScenariosOf = Callable[[StudySpec], list[Scenario]]  # all that a run of it stores
# The files of a task: its method's folder, and its replicate. Anything else is left alone.
_TASK = re.compile(
    r"([^/]+/t[^/]+/\w+)/(?:snapshots|series|seconds|checkpoints)(?:/(\d+))?\.(?:parquet|txt|npz)"
)


class Inventory:
    """A store's files, by whether a study uses them. Those of `unused` are in their folders.

    Only a project itself can tell that one of its studies has changed or is gone. So the records
    of any other project count as they stand. While there are `warnings`, nothing counts as unused.
    """

    def __init__(self, root: Path, scenarios_of: ScenariosOf, knows_all_copies: bool) -> None:
        self._root, self._store = root, root / SCENARIOS
        if not self._store.is_dir():
            raise StoreError(f"there is no '{self._store}'; run this where the studies ran")
        self._project, self._mark = usage.from_store(root, root), usage.mark_of(root)
        self._listing = usage.listing(root)
        recorded = {path: Usage.read(path) for path in self._listing}
        marked = {record.project for record in recorded.values() if record.mark == self._mark}
        self._has_copies = bool(marked - {self._project})
        ours = {path: record for path, record in recorded.items() if self._is_ours(record)}
        asked = dict(self._manifests())
        self._given_up = {path: own for path, own in ours.items() if own.manifest not in asked}
        self.warnings = list(self._warnings(knows_all_copies)) if self._given_up else []
        if self.warnings:
            self._given_up = {}
        standing = [record for path, record in recorded.items() if path not in self._given_up]
        self.others = {path: record for path, record in recorded.items() if path not in ours}
        for key in asked.keys() - {record.manifest for record in ours.values()}:
            standing.append(self._unrecorded(manifest.read(asked[key]), scenarios_of))

        self.unused: dict[str, list[Path]] = defaultdict(list)
        self.unaccounted: dict[str, list[Path]] = defaultdict(list)
        self._kept_as_starts: set[str] = set()
        self._sort(standing)

    def remove(self) -> bool:
        """Removes the unused files. If a study has begun since the survey, it does nothing."""
        with usage.locked(self._root):
            if usage.listing(self._root) != self._listing:
                return False
            for folder, files in self.unused.items():
                for path in files:
                    path.unlink()
                if folder not in self._wanted:  # or a running job may be about to write there
                    self._remove_empty({above for path in files for above in path.parents})
            for path, record in self._given_up.items():
                if self._kept_as_starts.isdisjoint(record.results):
                    path.unlink()
        return True

    def _is_ours(self, record: Usage) -> bool:
        """A store within the project has moved with it. Any other may outlive it."""
        is_this_copy = not self._has_copies or record.inode == usage.inode_of(self._root)
        has_our_mark = bool(self._mark) and record.mark == self._mark and is_this_copy
        return record.project == self._project and (has_our_mark or not self._store.is_symlink())

    def _warnings(self, knows_all_copies: bool) -> Iterator[str]:
        """Why a study that seems given up may yet be in use."""
        if self._store.is_symlink() and not knows_all_copies:
            yield (
                f"'{self._store}' is a link, so a copy of this project may use it unseen. Run the "
                "studies of any copy once, which computes nothing, and then give --shared"
            )
        for folder in sorted(set(self._store.parent.iterdir()) - {self._store}):
            is_vacant = not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))
            if is_vacant:
                yield f"'{folder}' may be a study on an unmounted disk. Mount it, or remove it"

    def _manifests(self) -> Iterator[tuple[str, Path]]:
        """What this project's studies asked when they last ran, and when they last finished."""
        for folder in self._store.parent.iterdir():
            paths = [p for p in (folder / "study.json", folder / "jobs/study.json") if p.is_file()]
            if (folder / "jobs").is_dir() and not paths:
                raise StoreError(
                    f"'{folder}' does not say which results it uses; run that study again, or "
                    "remove the folder"
                )
            yield from ((usage.manifest_digest(manifest.load(path)), path) for path in paths)

    def _unrecorded(self, study: StudySpec, scenarios_of: ScenariosOf) -> Usage:
        """The usage of a study that an earlier version ran, or that ran in another place.

        Its file may have stood anywhere, so its starts are looked for in the likely places.
        """
        scenarios = [twin for scenario in scenarios_of(study) for twin in scenario.spellings()]
        starts = [self._root / Path(name).expanduser() for name in study.paths]
        inner = (name.partition(f"{SCENARIOS}/")[2] for name in study.paths)
        starts += [self._store / name for name in inner if name]
        return Usage.of(study, scenarios, starts, self._root)

    def _sort(self, standing: list[Usage]) -> None:
        self._wanted, once_wanted = _most(standing), _most(self._given_up.values())
        starts = {file for record in standing for file in record.starts}
        for path in sorted(self._store.rglob("*.*")):
            name = path.relative_to(self._store).as_posix()
            if not (task := _TASK.fullmatch(name)):
                continue
            folder, replicate = task[1], int(task[2] or 0)
            if replicate < self._wanted[folder]:
                continue
            if name in starts:
                self._kept_as_starts.add(folder)
            elif replicate < once_wanted[folder]:
                self.unused[folder].append(path)
            else:
                self.unaccounted[folder].append(path)

    def _remove_empty(self, folders: set[Path]) -> None:
        for folder in sorted(folders, reverse=True):  # each before the one that holds it
            if self._store in folder.parents:
                with suppress(OSError):
                    folder.rmdir()


def _most(asking: Iterable[Usage]) -> Counter[str]:
    """The most replicates or solves that any of them asks for, by folder."""
    most: Counter[str] = Counter()
    for record in asking:
        for folder, count in record.results.items():
            most[folder] = max(most[folder], count)
    return most
