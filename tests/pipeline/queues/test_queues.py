"""Clusters, with mock queues. A mock runs its job at once, and then forgets it."""

import fcntl
import os
import signal
import subprocess
import sys
import time
from unittest.mock import Mock

import pandas as pd
import pytest
from conftest import COMMAND, METRICS, REPO, STUDY

from partner_dynamics.pipeline.queues import status as queue_status
from partner_dynamics.pipeline.queues import submission
from partner_dynamics.pipeline.queues.cancellation import cancel
from partner_dynamics.pipeline.queues.status import status

pytestmark = pytest.mark.skipif(" " in sys.executable, reason="Snakemake cannot submit from there")

RUN_JOB = 'echo "$@" >>queue; for job; do :; done; sh "$job" >&2; echo 1'
FORGOTTEN = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
ONE_SOLVE = "experiments: [{name: a, methods: [mean]}]"


def submit(project, *flags, profile="config.yaml", target=METRICS, **options):
    flags += "--profile", str(REPO / "profiles/cluster-generic" / profile), "--latency-wait", "0"
    return project.run(target, *flags, "--seconds-between-status-checks", "0", **options)


@pytest.fixture
def slurm(project):
    project.script("sbatch", RUN_JOB)
    project.script("squeue", FORGOTTEN)
    project.script("scancel", 'echo "$@" >>cancelled')
    return project


@pytest.mark.parametrize(
    ("profile", "request_"), [("pbs.yaml", "walltime=120"), ("sge.yaml", "h_rt=120")]
)
@pytest.mark.slow
def test_the_pbs_and_sge_profiles_finish_although_qstat_fails(profile, request_, project):
    project.script("qsub", RUN_JOB)
    project.script("qstat", "exit 1")
    project.write(ONE_SOLVE)
    submit(project, "--config", "max_runtime=2", profile=profile)
    assert (project.path / "queue").read_text().count(request_) == 2
    assert pd.read_csv(project.path / METRICS)["mean"].iloc[-1] == pytest.approx(0.257, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "answer", "expected", "reason"),
    [
        ("slurm", "echo PENDING Priority", "running", ""),
        ("slurm", "echo COMPLETED None", "success", ""),
        ("slurm", "true", "success", ""),
        ("slurm", FORGOTTEN, "success", "DUE TO TIME LIMIT"),
        ("slurm", "echo CANCELLED None", "failed", "CANCELLED"),
        ("slurm", "echo TIMEOUT TimeLimit", "failed", "DUE TO TIME LIMIT"),
        ("slurm", "echo Socket timed out >&2; exit 1", "running", "Socket timed out"),
        ("slurm", "exit 1", "running", "squeue failed"),
        ("slurm", "echo 'Unable to contact controller' >&2", "running", "Unable to contact"),
        ("slurm", '[ "$SQUEUE_PARTITION" ] || echo PENDING Priority', "running", ""),
        ("pbs", "echo '    job_state = R'; echo '    Exit_status = -11'", "running", ""),
        ("pbs", "echo '    job_state = Q'", "running", ""),
        ("pbs", "echo 'job_state = C'; echo 'exit_status = 271'", "failed", "271"),
        ("pbs", "echo 'qstat: 7.server Job has finished' >&2; exit 35", "success", ""),
        ("pbs", "echo 'qstat: cannot connect to server' >&2; exit 1", "running", "connect"),
        ("sge", "echo 'job_number: 7'", "running", ""),
        ("sge", "echo 'Following jobs do not exist: 7' >&2; exit 1", "success", ""),
        ("sge", "echo 'error: commlib error' >&2; exit 1", "running", "commlib"),
        ("sge", "echo 'error reason 1: no such directory'", "failed", "no such directory"),
    ],
)
def test_a_jobs_status(kind, answer, expected, reason, project, monkeypatch, capsys):
    for name, body in (("squeue", answer), ("qstat", answer)):
        project.script(name, body)
    for name in ("scancel", "qdel"):
        project.script(name, "touch cancelled")
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    (project.path / ".snakemake/cluster").mkdir(parents=True)
    project.write("JOB 7 CANCELLED DUE TO TIME LIMIT", ".snakemake/cluster/7.log")
    monkeypatch.chdir(project.path)
    monkeypatch.setenv("PATH", project.env["PATH"])
    assert status(kind, "7") == expected
    assert reason in capsys.readouterr().err
    # Whatever has left no output is cancelled before Snakemake submits it again.
    assert (project.path / "cancelled").exists() == (expected != "running")


@pytest.mark.parametrize("package", ["pipeline", "engine"])  # of versions 0.2 and 0.3
def test_a_copied_profile_still_finds_the_status_command(slurm, package):
    slurm.script("squeue", "echo PENDING Priority")
    command = [sys.executable, "-Pm", f"partner_dynamics.{package}.queues", "status", "slurm", "7"]
    assert slurm.call(command) == "running\n"


@pytest.fixture
def queue(project, monkeypatch):
    """Submits in this process. Gives the exit status, the console, and the seconds waited."""

    def run(*words, program="sbatch"):
        notes, pauses = [], []
        monkeypatch.chdir(project.path)
        monkeypatch.setenv("PATH", project.env["PATH"])
        monkeypatch.setenv("PARTNER_DYNAMICS_QUEUE", str(project.path))
        monkeypatch.setattr(submission, "tell", notes.append)
        monkeypatch.setattr(submission.time, "sleep", pauses.append)
        return submission.submit(program, *words, "job.sh"), "".join(notes), sum(pauses)

    return run


def test_a_job_on_another_cluster_is_looked_for_and_cancelled_there(project, queue):
    project.script("sbatch", "echo '7;other'")
    there = "echo 'CLUSTER: other'; cat state"
    project.script("squeue", f'case "$*" in --clusters=other*" 7") {there};; *) {FORGOTTEN};; esac')
    project.script("scancel", 'echo "$@" >>cancelled')
    project.write("RUNNING None\n", "state")
    assert queue()[0] == 0
    assert status("slurm", "7;other") == "running"
    project.write("COMPLETED None\n", "state")
    assert status("slurm", "7;other") == "success"
    (project.path / "cancelled").unlink()
    assert cancel("scancel", "7;other", "8", "9;other") == 0
    assert (project.path / "cancelled").read_text() == "--clusters=other 7 9\n8\n"


@pytest.mark.parametrize(
    ("asked", "granted"),
    [("--time=40", "--time=10:00"), ("-p long,mid -t 200", "-p long,mid -t 1:00:00")],
)
def test_a_job_that_is_refused_for_its_time_gets_the_partitions(asked, granted, project, queue):
    refuse = "echo 'Requested time limit is invalid (missing or exceeds some limit)' >&2; exit 1"
    project.script("sbatch", f'[ "$*" = "{granted} job.sh" ] || {{ {refuse}; }}; echo 7')
    default = """case "$*" in *--partition*) ;; *) echo 'main* 10:00';; esac"""
    project.script("sinfo", f"echo long 2-00:00:00; echo mid 1:00:00; {default}")
    project.script("squeue", "true")
    code, console, _ = queue(*asked.split())
    assert code == 0
    assert f"allows {granted.replace('=', ' ').split()[-1]}, so it gets that" in console


def test_a_limit_is_waited_on_only_while_own_jobs_can_make_room(project, queue):
    project.script("sbatch", "echo 'sbatch: error: QOSGrpSubmitJobsLimit' >&2; exit 1")
    project.script("squeue", "echo >>asked; [ $(wc -l <asked) -gt 20 ] || echo 5 RUNNING")
    code, console, waited = queue()
    assert code == 1
    assert 15 * 60 < waited < 17 * 60
    assert "The queue refused a job: sbatch: error: QOSGrpSubmitJobsLimit" in console
    assert queue()[2] == 0


def test_a_run_does_not_wait_for_its_own_job(project, queue, monkeypatch):
    project.script("sbatch", "echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1")
    project.script("squeue", "echo >>asked; [ $(wc -l <asked) -gt 20 ] || echo 5")
    monkeypatch.setenv("SLURM_JOB_ID", "5")
    code, _, waited = queue()
    assert (code, waited) == (1, 15)


def test_an_array_job_does_not_wait_for_itself(project, queue, monkeypatch):
    project.script("qsub", "echo 'qsub: would exceed queue generic limit' >&2; exit 1")
    project.script("qstat", "echo >>asked; [ $(wc -l <asked) -gt 20 ] || echo '5[].server me R'")
    monkeypatch.setenv("PBS_JOBID", "5[1].server")
    code, _, waited = queue(program="qsub")
    assert (code, waited) == (1, 15)


def test_a_failing_squeue_does_not_say_that_there_are_no_jobs(project, queue):
    refuse = "echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1"
    project.script("sbatch", f"echo >>asked; [ $(wc -l <asked) -gt 10 ] || {{ {refuse}; }}; echo 7")
    project.script("squeue", "echo Socket timed out >&2; exit 1")
    code, _, waited = queue()
    assert code == 0
    assert waited > 300


def await_file(path):
    deadline = time.monotonic() + 120
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert path.exists()


@pytest.mark.internals
@pytest.mark.parametrize("during", ["a status check", "a submission"])
@pytest.mark.slow
def test_ctrl_c_cancels_every_job(project, during):
    pause = "touch now; while [ ! -e interrupted ]; do sleep 0.1; done; sleep 1"
    at_third = f"[ $n = 3 ] && {{ {pause}; }}" if during == "a submission" else ":"
    project.script("sbatch", f"echo >>queue; n=$(wc -l <queue); {at_third}; echo $n")
    at_check = pause if during == "a status check" else ":"
    is_check = '[ $(wc -l <queue) = 3 ] && [ "${*#*%T}" != "$*" ]'
    project.script("squeue", f"{is_check} && {{ {at_check}; }}; echo PENDING Priority")
    project.script("scancel", 'for job; do touch "cancelled $job"; done')
    project.write("experiments: [{name: a, methods: [agents], seeds: 3}]\nseeds_per_job: 1")
    command = [COMMAND, "run", "mine.yaml", METRICS, "--profile", "cluster-generic"]
    command += ["--seconds-between-status-checks", "1"]
    with subprocess.Popen(command, cwd=project.path, env=project.env, process_group=0) as run:
        try:
            await_file(project.path / "now")
        finally:
            os.killpg(run.pid, signal.SIGINT)
            project.write("", "interrupted")
    assert run.returncode
    for job in (1, 2, 3):
        await_file(project.path / f"cancelled {job}")


@pytest.mark.slow
def test_a_job_waits_while_another_computes_the_same_result(project):
    project.write(ONE_SOLVE)
    project.run("--until", "solve_mean")
    (order,) = project.path.glob("results/mine/jobs/mean/*.order")
    (solve,) = project.path.glob("results/scenarios/*/*/mean")
    solve.rename(project.path / "aside")
    command = [sys.executable, "-m", "partner_dynamics.pipeline.jobs", order]
    with (project.path / "results/scenarios/.running").open("a") as first:
        fcntl.lockf(first, fcntl.LOCK_EX)
        second = subprocess.Popen(command, cwd=project.path, stdout=subprocess.PIPE, text=True)
        assert any("Waiting for another job" in line for line in second.stdout)
        (project.path / "aside").rename(solve)
        before = project.times()
    second.communicate()
    assert second.returncode == 0
    assert project.times() == before


@pytest.mark.parametrize(
    "answer", ["Your home is 87% full\\n4711", "Submitted batch job 4711", "4711\\n3 days left"]
)
def test_a_sites_banner_is_not_taken_for_a_jobs_id(answer, project, queue):
    project.script("sbatch", f"printf '{answer}\\n'")
    project.script("squeue", "true")
    queue()
    assert [path.stem for path in project.path.glob("*.queued")] == ["4711"]


def test_the_reason_why_a_job_is_held_is_told_once(project, queue, monkeypatch):
    project.script("sbatch", "echo 7")
    project.script("squeue", "true")
    queue()
    rows = "7 QOSMaxWallDurationPerJobLimit\\n7 Priority\\n8 OfAnotherRun\\n"
    project.script("squeue", f"printf '{rows}'")
    monkeypatch.setattr(queue_status, "tell", (notes := []).append)
    monkeypatch.setattr(queue_status.time, "sleep", Mock(side_effect=[0, 0, KeyboardInterrupt]))
    with pytest.raises(KeyboardInterrupt):
        queue_status.watch_pending()
    assert [note.partition(".")[0] for note in notes] == [
        "Job 7 is held in the queue: QOSMaxWallDurationPerJobLimit"
    ]


@pytest.mark.slow
def test_a_submit_limit_costs_no_retry_and_an_edit_to_the_study_no_job(slurm):
    refuse = "echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1"
    slurm.script(
        "sbatch", f"[ -e full ] || {{ touch full; {refuse}; }}; echo [ >mine.yaml; {RUN_JOB}"
    )
    slurm.write(ONE_SOLVE)
    assert "Waiting for room in the queue" in submit(slurm, "--retries", "0")
    assert len(pd.read_csv(slurm.path / METRICS)) == 5
    assert not (slurm.path / "cancelled").exists()


@pytest.mark.slow
def test_a_job_refuses_code_that_changed_while_it_waited(slurm):
    slurm.write(STUDY + "methods: [agents]\nseeds_per_job: 3")
    with slurm.edited("store/compute.py") as path:
        pull = f"sed -i.old 's/scenario.root_seed,/scenario.root_seed + 1,/' '{path}'"
        slurm.script("sbatch", f"{{ {RUN_JOB}; }} 2>/dev/null; {pull}")
        output = submit(slurm, "--retries", "0", ok=False)
    assert "has changed since this run began, from revision 1 to edited code" in output
    assert not (slurm.path / METRICS).exists()


@pytest.mark.slow
def test_a_job_that_fails_or_is_forgotten_leaves_its_stored_target_and_fails_the_run(slurm):
    slurm.write(ONE_SOLVE)
    slurm.run(METRICS)
    before = slurm.stored()
    flags = {"target": min(before), "ok": False}
    slurm.script("sbatch", "echo 1")  # the job dies without a trace
    with slurm.edited("methods/mean/continuity_equation.py", "COARSEST = 250", "COARSEST = 251"):
        for _ in range(2):  # nor does the outdated file pass for new afterwards
            assert "will be replaced" in submit(slurm, "--retries", "0", **flags)
    slurm.script("squeue", "echo FAILED None")
    assert "Job 1 failed" in submit(slurm, "--retries", "0", "--force", **flags)
    assert slurm.stored() == before


@pytest.mark.slow
def test_a_forced_retry_keeps_what_this_run_has_finished(project):
    project.write("experiments: [{name: a, methods: [agents], agents: 9, seeds: 3, times: [1]}]")
    project.run(METRICS)
    fail_once = "if task.replicate == 2 and not os.path.exists('once'): os.mkdir('once'); 1 / 0"
    with project.edited(
        "pipeline/jobs/evolve.py",
        "        reporter.begin(",
        f"        import os\n        {fail_once}\n        reporter.begin(",
    ):
        output = project.run(METRICS, "--forceall", "--retries", "1", "--full-log")
    assert output.index("3 of 3 to compute") < output.index("1 of 3 to compute")
