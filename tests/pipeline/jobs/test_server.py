"""Jobs that are forked behave as jobs in processes of their own."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from conftest import COMMAND, METRICS, STUDY

from partner_dynamics.pipeline.jobs import server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the server is for Linux")


@pytest.mark.slow
def test_forked_jobs_make_the_same_files_and_logs(finished, new_project):
    forked, plain = finished, new_project("plain")
    plain.write(STUDY)
    plain.env[server.ADDRESS] = "none"
    plain.call(plain.command())
    assert forked.stored() == plain.stored()
    for name in (METRICS, "reports/mine/figures/first.pdf", "reports/mine/figures/first.png"):
        assert (forked.path / name).read_bytes() == (plain.path / name).read_bytes()
    assert "done in" in (forked.path / "results/mine/logs/report.log").read_text()


@pytest.mark.parametrize(
    ("victim", "sent", "words"),
    [
        ("all", signal.SIGINT, "Interrupted. Finished results are kept"),
        ("command", signal.SIGKILL, "Interrupted. Finished results are kept"),
        ("run", signal.SIGKILL, "Interrupted. Finished results are kept"),
        ("job", signal.SIGKILL, "the job was killed"),
    ],
)
@pytest.mark.slow
def test_a_stop_fails_the_run_and_leaves_no_process(victim, sent, words, project):
    project.write("experiments: [{name: a, methods: [jump], matching: synchronous, times: [1e6]}]")
    run = subprocess.Popen(
        [COMMAND, "run", "mine.yaml", "--full-log"], cwd=project.path, start_new_session=True,
        text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # also under &
    )  # fmt: skip
    try:
        assert any("1 of 1 to compute" in line for line in run.stdout)
        family = psutil.Process(run.pid).children(recursive=True)
        (job,) = (p for p in family if server.__name__ in p.parent().cmdline())
        (command,) = (p for p in family if "partner_dynamics.pipeline.jobs" in p.cmdline())
        victims = {"all": -run.pid, "run": run.pid, "command": command.pid, "job": job.pid}
        os.kill(victims[victim], sent)
        assert words in run.communicate(timeout=120)[0]
    finally:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
    assert run.returncode != 0
    assert not [p for p in psutil.wait_procs(family, 5)[1] if p.status() != psutil.STATUS_ZOMBIE]
