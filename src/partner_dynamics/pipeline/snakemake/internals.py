"""Every use of Snakemake that goes beyond its documented interface.

Any release may change these private parts. So `_PARTS` lists them by the feature (`use`) that needs
them, and that feature is refused if one of its parts has changed.
"""

import inspect
import io
import logging
import os
import pkgutil
import re
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.store.tasks import SCENARIOS, TABLES

# With any of these options, Snakemake runs no job.
_INSTEAD_OF_JOBS = (
    "dryrun", "touch", "lint", "list_target_rules", "list_rules", "print_compilation", "dag",
    "rulegraph", "filegraph", "d3dag", "containerize", "generate_unit_tests", "unlock",
    "cleanup_metadata", "conda_cleanup_envs", "conda_create_envs_only", "list_conda_envs",
    "cleanup_shadow", "container_cleanup_images", "list_changes", "list_input_changes",
    "list_params_changes", "list_untracked", "summary", "detailed_summary", "archive",
    "delete_all_output", "delete_temp_output",
)  # fmt: skip
# With any of these, the user wants Snakemake's log in place of the progress bar.
_FOR_ITS_LOG = ("logger", "verbose", "printshellcmds", "debug_dag")

_STORED = re.compile(rf"{SCENARIOS}/[^/]+/t[^/]+/\w+/({'|'.join(TABLES)})(/\d+)?\.parquet")
ANY_RUN, MODULE, STORED, CONSOLE = "any run", "a module", "a stored file as a target", "the bar"
# For each feature: classes and functions of Snakemake, with the names that each must have or use.
_PARTS = {
    ANY_RUN: {
        "workflow:Workflow": "modifier current_basedir is_main_process config_settings "
        "executor_plugin dryrun touch non_local_exec snakemake_tmp_dir dag_settings forcerun "
        "iocache overwrite_configfiles deployment_settings",
        "modules:WorkflowModifier": "is_main_snakefile namespace modify_path avail_rulename",
        "io:IOCache": "exists_local",
    },
    MODULE: {
        "workflow:Workflow": "default_target check get_rule is_rule rules",
        "rules:Rule": "snakefile is_producer",
    },
    STORED: {  # each way in which it deletes an output must pass through `_IOFile.remove`
        "io:_IOFile.remove": "",
        "io:flag": "",
        "io:is_flagged": "",
        "jobs:Job.remove_existing_output": "remove",
        "jobs:Job.cleanup": "remove",
        "dag:DAG.clean": "remove",
        "dag:DAG": "forcefiles",
    },
    CONSOLE: {
        "cli:parse_args": "",
        "cli:args_to_api": " ".join(_INSTEAD_OF_JOBS),
        "dag:DAG": "needrun_jobs jobs",
        "logging:LoggerManager": "get_logfile",
    },
}


@cache
def changed(use: str) -> list[str]:
    """Returns the parts of Snakemake that this feature needs, and that are not as expected."""
    import snakemake.api  # noqa: F401 (its other modules load only if this one comes first)

    missing = []
    for location, names in _PARTS[use].items():
        try:
            known = _names_in(pkgutil.resolve_name(f"snakemake.{location}"))
            missing += [f"{name} in {location}" for name in names.split() if name not in known]
        except (ImportError, AttributeError):
            missing.append(location)
    return missing


def _names_in(definition: Any) -> set[str]:
    """Returns the names that a function uses, or that a class has or uses."""
    if isinstance(definition, type):
        members = vars(definition).values()
        fields = getattr(definition, "__dataclass_fields__", ())
        return set(dir(definition)).union(
            fields, *(_names_in(m) for m in members if inspect.isfunction(m))
        )
    return set(inspect.unwrap(definition).__code__.co_names)


def require(use: str) -> None:
    if parts := changed(use):
        raise InputError(
            f"Snakemake {version('snakemake')} lacks what we need for {use} ({', '.join(parts)}). "
            "Nothing was touched; install an earlier release, or upgrade partner-dynamics"
        )


class Command:
    """Snakemake's parsed command line, from `sys.argv`, which can be inspected before it runs."""

    def __init__(self) -> None:
        from snakemake.cli import parse_args

        self._banner = io.StringIO()  # Snakemake's message about the profiles in use
        try:
            with redirect_stderr(self._banner):
                self._parser, self._options = parse_args(None)
        except SystemExit:  # a flag is wrong, and the captured text says which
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
        """Whether the user asked for less output than our default profile gives."""
        quiet = self._options.quiet
        return quiet is not None and list(map(str, quiet)) != ["reason"]

    def run(self, listener: Callable[[logging.LogRecord], None] | None = None) -> bool:
        """Runs Snakemake, and returns whether it succeeded. A `listener` takes over its log."""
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
    """Registers a logger plugin that calls `listener`, and returns the plugin's name.

    It is built at run time, because an installed plugin would need a package of its own.
    """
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

    Snakemake removes outputs before a job starts, after one fails, and for --delete-all-output. Its
    flag `update` prevents only the first, and `protected` also forbids replacing an outdated file.
    """
    if changed(STORED):
        return path  # no job will have it as an output, since `require` refuses that job
    from snakemake.io import flag

    _spare_stored_files()
    return flag(path, "stored")


@cache
def _spare_stored_files() -> None:
    """Patches Snakemake so that it neither removes stored files nor logs that it does."""
    from snakemake.io import _IOFile, is_flagged
    from snakemake.logging import logger

    remove = _IOFile.remove

    async def remove_unless_stored(file: Any, *arguments: Any, **options: Any) -> None:
        if not is_flagged(file, "stored"):
            await remove(file, *arguments, **options)

    def is_true(record: logging.LogRecord) -> bool:
        text = str(record.msg)
        tells_of_removal = text.startswith(("Deleting ", "Would delete ", "Removing output files"))
        return not (tells_of_removal and _STORED.search(text))

    _IOFile.remove = remove_unless_stored
    logger.addFilter(is_true)


class Snakemake:
    """The running Snakemake, as one Snakefile or module sees it."""

    def __init__(self, workflow: Any) -> None:
        require(ANY_RUN)
        self._workflow, self._modifier = workflow, workflow.modifier
        self.module: str | None = (
            None if self._modifier.is_main_snakefile() else self._modifier.namespace
        )
        self.folder = Path(str(workflow.current_basedir)).parents[1]  # of our Snakefile
        self.is_main_process: bool = workflow.is_main_process  # false in a cluster job
        self.config_files: list[Path] = list(workflow.config_settings.configfiles)
        self.config_entries: dict[str, Any] = workflow.config_settings.config  # of --config
        methods = workflow.deployment_settings and workflow.deployment_settings.deployment_method
        self.uses_conda = any(method.name == "CONDA" for method in methods or ())
        # State that is shared by all the modules that Snakemake reads.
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
        """Lets the host, the workflow that imports us as a module, keep its default target.

        Ours stays the default only if the host has no earlier default, and no `rule all`.
        """
        require(MODULE)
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
        """Whether Snakemake only lists, draws or deletes, and makes neither a run nor a dry run."""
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

    @property
    def has_unfinished_jobs(self) -> bool:
        return bool(list(self._workflow.dag.needrun_jobs()))

    def logs_to_write(self) -> list[str]:
        jobs = self._workflow.dag.needrun_jobs(exclude_finished=False)
        return [str(log) for job in jobs for log in job.log]

    def outputs(self) -> set[str]:
        return {str(path) for job in self._workflow.dag.jobs for path in job.output}

    def is_forced(self, *names: str) -> bool:
        """Returns whether the command line forces any of these rules or files."""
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
        """Tells Snakemake of a new file, since it may have listed the folder already."""
        self._workflow.iocache.exists_local[str(path)] = True

    def hand_to_jobs(self, config_file: Path) -> None:
        """Gives jobs this configuration file, since the user's may be edited while they wait."""
        self._workflow.overwrite_configfiles[:] = [config_file]
