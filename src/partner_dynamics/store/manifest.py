"""A study as it was asked, complete with the strategies and learners that its files held."""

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


def contents(study: StudySpec) -> dict[str, Any]:
    files = {name: saved(part) for name, part in study.files.items()}
    learners = {name: learner.saved() for name, learner in study.learners.items()}
    return {"configuration": study.source, "files": files} | (
        {"learners": learners} if learners else {}
    )


def write(path: str | Path, manifest: dict[str, Any]) -> None:
    write_text(path, json.dumps(stamped(manifest), indent=1))


def load(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError:
        raise StoreError(f"'{path}' is damaged; delete it and run the study again") from None
    check_format(path, manifest)
    return manifest


def read(path: Path) -> StudySpec:
    from partner_dynamics.inputs.sweeps import expand  # pydantic, which writing does without

    manifest = load(path)
    kept = Readers(
        lambda file: restored(str(file), manifest["files"][str(file)]),
        lambda file: LearnerRecord.restored(manifest["learners"][str(file)]),
    )
    return expand(manifest["configuration"], kept)
