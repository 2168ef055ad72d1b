"""All that we ask of Snakemake beyond its documented interface.

pyproject.toml allows only the releases of Snakemake that this was tested with.
"""

import io
import logging
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.store.tasks import SCENARIOS

# With any of these options, Snakemake runs no job.
_INSTEAD_OF_JOBS = (
    "dryrun", "touch", "lint", "list_target_rules", "list_rules", "print_compilation", "dag",
    "rulegraph", "filegraph", "d3dag", "containerize", "generate_unit_tests", "unlock",
    "cleanup_metadata", "conda_cleanup_envs", "conda_create_envs_only", "list_conda_envs",
    "cleanup_shadow", "container_cleanup_images", "list_changes", "list_input_changes",
    "list_params_changes", "list_untracked", "summary", "detailed_summary", "archive",
    "delete_all_output", "delete_temp_output",
)  # fmt: skip
_FOR_ITS_LOG = ("logger", "verbose", "printshellcmds", "debug_dag")


class Command:
    """Snakemake's command on `sys.argv`, which can be looked at before it is carried out."""

    def __init__(self) -> None:
        from snakemake.cli import parse_args

        self._banner = io.StringIO()  # it names the profiles
        try:
            with redirect_stderr(self._banner):
                self._parser, self._options = parse_args(None)
        except SystemExit:  # a flag is wrong, and it has said which
            sys.stderr.write(self._banner.getvalue())
            raise
        except Exception as error:
            raise InputError(str(error)) from None

    @property
    def runs_jobs(self) -> bool:
        options = self._options
        only_reports = (options.report or options.reporter) and not options.report_after_run
        return not (only_reports or any(getattr(options, name) for name in _INSTEAD_OF_JOBS))

    @property
    def wants_its_log(self) -> bool:
        return any(getattr(self._options, name) for name in _FOR_ITS_LOG)

    @property
    def is_quiet(self) -> bool:
        """More so than our own profile makes it."""
        quiet = self._options.quiet
        return quiet is not None and list(map(str, quiet)) != ["reason"]

    def carry_out(self, listener: Callable[[logging.LogRecord], None] | None = None) -> bool:
        """Whether it succeeds. A listener gets the log in place of the terminal."""
        from snakemake.cli import args_to_api
        from snakemake.exceptions import print_exception

        if listener:
            self._options.logger = [_logger_plugin(listener)]
        else:
            sys.stderr.write(self._banner.getvalue())
        try:
            return args_to_api(self._options, self._parser)
        except Exception as error:
            print_exception(error)
            return False


def _logger_plugin(listener: Callable[[logging.LogRecord], None]) -> str:
    """Registers one, and gives its name. An installed plugin would need a package of its own."""
    from snakemake_interface_logger_plugins.base import LogHandlerBase
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    class LogHandler(LogHandlerBase):
        writes_to_stream = has_filter = has_formatter = True
        writes_to_file = needs_rulegraph = False

        def emit(self, record: logging.LogRecord) -> None:
            listener(record)

    plugin = ModuleType("snakemake_logger_plugin_console")
    vars(plugin).update(LogHandler=LogHandler)
    LoggerPluginRegistry().register_plugin(plugin.__name__, plugin)
    return "console"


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

    def log(self, message: str, **attributes: Any) -> None:
        from snakemake.logging import logger

        logger.info(message, extra=attributes)

    @property
    def full_logs(self) -> list[str]:
        return self._workflow.logger_manager.get_logfile()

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

    def logs_to_write(self) -> list[str]:
        jobs = self._workflow.dag.needrun_jobs(exclude_finished=False)
        return [str(log) for job in jobs for log in job.log]

    def outputs(self) -> set[str]:
        return {str(path) for job in self._workflow.dag.jobs for path in job.output}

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
