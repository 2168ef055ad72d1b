"""What each study has asked of a store, kept in that store, since projects can share one."""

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
    """Paths lead from the store, with every link resolved. So a project can move as a whole."""

    project: str  # the folder that holds its results/
    study: str
    manifest: str  # a digest, which tells whether the study still asks for this
    results: dict[str, int]  # how many replicates or solves, by the folder of a method
    starts: list[str]  # the files that its initial populations were read from
    mark: str = ""  # the project's, since another may come to take its path; none up to 0.3
    inode: int = 0  # of the mark's file, which tells a project from its copies; none up to 0.4

    @classmethod
    def of(
        cls, study: StudySpec, scenarios: Iterable[Scenario], starts: Iterable[Path], root: Path
    ) -> "Usage":
        results: dict[str, int] = {}
        for scenario in scenarios:
            for method in scenario.methods:
                folder = Task(scenario, method, 0).folder
                results[folder] = max(results.get(folder, 0), scenario.replicates(method))
        files = {
            from_store(file, root) for start in starts for file in (start, *start.glob("**/*"))
        }
        asked = manifest_digest(manifest.contents(study))
        project = from_store(root, root)
        return cls(
            project, study.name, asked, results, sorted(files), mark_of(root), inode_of(root)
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
        beside = {key: record.pop(key) for key in ("mark", "inode")}  # earlier versions overlook it
        write_text(path, json.dumps(stamped({"record": record, **beside}), indent=1))


def record(study: StudySpec, scenarios: Iterable[Scenario], starts: list[Path], root: Path) -> None:
    """Notes what a run is about to ask of the store, so that `prune` keeps it."""
    with locked(root):
        manifest.write(root / Layout(study.name).asked, manifest.contents(study))
        if not mark_of(root):
            write_text(root / _MARK, f"{uuid.uuid4().hex}\n")
        try:
            Usage.of(study, scenarios, starts, root).write(root)
        except StoreError as error:  # a store that is read-only may yet hold all that it needs
            warn(f"`prune` in another project would not know of this study: {error}")


def mark_of(root: Path) -> str:
    """A random word that moves with a project, and is copied with it."""
    try:
        return (root / _MARK).read_text("ascii", "replace").strip()
    except FileNotFoundError:
        return ""


def inode_of(root: Path) -> int:
    """A number that stays with a project when its folder is renamed, and is not copied with it."""
    return (root / _MARK).stat().st_ino if mark_of(root) else 0


def from_store(path: Path, root: Path) -> str:
    return os.path.relpath(path.resolve(), (root / SCENARIOS).resolve())


def manifest_digest(contents: dict[str, Any]) -> str:
    parts = [contents[key] for key in ("configuration", "files", "learners") if key in contents]
    return digest(json.dumps(parts))


def listing(root: Path) -> dict[Path, tuple[int, int]]:
    """The records' files. It changes whenever a study begins."""
    found = {path: path.stat() for path in sorted((root / SCENARIOS).glob(".study-*.json"))}
    return {path: (stat.st_ino, stat.st_mtime_ns) for path, stat in found.items()}


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """Held while a study records itself, and while `prune` removes files."""
    with ExitStack() as stack:
        with suppress(OSError):  # some stores are read-only
            (root / SCENARIOS).mkdir(parents=True, exist_ok=True)
            lock(stack.enter_context((root / SCENARIOS / ".lock").open("a")), wait=True)
        yield
