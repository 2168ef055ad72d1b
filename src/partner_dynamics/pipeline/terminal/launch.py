"""`partner-dynamics run`: turns its arguments into Snakemake's command line, and runs that."""

import atexit
import gc
import itertools
import json
import os
import sys
import tempfile
import threading
from pathlib import Path
from typing import NoReturn

from partner_dynamics.bundle import SNAKEFILE
from partner_dynamics.errors import InputError
from partner_dynamics.inputs.study_spec import digest
from partner_dynamics.pipeline.snakemake import internals
from partner_dynamics.pipeline.snakemake.invocation import OVERRIDES, STUDY_FILE, split_config
from partner_dynamics.store.files import write_text

WORKFLOW = Path(SNAKEFILE).parent
FULL_LOG = "--full-log"


def run(words: list[str]) -> NoReturn:
    """Runs Snakemake in this process, so that it gets the signals and sets the exit status."""
    sys.argv = ["snakemake", *_command_line([word for word in words if word != FULL_LOG])]
    _ensure_cache()
    gc.set_threshold(100_000)  # at the default of 700, collection is a third of the start-up
    atexit.register(gc.freeze)  # and most of the shutdown
    if internals.changed(internals.CONSOLE):
        print("Note: this release of Snakemake shows its own log, and no bar.", file=sys.stderr)
        os.execv(sys.executable, [sys.executable, "-Pm", *sys.argv])
    command = internals.Command()
    try:
        if FULL_LOG in words or command.wants_its_log or not command.runs_jobs:
            has_succeeded = command.run()
        else:
            has_succeeded = _with_console(command)
    finally:  # Snakemake's scheduler leaves a timer, for which Python would wait a second
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
    sys.exit(0 if has_succeeded else 1)


def _with_console(command: internals.Command) -> bool:
    from partner_dynamics.pipeline.terminal.console import Console  # which loads Snakemake

    console, has_succeeded = Console(command.is_quiet), False
    try:
        has_succeeded = command.run(console.hear)
    finally:
        console.close(has_succeeded)
    return has_succeeded


def _command_line(words: list[str]) -> list[str]:
    overrides, words = split_config(words)
    study, flags = _study_and_flags(words)
    flags = [part for flag in flags for part in _split(flag)]
    for i, flag in enumerate(flags[:-1]):
        shipped = WORKFLOW / "profiles" / flags[i + 1].removeprefix("profiles/")
        if flag == "--profile" and not Path(flags[i + 1]).exists() and shipped.exists():
            flags[i + 1] = str(shipped)
    added = ["--snakefile", str(WORKFLOW / "Snakefile")]
    if not any(
        f.startswith(("-c", "-j", "--cores", "--jobs", "--profile", "--executor")) for f in flags
    ):
        added += ["--cores", "all"]
    if any(flag.startswith("--configfile") for flag in flags):
        if study:
            raise InputError(f"'{study}' and --configfile both name a study; give one")
        if overrides:
            flags += ["--config", *overrides]
    else:
        added += ["--configfile", str(_pointer(study or WORKFLOW / "config.yaml", overrides))]
    # Given as the first --profile, our settings still apply if the user has a profiles/default.
    profiles = [str(WORKFLOW / "profiles/default")]
    if "--profile" not in flags and os.environ.get("SNAKEMAKE_PROFILE", "none") != "none":
        profiles.append(os.environ["SNAKEMAKE_PROFILE"])
    if ("--profile", "none") not in itertools.pairwise(flags):
        added += [word for profile in profiles for word in ("--profile", profile)]
    # The last of our options takes one value, so it cannot swallow a target that follows.
    return [*added[2:], *added[:2], *flags]


def _ensure_cache() -> None:
    """Moves the caches of Snakemake, numba and matplotlib to .snakemake/ if HOME is read-only."""
    for variable, default in (("XDG_CACHE_HOME", "~/.cache"), ("XDG_CONFIG_HOME", "~/.config")):
        folder = Path(os.environ.get(variable) or os.path.expanduser(default))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            # Snakemake looks for a user's profiles in XDG_CONFIG_HOME, so that one stays.
            name = variable if "CACHE" in variable else "MPLCONFIGDIR"
            os.environ[name] = str(Path(".snakemake/cache").absolute())


def _split(flag: str) -> list[str]:
    return flag.split("=", 1) if flag.startswith("--profile=") else [flag]


def _pointer(study: Path, overrides: list[str]) -> Path:
    """Writes a small configuration file that points to the study, and returns its path.

    Given the study itself, Snakemake would parse it before the workflow can, and only as UTF-8.
    """
    target = {STUDY_FILE: str(study.absolute()), OVERRIDES: overrides}
    pointer = Path(".snakemake", "studies", f"{digest(target)}.json").absolute()
    write_text(pointer, json.dumps(target))
    return pointer


def _study_and_flags(words: list[str]) -> tuple[Path | None, list[str]]:
    """Returns the study's path, if there is one, and the other words.

    The study is the first word, or a later YAML file that is not the value of a flag.
    """
    for i, word in enumerate(words):
        is_first = i == 0 and not word.startswith(("-", "results/", "reports/")) and "." in word
        is_value = i > 0 and words[i - 1].startswith(
            ("--configfile", "--profile", "--workflow-profile")
        )
        if is_first or (
            word.lower().endswith((".yaml", ".yml")) and "=" not in word and not is_value
        ):
            return Path(word), words[:i] + words[i + 1 :]
    return None, words
