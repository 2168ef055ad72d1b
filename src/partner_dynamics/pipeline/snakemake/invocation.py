"""Finds the study to run: in a file, in a module's `config:`, or handed to a cluster job."""

import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import learner_classes, values
from partner_dynamics.inputs.config import Config
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.saved_initial import read_initial
from partner_dynamics.inputs.strategies.reading import Source, summary
from partner_dynamics.inputs.study_spec import StudySpec
from partner_dynamics.inputs.sweeps import read_config, study_of
from partner_dynamics.inputs.yaml_syntax import as_text, read_overrides
from partner_dynamics.model.initial import Listed, Strategies
from partner_dynamics.pipeline.snakemake.internals import Snakemake

STUDY_FILE = "_study_file"  # the key by which `partner-dynamics run` points to a study
OVERRIDES = "_overrides"  # and by which it passes on the words after --config
FROZEN = "_frozen"  # the key under which a run hands its configuration to its jobs


@dataclass
class StudyRequest:
    """A study's configuration, before its files are read and its sweeps are expanded.

    The few keys that determine the rules are available as properties, without either step.
    """

    source: dict[str, Any]
    origin: str  # for messages
    folder: Path  # that the paths in the configuration are relative to
    is_module: bool
    missing: list[Path] = field(default_factory=list)  # a module's input files yet to be made

    def study(self) -> StudySpec:
        """Returns the expanded study, and prints a summary of each file that it reads."""
        files = Readers.within(self.folder)._replace(strategies=self._read)
        study = study_of(self.source, self.origin, files)
        if not self.missing:
            for name, part in study.files.items():
                print(f"Read {name}: {summary(part)}.", file=sys.stderr)
            for name, learner in study.learners.items():
                print(f"Read {name}: {learner_classes.summary(learner)}.", file=sys.stderr)
        return study

    def _read(self, source: Source) -> Listed:
        """Reads an initial distribution. In a module, a missing file gets a placeholder.

        That lets the host workflow's rules run, one of which may make the file.
        """
        if self.is_module and not (path := self._path(source.file)).exists():
            self.missing.append(path)
            return Strategies.of(str(source), [0.5])
        return read_initial(source, self.folder)

    def _path(self, name: str) -> Path:
        return self.folder / Path(name).expanduser()

    def starts(self, study: StudySpec) -> list[Path]:
        """Returns the paths that the study's initial distributions are read from."""
        return list(map(self._path, study.paths))

    @property
    def name(self) -> str:
        return values.under("study", values.name, self.source["study"])

    @property
    def experiments(self) -> list[str]:
        return [values.name(experiment["name"]) for experiment in self.source["experiments"]]

    @property
    def appendix(self) -> bool:
        return values.flag(self.source.get("appendix", False))

    @property
    def max_runtime(self) -> int:
        default = Config.model_fields["max_runtime"].default
        return values.MINUTES(self.source.get("max_runtime", default))


def read(snakemake: Snakemake, config: Mapping[str, Any]) -> StudyRequest:
    """Returns the request for the study that Snakemake was asked to run.

    Files given with --configfile are read here rather than by Snakemake, and are not merged with
    the default config.yaml.
    """
    paths, module = [snakemake.folder / "config.yaml"], snakemake.module
    if module:
        if config:
            source = {"study": module} | as_text(config)
            return StudyRequest(source, f"the config of module {module}", Path(), True)
        if snakemake.is_main_process:
            warn(
                f"the module {module} has an empty `config:` or none, so it runs the whole paper; "
                "give it a study with `experiments` to run that instead"
            )
        overrides = {}
    elif FROZEN in config:
        return StudyRequest(config[FROZEN], "", Path(), False)
    else:
        paths = (
            [Path(config[STUDY_FILE])] if STUDY_FILE in config else snakemake.config_files or paths
        )
        # Reread --config: Snakemake takes 2026_01 for a number, and keeps only the last --config.
        entries = snakemake.config_entries
        typed = [*config.get(OVERRIDES, ()), *(split_config(sys.argv)[0] if entries else ())]
        overrides = read_overrides(typed)
        overrides = {k: as_text(v) for k, v in entries.items() if k not in overrides} | overrides
    return StudyRequest(
        read_config(paths, overrides), str(paths[-1]), paths[-1].parent, bool(module)
    )


def split_config(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """Splits a command line into the entries of every --config, and the other words."""
    entries, others, is_open = [], [], False
    for word in words:
        if joined := re.fullmatch(r"(?:--config=|-C)(.+)", word, re.DOTALL):
            entries.append(joined[1])
        elif is_open and "=" in word and not word.startswith("-"):
            entries.append(word)
            continue
        elif word not in ("--config", "-C"):
            others.append(word)
        is_open = word in ("--config", "-C")
    return entries, others


def root(snakemake: Snakemake) -> Path:
    """Returns the folder that holds results/ and reports/: a module's `prefix`, if it has one."""
    moved = {top: snakemake.prefixed(top) for top in ("results/", "reports/")}
    roots = {path.removesuffix(top) for top, path in moved.items()}
    if len(roots) > 1:
        raise InputError("results/ and reports/ must stay side by side; give the module a `prefix`")
    if "{" in (prefix := roots.pop()):
        raise InputError(
            f"the prefix '{prefix}' has a wildcard, but a module runs one study in one folder; "
            "declare a module for each value, or sweep the value within the study"
        )
    return Path(prefix)
