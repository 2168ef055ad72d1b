"""What `partner-dynamics run` shows while it works, and when it ends."""

import os
import pty
import re
import signal
import subprocess
import termios

import pytest
from conftest import COMMAND, METRICS, STUDY, jobs

import partner_dynamics
from partner_dynamics.bar import timing
from partner_dynamics.pipeline.jobs import evolve, log
from partner_dynamics.pipeline.terminal.job_progress import JobProgress


def test_the_share_done_goes_by_work_and_by_what_running_jobs_say(tmp_path, capsys):
    long, short, failing = (tmp_path / name for name in "abc")
    progress = JobProgress({long: 80, short: 10, failing: 10})
    for job in (long, short, failing):
        progress.start(job)
    progress.read_logs()
    assert (progress.jobs, timing(progress.share, 3)) == ("0 of 3 jobs", "3 s so far")
    progress.stop(short, is_finished=True)
    progress.stop(failing, is_finished=False)
    log.progress("a job", 0.25, "9 s")
    print("Warning: 99%, about all left")
    log.progress("a job", 0.5, "6 s")
    long.write_text(capsys.readouterr().out)
    progress.read_logs()
    assert progress.share == pytest.approx(0.5)
    assert progress.jobs == "1 of 3 jobs"
    assert timing(progress.share, 600) == "10 min so far, about 10 min left"
    assert log.remarks(long) == ["Warning: 99%, about all left"]


def test_a_slow_solve_takes_the_place_of_the_time_left(tmp_path, capsys, monkeypatch):
    clock = type("Clock", (), {"now": 0, "monotonic": lambda: clock.now})
    monkeypatch.setattr(evolve, "time", clock)
    reporter, progress = evolve._Reporter("a job", 4), JobProgress({tmp_path / "log": 1})
    progress.start(tmp_path / "log")

    def said_at(now):
        clock.now = now
        reporter(0.9, "refinement 3, error 1.0e-03 of 2e-04 allowed")
        (tmp_path / "log").write_text(line := capsys.readouterr().out)
        progress.read_logs()
        return line, progress.stage

    reporter.begin(1)
    clock.now = 9
    reporter.begin(3)
    assert said_at(10) == ("-- a job: 25%, about 30 s left\n", "")
    line, slow = said_at(20)
    assert "left" not in line
    assert slow == "a solve is at refinement 3, error 1.0e-03 of 2e-04 allowed"
    assert progress.share == 0.25


@pytest.mark.slow
def test_a_run_ends_with_its_findings_and_paths_and_tells_of_nothing_stale(project):
    project.write(STUDY)
    (project.path / "there").mkdir()
    output = project.run("--directory", "there")
    assert len(output.splitlines()) < 20
    ends = partner_dynamics.load("mine", project.path / "there").metrics.query("time == 100")
    assert output.count("still changing") == 1
    assert "All 3 scenarios are still changing" in output
    assert f"shared: At t = 100, the mean of x is {ends['mean'].iloc[-1]:.3f}" in output
    paths = dict(re.findall(r"^(Report|Metrics|Snakemake's log): +(.*)", output, re.MULTILINE))
    assert paths["Report"] == "there/reports/mine/report.html"
    assert (project.path / paths["Metrics"]).exists()
    assert "simulate_agents" in jobs((project.path / paths["Snakemake's log"]).read_text())

    again = project.run("--directory", "there")
    assert "Nothing to be done" in again
    assert "shared: At t = 100" in again
    partial = project.run(METRICS, "--directory", "there", "--config", "seeds=2")
    assert "Metrics:" in partial
    assert "shared:" not in partial
    assert "Report:" not in partial
    assert project.run("--directory", "there", "--quiet") == ""
    assert "simulate_agents" in project.run("--list-rules")
    assert project.run("--dag").count("digraph") == 1


@pytest.mark.internals
@pytest.mark.slow
def test_a_failed_job_gives_its_reason_once(project):
    project.write("experiments: [{name: a, methods: [fpe], times: [5]}]")
    (project.path / "reports/mine").mkdir(parents=True)
    project.write("an earlier one", "reports/mine/report.html")
    with project.edited(
        "pipeline/jobs/compare.py", "    for scenario in", "    1 / 0\n    for _ in"
    ):
        output = project.run(METRICS, "--retries", "1", ok=False)
    assert output.count("ZeroDivisionError") == 1
    assert "A job of compare_methods failed. Its log is results/mine/logs/compare/a.1.log" in output
    assert "CalledProcessError" not in output
    assert "Metrics:" not in output
    assert "The report is still that of an earlier run" in output


@pytest.mark.slow
def test_a_terminal_gets_one_bar_and_ctrl_c_a_last_word(project):
    project.write("experiments: [{name: a, methods: [jump], matching: synchronous, times: [1e6]}]")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    run = subprocess.Popen(
        [COMMAND, "run", "mine.yaml"], cwd=project.path, start_new_session=True,
        stdout=terminal, stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # also under &
    )  # fmt: skip
    os.close(terminal)

    def read_until(words, shown=b""):
        while words not in shown:
            shown += os.read(screen, 4096)
        return shown

    try:
        shown = read_until(b"s so far", read_until(b"Running the study"))
        assert re.search(rb"\r +0%\|.*\| 0 of 5 jobs", shown)
        logs = project.path / "results/mine/logs"
        while not any("to compute" in path.read_text() for path in logs.rglob("*.log")):
            read_until(b"s so far")
        os.killpg(run.pid, signal.SIGINT)
        last_words = read_until(b"Snakemake's log")
        assert b"stopped after 0 of 5 jobs. Finished results are kept" in last_words
        assert b"failed" not in last_words
        assert run.wait(60) != 0
    finally:
        os.close(screen)
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
