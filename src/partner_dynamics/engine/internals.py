"""All that we ask of Snakemake beyond its documented interface.

pyproject.toml allows only the releases of Snakemake that this was tested with.
"""

import logging
import os
from functools import cache
from pathlib import Path
from typing import Any

from partner_dynamics.store.tasks import SCENARIOS


def main() -> int:
    """Snakemake's command, on `sys.argv`."""
    from snakemake.cli import main

    return main()


def stored(path: str) -> Any:
    """Marks an output that Snakemake must never remove.

    It would before a job starts, after one fails, and for --delete-all-output. Of its own marks,
    `update` prevents only the first, and `protected` also forbids replacing an outdated file.
    """
    from snakemake.io import flag

    _spare_stored_files()
    return flag(path, "stored")


@cache
def _spare_stored_files() -> None:
    from snakemake.io import _IOFile, is_flagged
    from snakemake.logging import logger

    remove = _IOFile.remove

    async def remove_unless_stored(file: Any, *arguments: Any, **options: Any) -> None:
        if not is_flagged(file, "stored"):
            await remove(file, *arguments, **options)

    def is_true(record: logging.LogRecord) -> bool:
        text = str(record.msg)
        tells_of_removal = text.startswith(("Deleting ", "Would delete ", "Removing output files"))
        return not (tells_of_removal and f"{SCENARIOS}/" in text)

    _IOFile.remove = remove_unless_stored
    logger.addFilter(is_true)


class Snakemake:
    """The running Snakemake, as one Snakefile or module sees it."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._modifier = workflow, workflow.modifier
        self.module: str | None = (
            None if self._modifier.is_main_snakefile() else self._modifier.namespace
        )
        self.folder = Path(str(workflow.current_basedir)).parents[1]  # of our Snakefile
        self.is_main_process: bool = workflow.is_main_process  # or else a job from a queue
        self.config_files: list[Path] = list(workflow.config_settings.configfiles)
        self.config_entries: dict[str, Any] = workflow.config_settings.config  # of --config
        # It lasts while Snakemake reads one module after another.
        self.memory: dict[Any, Any] = vars(workflow).setdefault("partner_dynamics", {})

    def prefixed(self, path: str) -> str:
        return str(self._modifier.modify_path(path))

    def imported_name(self, rule: str) -> str | None:
        return self._modifier.avail_rulename(rule)

    def leave_default_target_to_host(self) -> None:
        """Ours stays the default only if the host has none before it, and no `rule all`."""
        workflow = self._workflow

        def is_ours(rule: str | None) -> bool:
            if rule is None:
                return True
            path = Path(str(workflow.get_rule(rule).snakefile))
            return (
                path == self.folder / "Snakefile" or path.parent == self.folder / "workflow/rules"
            )

        earlier, check = workflow.default_target, workflow.check

        def settle() -> None:
            if is_ours(workflow.default_target):
                if not is_ours(earlier):
                    workflow.default_target = earlier
                elif workflow.is_rule("all"):
                    workflow.default_target = "all"
            check()

        workflow.check = settle  # which Snakemake calls once it has read every rule

    # What follows is known only once Snakemake builds its graph of jobs.

    @property
    def is_listing(self) -> bool:
        """Whether it only lists, draws or deletes, as against a run or a dry run."""
        return self._workflow.executor_plugin is None

    @property
    def runs_jobs(self) -> bool:
        return not self.is_listing and not self._workflow.dryrun

    @property
    def is_touching(self) -> bool:
        return bool(self._workflow.touch)

    @property
    def uses_queue(self) -> bool:
        return self._workflow.non_local_exec

    @property
    def scratch(self) -> Path:
        """A folder that is removed when the run ends."""
        return self._workflow.snakemake_tmp_dir

    def is_forced(self, *names: str) -> bool:
        """Whether the command line forces any of these rules or files."""
        settings = self._workflow.dag_settings
        forced = [*settings.forcerun, *(settings.targets if settings.forcetargets else ())]
        wanted = set(map(os.path.relpath, names))
        return settings.forceall or any(os.path.relpath(name) in wanted for name in forced)

    def rule_that_makes(self, path: Path) -> str | None:
        makers = (rule.name for rule in self._workflow.rules if rule.is_producer(str(path)))
        return next(makers, None)

    def force(self, path: Path) -> None:
        """Runs the job that makes this file, whatever the file's age."""
        self._workflow.dag.forcefiles.add(str(path))

    def notice(self, path: Path) -> None:
        """It may have listed the folder already, and would miss this new file."""
        self._workflow.iocache.exists_local[str(path)] = True

    def hand_to_jobs(self, config_file: Path) -> None:
        """In place of the files that the user gave, which may be edited while jobs wait."""
        self._workflow.overwrite_configfiles[:] = [config_file]
