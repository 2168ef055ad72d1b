"""A study's manifest: its configuration, and what was read from the files that it names."""

import json
from pathlib import Path
from typing import Any

from partner_dynamics.errors import StoreError
from partner_dynamics.formats import check_format, stamped
from partner_dynamics.inputs.initial_distributions import restored, saved
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.study_spec import StudySpec
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.store.files import write_text
from partner_dynamics.store.layout import Layout


def contents(study: StudySpec) -> dict[str, Any]:
    files = {name: saved(part) for name, part in study.files.items()}
    learners = {name: learner.saved() for name, learner in study.learners.items()}
    optional = {"learners": learners, "points": study.points}
    always = {"configuration": study.source, "files": files}
    return always | {key: part for key, part in optional.items() if part}


def has_inputs_of(manifest: dict[str, Any], study: StudySpec) -> bool:
    """Whether the files that a study names gave the same models when the manifest was written."""
    stored = _expanded(manifest).scenarios
    return [(s.model, s.points) for s in stored] == [(s.model, s.points) for s in study.scenarios]


def write(path: str | Path, manifest: dict[str, Any]) -> None:
    write_text(path, json.dumps(stamped(manifest), indent=1))


def load(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError:
        raise StoreError(f"'{path}' is damaged; delete it and run the study again") from None
    check_format(path, manifest)
    return manifest


def is_superseded(root: Path, layout: Layout) -> bool:
    """Whether a run has begun with another configuration than that of the study's metrics."""
    if not (latest := root / layout.last_manifest).exists():
        return False
    begun, finished = load(latest), load(root / layout.manifest)
    return any(
        begun.get(key) != finished.get(key)
        for key in ("configuration", "files", "learners", "points")
    )


def read(path: Path) -> StudySpec:
    return _expanded(load(path))


def _expanded(manifest: dict[str, Any]) -> StudySpec:
    from partner_dynamics.inputs.sweeps import expand  # loads pydantic, so imported late

    readers = Readers(
        lambda file: restored(str(file), manifest["files"][str(file)]),
        lambda file: LearnerRecord.restored(manifest["learners"][str(file)]),
        lambda file: manifest["points"][file],
    )
    return expand(manifest["configuration"], readers)
