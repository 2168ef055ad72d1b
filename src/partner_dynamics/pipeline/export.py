"""Writes a finished study as one ZIP archive, which opens, plots and runs wherever it is unpacked.

The archive is first assembled in a folder. A study that names files outside its own folder is
rewritten to name copies, and is run there once, so that no table or report has the old paths.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from modulefinder import ModuleFinder
from pathlib import Path
from typing import Any

from partner_dynamics.errors import InputError, StoreError, warn
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.study_spec import Scenario, StudySpec, file_name
from partner_dynamics.inputs.sweeps import read_config, read_study, study_of
from partner_dynamics.pipeline.export_pages import readme, requirements
from partner_dynamics.pipeline.jobs import provenance
from partner_dynamics.store import manifest, results
from partner_dynamics.store.files import atomic
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import TABLES, Task, count_stored, tasks_of

PAGES = ("README.md", "requirements.txt")
Scenarios = Callable[[StudySpec], Sequence[Scenario]]


def export(study_file: Path, archive: Path, root: Path, scenarios_of: Scenarios) -> int:
    """Writes the archive of the study that has run in `root`. Returns the number of its files."""
    study, is_as_written = _as_it_ran(study_file, root)
    study = study.as_stored(lambda scenario: count_stored(scenario, root))
    layout, folder = Layout(study.name), study_file.parent
    tasks = [task for s in scenarios_of(study) for m in s.methods for task in tasks_of(s, m)]
    is_current = _check_results(tasks, root)
    places = _places(study.inputs)
    is_moved = any(path != place for path, place in places.items())
    if is_moved and not is_current:
        raise StoreError("another version made the study's results; run it again before exporting")
    with tempfile.TemporaryDirectory() as temporary:
        stage = Path(temporary)
        staged = stage / f"{file_name(study.name)}.yaml"
        for path, place in places.items():
            _copy_input(folder / Path(path).expanduser(), stage / place)
        if is_as_written and not is_moved and staged.stem == study_file.stem:
            shutil.copy(study_file, staged)  # with its comments
        else:
            staged.write_text(provenance.configuration(_moved(study.source, places)), "utf-8")
        _check_copy(staged, study)
        members = {name: stage / name for name in _files_in(stage)}
        members |= {name: root / name for name in _stored_files(tasks, root)}
        if is_moved:
            for name in _stored_files(tasks, root):
                _copy(root / name, stage / name)
            _run(staged)
        reports = stage if is_moved else root
        members |= {name: reports / name for name in _outputs(layout, reports)}
        if layout.report not in members:
            warn("the study has no report, since its last run did not make one")
        pages = readme(study, staged.name, tasks, root), requirements()
        _write(archive, members, dict(zip(PAGES, pages, strict=True)))
    return len(members) + len(PAGES)


def _as_it_ran(study_file: Path, root: Path) -> tuple[StudySpec, bool]:
    """Returns the study of the last finished run, and whether its file still says just that."""
    written = read_config([study_file], {})
    layout = Layout(str(written["study"]))
    if not (root / layout.manifest).exists():
        raise StoreError(f"'{study_file}' has not run in '{root}'; run it, or give its --directory")
    if manifest.is_superseded(root, layout):
        raise StoreError(f"the latest run of '{study_file}' did not finish; run it again")
    stored = manifest.load(root / layout.manifest)
    study = study_of(stored["configuration"], str(study_file), Readers.within(study_file.parent))
    if not manifest.has_inputs_of(stored, study):
        files = ", ".join(study.inputs)
        raise StoreError(
            f"one of the study's files ({files}) has changed since it ran; run it again"
        )
    if written != study.source:
        warn(f"'{study_file}' was edited, or ran with --config; it is exported as it last ran")
    return study, written == study.source


def _check_results(tasks: Sequence[Task], root: Path) -> bool:
    """Raises an error if a result is missing. Returns whether all are those of this version."""
    outdated = 0
    for task in tasks:
        if (code := results.made_by(task, root)) is None:
            raise StoreError(f"'{root / task.key}' is missing; run the study again")
        outdated += code != str(Code.current(task.method))
    if outdated:
        warn(
            f"other code made {outdated:,} of the results, and this version would compute them anew"
        )
    return not outdated


def _places(paths: Sequence[str]) -> dict[str, str]:
    """Returns each input file's path in the archive. Paths within the study's folder are kept.

    If any file must move, all do, so that none can land on another.
    """
    files = {path: Path(path).expanduser() for path in paths}
    if not any(f.is_absolute() or ".." in f.parts or str(f) in PAGES for f in files.values()):
        return {path: path for path in paths}
    return {path: f"inputs/{n}/{file.name}" for n, (path, file) in enumerate(files.items(), 1)}


def _moved(value: Any, places: Mapping[str, str], key: Any = None) -> Any:
    """Returns a part of a configuration with each path replaced by its place in the archive."""
    if isinstance(value, Mapping):
        return {name: _moved(item, places, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_moved(item, places, key) for item in value]
    return places.get(value, value) if str(key).lower() in ("file", "points") else value


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _copy_input(source: Path, target: Path) -> None:
    """Copies a file or a folder of strategies, or a learner with the modules that it imports."""
    if source.is_dir():
        shutil.copytree(source, target, dirs_exist_ok=True)
        return
    _copy(source, target)
    if source.suffix == ".py":
        finder = ModuleFinder([str(source.parent)])
        finder.run_script(str(source))
        for file in filter(None, (vars(module)["__file__"] for module in finder.modules.values())):
            _copy(Path(file), target.parent / os.path.relpath(file, source.parent))


def _check_copy(staged: Path, study: StudySpec) -> None:
    """Raises an error unless the copied files define the same scenarios by themselves."""
    try:
        copy = read_study([staged])
    except InputError as error:
        cause = str(error).replace(f"{staged.parent}{os.sep}", "")
        raise InputError(
            f"the study reads a file that it does not name; without it, {cause}"
        ) from None
    if [s.model for s in copy.scenarios] != [s.model for s in study.scenarios]:
        raise InputError(
            "a copy of the study's files defines other scenarios, so it is not exported"
        )


def _run(staged: Path) -> None:
    script = "from partner_dynamics.cli import main; main()"
    command = [sys.executable, "-Pc", script, "run", f"./{staged.name}", "--quiet"]
    if subprocess.run(command, cwd=staged.parent, check=False).returncode:
        raise StoreError("the study's reports could not be made again with its files' new paths")


def _stored_files(tasks: Sequence[Task], root: Path) -> Iterator[str]:
    for task in tasks:
        yield from map(task.path, TABLES)
        if (root / (seconds := task.path("seconds", ".txt"))).exists():
            yield seconds


def _outputs(layout: Layout, root: Path) -> Iterator[str]:
    """Yields a study's tables and reports. Its jobs and logs have this machine's paths."""
    for path in (*(root / layout.results).iterdir(), *(root / layout.reports).rglob("*")):
        if path.is_file() and not path.name.startswith("."):
            yield path.relative_to(root).as_posix()


def _files_in(stage: Path) -> list[str]:
    return [path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()]


def _write(archive: Path, members: Mapping[str, Path], pages: Mapping[str, str]) -> None:
    with (
        atomic(archive) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zipped,
    ):
        for name, text in pages.items():
            zipped.writestr(name, text)
        for name, path in sorted(members.items()):
            zipped.write(path, name)
