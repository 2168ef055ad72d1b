"""Removes the stored results that a study once used, and that no study uses any longer."""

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

ScenariosOf = Callable[[StudySpec], list[Scenario]]  # every scenario that a run of it stores
# Matches a task's file, and captures its method's folder and its replicate. Other files are kept.
_TASK = re.compile(
    r"([^/]+/t[^/]+/\w+)/(?:snapshots|series|seconds|checkpoints)(?:/(\d+))?\.(?:parquet|txt|npz)"
)


class Inventory:
    """Sorts a store's files by whether a study uses them.

    `unused` holds the files that only abandoned studies of this project used, and `unaccounted`
    those that no usage record mentions. Both are keyed by the folder of a method.

    Only a project itself can tell that one of its studies has changed or is gone, so the usage
    records of other projects always count as current. If there are `warnings`, nothing is unused.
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
        manifests = dict(self._manifests())
        self._abandoned = {
            path: record for path, record in ours.items() if record.manifest not in manifests
        }
        self.warnings = list(self._warnings(knows_all_copies)) if self._abandoned else []
        if self.warnings:
            self._abandoned = {}
        current = [record for path, record in recorded.items() if path not in self._abandoned]
        self.others = {path: record for path, record in recorded.items() if path not in ours}
        for key in manifests.keys() - {record.manifest for record in ours.values()}:
            current.append(self._unrecorded(manifest.read(manifests[key]), scenarios_of))

        self.unused: dict[str, list[Path]] = defaultdict(list)
        self.unaccounted: dict[str, list[Path]] = defaultdict(list)
        self._kept_as_initial: set[str] = set()
        self._sort(current)

    def remove(self) -> bool:
        """Removes the unused files, unless a study has begun since. Returns whether it did so."""
        with usage.locked(self._root):
            if usage.listing(self._root) != self._listing:
                return False
            for folder, files in self.unused.items():
                for path in files:
                    path.unlink()
                if folder not in self._wanted:  # a job may be about to write to a wanted one
                    self._remove_empty({above for path in files for above in path.parents})
            for path, record in self._abandoned.items():
                if self._kept_as_initial.isdisjoint(record.results):
                    path.unlink()
        return True

    def _is_ours(self, record: Usage) -> bool:
        """Returns whether this project wrote the usage record.

        If the store is inside the project, the two move together, and the relative path decides. A
        linked store may outlive a project, so the mark must match too, and among copies the inode.
        """
        is_this_copy = not self._has_copies or record.inode == usage.inode_of(self._root)
        has_our_mark = bool(self._mark) and record.mark == self._mark and is_this_copy
        return record.project == self._project and (has_our_mark or not self._store.is_symlink())

    def _warnings(self, knows_all_copies: bool) -> Iterator[str]:
        """Yields the reasons why a study that seems abandoned may still be in use."""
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
        """Yields the digest and path of each study's manifests: last finished, and last begun."""
        for folder in self._store.parent.iterdir():
            paths = [p for p in (folder / "study.json", folder / "jobs/study.json") if p.is_file()]
            if (folder / "jobs").is_dir() and not paths:
                raise StoreError(
                    f"'{folder}' does not say which results it uses; run that study again, or "
                    "remove the folder"
                )
            yield from ((usage.manifest_digest(manifest.load(path)), path) for path in paths)

    def _unrecorded(self, study: StudySpec, scenarios_of: ScenariosOf) -> Usage:
        """Infers the usage of a study that an earlier version ran, or that ran in another folder.

        The location of the study's file is unknown, so the files of its initial distributions are
        assumed to be relative to the project, or in this store.
        """
        scenarios = [
            spelling for scenario in scenarios_of(study) for spelling in scenario.spellings()
        ]
        initial_files = [self._root / Path(name).expanduser() for name in study.paths]
        inner = (name.partition(f"{SCENARIOS}/")[2] for name in study.paths)
        initial_files += [self._store / name for name in inner if name]
        return Usage.of(study, scenarios, initial_files, self._root)

    def _sort(self, current: list[Usage]) -> None:
        """Fills `unused` and `unaccounted`, given the usage records that are current."""
        self._wanted, once_wanted = (
            _largest_counts(current),
            _largest_counts(self._abandoned.values()),
        )
        initial_files = {file for record in current for file in record.starts}
        for path in sorted(self._store.rglob("*.*")):
            name = path.relative_to(self._store).as_posix()
            if not (task := _TASK.fullmatch(name)):
                continue
            folder, replicate = task[1], int(task[2] or 0)
            if replicate < self._wanted[folder]:
                continue
            if name in initial_files:
                self._kept_as_initial.add(folder)
            elif replicate < once_wanted[folder]:
                self.unused[folder].append(path)
            else:
                self.unaccounted[folder].append(path)

    def _remove_empty(self, folders: set[Path]) -> None:
        for folder in sorted(folders, reverse=True):  # children before their parents
            if self._store in folder.parents:
                with suppress(OSError):
                    folder.rmdir()


def _largest_counts(records: Iterable[Usage]) -> Counter[str]:
    """Returns, by folder, the largest number of replicates or solves that any record uses."""
    counts: Counter[str] = Counter()
    for record in records:
        for folder, count in record.results.items():
            counts[folder] = max(counts[folder], count)
    return counts
