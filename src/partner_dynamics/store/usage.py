"""Records of which results each study uses. They are in the store, since projects can share it."""

import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from partner_dynamics.errors import StoreError, warn
from partner_dynamics.formats import check_format, stamped
from partner_dynamics.inputs.study_spec import Scenario, StudySpec, digest
from partner_dynamics.store import manifest
from partner_dynamics.store.files import lock, write_text
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.tasks import SCENARIOS, Task

_MARK = "results/.project"


@dataclass(frozen=True)
class Usage:
    """A record of the stored results that one study uses.

    Paths are relative to the store, with links resolved, so that a project can be moved as a whole.
    """

    project: str  # the folder that holds its results/
    study: str
    manifest: str  # the manifest's digest, which shows whether the study has changed since
    results: dict[str, int]  # how many replicates or solves, by the folder of a method
    starts: list[str]  # the files that its initial distributions were read from
    mark: str = ""  # see `mark_of`; another project may later have this path; empty up to 0.3
    inode: int = 0  # see `inode_of`; it tells a project from its copies; 0 up to version 0.4

    @classmethod
    def of(
        cls,
        study: StudySpec,
        scenarios: Iterable[Scenario],
        initial_paths: Iterable[Path],
        root: Path,
    ) -> "Usage":
        results: dict[str, int] = {}
        for scenario in scenarios:
            for method in scenario.methods:
                folder = Task(scenario, method, 0).folder
                results[folder] = max(results.get(folder, 0), scenario.replicates(method))
        files = {
            from_store(file, root) for path in initial_paths for file in (path, *path.glob("**/*"))
        }
        study_digest = manifest_digest(manifest.contents(study))
        project = from_store(root, root)
        return cls(
            project, study.name, study_digest, results, sorted(files), mark_of(root), inode_of(root)
        )

    @classmethod
    def read(cls, path: Path) -> "Usage":
        try:
            check_format(path, saved := json.loads(path.read_bytes()))
            return cls(**saved["record"], mark=saved.get("mark", ""), inode=saved.get("inode", 0))
        except (ValueError, KeyError, TypeError):
            raise StoreError(
                f"'{path}' is damaged; remove it, and run again each study that uses this store"
            ) from None

    def write(self, root: Path) -> None:
        path = root / SCENARIOS / f".study-{digest(self)}.json"
        record = asdict(self)
        beside = {key: record.pop(key) for key in ("mark", "inode")}  # old versions ignore these
        write_text(path, json.dumps(stamped({"record": record, **beside}), indent=1))


def record(study: StudySpec, scenarios: Iterable[Scenario], starts: list[Path], root: Path) -> None:
    """Records which results a run is about to use, so that `prune` keeps them."""
    with locked(root):
        manifest.write(root / Layout(study.name).last_manifest, manifest.contents(study))
        if not mark_of(root):
            write_text(root / _MARK, f"{uuid.uuid4().hex}\n")
        try:
            Usage.of(study, scenarios, starts, root).write(root)
        except StoreError as error:  # a read-only store may still hold all that the run needs
            warn(f"`prune` in another project would not know of this study: {error}")


def mark_of(root: Path) -> str:
    """Returns the project's random identifier, which is moved and copied with it, or else ''."""
    try:
        return (root / _MARK).read_text("ascii", "replace").strip()
    except FileNotFoundError:
        return ""


def inode_of(root: Path) -> int:
    """Returns the inode of the mark's file, which a renamed project keeps and a copy does not."""
    return (root / _MARK).stat().st_ino if mark_of(root) else 0


def from_store(path: Path, root: Path) -> str:
    """Returns the path relative to the store, with links resolved."""
    return os.path.relpath(path.resolve(), (root / SCENARIOS).resolve())


def manifest_digest(contents: dict[str, Any]) -> str:
    parts = [contents[key] for key in ("configuration", "files", "learners") if key in contents]
    return digest(json.dumps(parts))


def listing(root: Path) -> dict[Path, tuple[int, int]]:
    """Returns each usage record's inode and modification time. These change when a study begins."""
    stats = {path: path.stat() for path in sorted((root / SCENARIOS).glob(".study-*.json"))}
    return {path: (stat.st_ino, stat.st_mtime_ns) for path, stat in stats.items()}


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """Locks the store, while a study records its usage or `prune` removes files."""
    with ExitStack() as stack:
        with suppress(OSError):  # some stores are read-only
            (root / SCENARIOS).mkdir(parents=True, exist_ok=True)
            lock(stack.enter_context((root / SCENARIOS / ".lock").open("a")), wait=True)
        yield
