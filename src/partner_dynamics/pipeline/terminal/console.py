"""What `partner-dynamics run` shows in place of Snakemake's log, from the events of that log."""

import logging
import os
import shutil
import signal
import sys
import textwrap
import time
from pathlib import Path
from typing import Any

from tqdm import tqdm

from partner_dynamics.bar import duration
from partner_dynamics.pipeline.jobs import log
from partner_dynamics.pipeline.snakemake.study_run import StudyRun
from partner_dynamics.pipeline.terminal.job_progress import Display, JobProgress

# Messages of Snakemake that add nothing to the error that a failed job reports itself.
_REDUNDANT = (
    "RuleException:\nCalledProcessError",
    "Exiting because a job execution failed",
    "Shutting down, this might take some time",
    "WorkflowError:\nAt least one job did not complete successfully",
)


class Console:
    def __init__(self, is_quiet: bool) -> None:
        """A quiet console shows only warnings and failures."""
        self._is_quiet, self._began = is_quiet, time.monotonic()
        self._run: StudyRun | None = None
        self._progress = JobProgress({})
        self._display: Display | None = None
        self._logs: dict[int, Path] = {}  # by Snakemake's number for the job
        self._printed: set[str] = set()
        self._stdout: int | None = None
        self._is_interrupted = False
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)

    def _interrupt(self, *_: Any) -> None:
        self._is_interrupted = True
        raise KeyboardInterrupt

    def hear(self, record: Any) -> None:
        """Handles one record of Snakemake's log."""
        event = getattr(record, "event", None)
        if hasattr(record, "run"):
            self._run = record.run
            self._silence_jobs()
        elif event == "run_info":
            self._begin()
        elif event == "job_info" and record.log:
            self._logs[record.jobid] = self._path(record.log[0])
            self._progress.start(self._logs[record.jobid])
        elif event == "job_finished" and record.job_id in self._logs:
            self._progress.stop(self._logs[record.job_id], is_finished=True)
            self._say(*log.remarks(self._logs[record.job_id]))
        elif event == "job_error":
            self._tell_of_failure(record)
        elif record.levelno >= logging.WARNING and not record.msg.startswith(_REDUNDANT):
            self._say(record.msg)

    def _begin(self) -> None:
        assert self._run
        work = {self._path(path): seconds for path, seconds in self._run.work().items()}
        self._progress = JobProgress(work)
        if work and not self._is_quiet:
            self._say(f"Running the study '{self._run.request.name}'.")
            self._display = Display(self._progress)
            self._display.start()

    def _silence_jobs(self) -> None:
        """Discards the standard output, which local jobs inherit and copy their logs to."""
        sys.stdout.flush()
        self._stdout = os.dup(1)
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 1)

    def _path(self, path: str) -> Path:
        assert self._run
        return self._run.folder / path

    def _tell_of_failure(self, record: Any) -> None:
        """Prints why a job failed. On a cluster, the record adds the queue's verdict and log."""
        job_log, *queue_logs = map(self._path, record.log)
        self._progress.stop(job_log, is_finished=False)
        reasons = log.remarks(job_log)
        if self._is_interrupted and not record.rule_msg:
            self._say(f"A job of {record.rule_name} was interrupted.")
            return
        if not reasons:
            reasons = [line for path in queue_logs for line in log.remarks(path)[-10:]]
        if record.rule_msg:
            reasons.append(record.rule_msg.strip())
        self._say(*reasons)
        self._say(f"A job of {record.rule_name} failed. Its log is {os.path.relpath(job_log)}")

    def _say(self, *lines: str) -> None:
        """Prints a message only once, since jobs repeat each other and Snakemake repeats errors."""
        if lines and (text := "\n".join(lines)) not in self._printed:
            self._printed.add(text)
            tqdm.write(text, sys.stderr)

    def close(self, has_succeeded: bool) -> None:
        if self._display:
            self._display.close()
        if self._stdout is not None:
            os.dup2(self._stdout, 1)
        if not self._run:  # the study was refused, and the reason has been given
            return
        if not has_succeeded:
            self._tell_of_stop(self._run)
        elif self._is_quiet:
            return
        else:
            self._conclude(self._run)
        for path in self._run.full_logs:
            print(f"Snakemake's log: {os.path.relpath(path)}")

    def _tell_of_stop(self, run: StudyRun) -> None:
        if self._logs:
            self._say(f"The run stopped after {self._progress.jobs}. Finished results are kept.")
        is_new = self._progress.is_finished(self._path(run.layout.log("report")))
        if self._logs and self._path(run.layout.report).exists() and not is_new:
            self._say("The report is still that of an earlier run.")

    def _conclude(self, run: StudyRun) -> None:
        """Prints the findings and paths, but only those that this run made or found up to date."""
        layout, outputs = run.layout, run.outputs()
        if self._logs:
            print(f"Finished {self._progress.jobs} in {duration(time.monotonic() - self._began)}.")
        else:
            print("Nothing to be done: everything is up to date.")
        if layout.findings in outputs:
            width = min(shutil.get_terminal_size().columns, 120) if sys.stdout.isatty() else 120
            print()
            for line in self._path(layout.findings).read_text("utf-8").splitlines():
                print(textwrap.fill(line, width, subsequent_indent="  ").replace("\u00a0", " "))
            print()
        named = {"Report:": layout.report, "Appendix:": layout.appendix}
        for title, path in (named | {"Metrics:": layout.metrics_csv}).items():
            if path in outputs:
                print(f"{title:17}{os.path.relpath(self._path(path))}")
