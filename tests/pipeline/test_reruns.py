"""What is computed again, and what is kept: after edits, upgrades, copies and Snakemake's flags."""

import json
import re
import shutil
import subprocess

import oracles
import pandas as pd
import pytest
from conftest import METRICS, STUDY, jobs

import partner_dynamics
from partner_dynamics.methods.trajectory import BEHAVIOUR

COMPUTING = {"simulate_agents", "solve_fpe", "solve_mean", "solve_jump"}
FOLDER = "results/scenarios/oft_beta2-2_R3_S0_T3.1_P0.1_lr0.05_H2_base0/t0_20_100"
REPLICATE = f"{FOLDER}/agents_N60_root0/snapshots/00001.parquet"
OTHER_NUMBERS = (
    "methods/agents/simulation.py",
    "SeedSequence(root_seed",
    "SeedSequence(root_seed + 1",
)


def rewritten(project, before):
    return {name for name, at in project.times().items() if before.get(name) != at}


def compute_time(project, study="mine"):
    page = (project.path / f"reports/{study}/report.html").read_text("utf-8")
    return re.search(r"Compute time</th><td>(.*?)<", page)[1]


@pytest.mark.usefixtures("finished")
@pytest.mark.slow
def test_an_edit_reruns_what_it_can_change_and_says_so_first(project):
    before, stored = project.times(), project.stored()
    with project.edited("notation.py", "Array = ", "# a comment\nArray = "):
        assert "Nothing to be done" in project.run("-n")
    with project.edited("report/figures/style.py", "WIDTH = 7.0", "WIDTH = 6.0"):
        assert jobs(project.run("-n")) == {"plot_experiment", "render_report"}
        project.run("--touch")
        assert "Nothing to be done" in project.run("-n")
    with project.edited(*OTHER_NUMBERS):
        assert "make revisions" in project.run("--touch", ok=False)
        output = project.run(METRICS, "--full-log")
    notice = "6 of the stored results of agents will be replaced: revision 1 made them, and this is"
    assert output.index(notice) < output.index("rule simulate_agents")
    assert rewritten(project, before) == {name for name in before if "/agents_" in name}
    assert jobs(project.run(REPLICATE, "--full-log")) == {"store_replicate"}
    assert project.stored()[REPLICATE] == stored[REPLICATE]
    assert "5 of the stored results" in project.run(METRICS)
    assert project.stored() == stored


@pytest.mark.slow
def test_a_study_of_version_0_1_is_kept_whole(project):
    shutil.copytree(oracles.DATA / "version-0.1", project.path, dirs_exist_ok=True)
    before, old = project.times(), partner_dynamics.load("kept", project.path).metrics
    output = project.run("--full-log", study="kept.yaml")
    assert not jobs(output) & COMPUTING
    assert "replaced" not in output
    assert project.times() == before
    new = partner_dynamics.load("kept", project.path).metrics
    pd.testing.assert_frame_equal(new[old.columns], old, rtol=0, atol=1e-14)
    completion_records = [
        json.loads(p.read_bytes()) for p in oracles.DATA.glob("version-0.1/**/jobs/*/*")
    ]
    seconds = sum(
        completion_record["seconds"]
        for completion_record in completion_records
        if isinstance(completion_record, dict)
    )
    assert (
        compute_time(project, "kept") == f"{seconds:.0f} s of one core for 9 replicates and solves"
    )


@pytest.mark.parametrize("version", ["0.2", "0.3", "0.4"])
@pytest.mark.slow
def test_a_study_of_a_later_version_is_kept_whole(project, version):
    shutil.copytree(oracles.DATA / f"version-{version}", project.path, dirs_exist_ok=True)
    before, old = project.times(), partner_dynamics.load("kept", project.path)
    metrics, policies, groups = old.metrics, old.policies, old.groups
    output = project.run("results/kept/metrics.csv", "--full-log", study="kept.yaml")
    assert not jobs(output) & COMPUTING
    assert "Removed 0 files" in project.cli("prune")
    assert project.times() == before
    new = partner_dynamics.load("kept", project.path)
    # A mixture's label shows today's weights. Up to version 0.4, a formula stood in for the play of
    # these few agents.
    played = [*BEHAVIOUR, "cooperative_runs"]
    same = metrics.columns.drop(["initial", *played], errors="ignore")
    pd.testing.assert_frame_equal(new.metrics[same], metrics[same], rtol=0, atol=1e-14)
    pd.testing.assert_frame_equal(new.policies[policies.columns], policies, rtol=0, atol=1e-14)
    had_no_formula = "method != 'agents' or matching == 'persistent' or rule == 'learned'"
    payoffs = (table.query(had_no_formula).payoff.tolist() for table in (new.groups, groups))
    assert next(payoffs) == pytest.approx(next(payoffs), abs=1e-14)


def test_a_plan_computes_only_what_is_new(project):
    project.write(STUDY)
    project.build(figures=False)
    before = project.times()
    project.write(STUDY.replace("seeds: 3", "seeds: 4"))
    project.build(figures=False)
    assert {name.rpartition("/")[2] for name in rewritten(project, before)} == {"00003.parquet"}


def test_a_study_of_version_0_4_keeps_its_results_and_its_equilibria(project):
    shutil.copytree(oracles.DATA / "version-0.4", project.path, dirs_exist_ok=True)
    old = partner_dynamics.load("kept", project.path)
    before = old.equilibria
    assert len(before) == 4
    with pytest.warns(UserWarning, match="without continuation"):
        assert old.plot("newcomers", kind="equilibria").axes[0].lines
    stored = project.times()
    project.build("kept.yaml", figures=False)
    assert project.times() == stored
    after = partner_dynamics.load("kept", project.path).equilibria
    pd.testing.assert_frame_equal(after[before.columns], before, rtol=1e-3, atol=1e-5)


@pytest.mark.slow
def test_a_copy_keeps_its_results_and_their_record(finished, new_project):
    first, copy = finished, new_project("copy")
    for path in first.path.rglob("seconds/*.txt"):
        path.write_text("600")
    subprocess.run(["cp", "-r", first.path / "results", copy.path], check=True)
    copy.write(STUDY, "other.yaml")
    assert not jobs(copy.run("--full-log", study="other.yaml")) & COMPUTING
    assert compute_time(copy, "other") == "60 min of one core for 8 replicates and solves"
    assert "numba " in (copy.path / "reports/other/report.html").read_text("utf-8")
    copy.write(STUDY)
    assert not jobs(copy.run("-n")) & {*COMPUTING, "reuse_stored"}


@pytest.mark.slow
def test_the_metrics_follow_the_study_without_hooks_or_metadata(project):
    flags = METRICS, "--no-hooks", "--rerun-triggers", "mtime"
    fewer = STUDY.partition("  - {name: shared")[0]
    for text, names in ((fewer, {"first"}), (STUDY, {"first", "shared"}), (fewer, {"first"})):
        project.write(text)
        project.run(*flags)
        assert set(pd.read_csv(project.path / METRICS).experiment) == names
        shutil.rmtree(project.path / ".snakemake")


@pytest.mark.internals
@pytest.mark.slow
def test_a_stored_file_is_a_target(project):
    project.write(STUDY)
    assert jobs(project.run(REPLICATE, f"{FOLDER}/fpe/series.parquet", "--full-log")) == {
        "store_replicate",
        "store_solve",
    }
    before = project.times()
    assert len(before) == 4
    assert "Nothing to be done" in project.run(REPLICATE)
    assert "the run is forced" in project.run("-f", REPLICATE)
    assert rewritten(project, before) == {REPLICATE, REPLICATE.replace("snapshots", "series")}
    assert "does not make" in project.run(REPLICATE.replace("00001", "00003"), ok=False)
    before = project.stored()
    assert REPLICATE not in project.run(REPLICATE, "--delete-all-output")
    assert project.stored() == before


@pytest.mark.slow
def test_jobs_and_logs_have_readable_names(project):
    project.write(STUDY + "seeds_per_job: 2\n")
    name = "oft_beta2-2_lr0.05_seeds0-1"
    assert name in project.run("-n")
    assert name in project.run("--dag")
    project.run("--until", "simulate_agents")
    assert list(project.path.glob(f"results/mine/logs/agents/*{name}.log"))
    before, (completion_record,) = (
        project.times(),
        project.path.glob(f"results/mine/jobs/*/*{name}.json"),
    )
    project.run("-f", str(completion_record.relative_to(project.path)))
    assert len(rewritten(project, before)) == 4


@pytest.mark.slow
def test_the_command_keeps_its_settings_beside_a_users_profile_and_without_a_home(project):
    (project.path / "profiles/default").mkdir(parents=True)
    project.write("printshellcmds: true", "profiles/default/config.yaml")
    project.write("methods: [mean]\nexperiments: [{name: a}]")
    project.env = {k: v for k, v in project.env.items() if not k.startswith("XDG_")}
    project.env["HOME"] = str(project.path / "mine.yaml/home")
    output = project.cli("run", "mine.yaml")
    assert "Shell command" in output
    assert "reason:" not in output
    assert "temporary cache" not in output


@pytest.mark.slow
def test_a_jobs_name_fits_a_line(project):
    project.write(
        "rule: {cc: [0.123456, 0.9], cd: 0.1, dc: cd, dd: 0.25}\nmatching: [focal, synchronous]\n"
        "initial: {mixture: [{weight: 1, beta: [2, 3]}, {weight: 2, dirac: 0.123}]}\n"
        "benefit: [2, 3]\ncost: [0.1, 0.2]\nbaseline: [0, 0.5]\ndiscount: [0.9, 1]\n"
        "experiments: [{name: a rather long name for one single experiment}]"
    )
    logs = re.findall(r"log: (results/mine/logs/(?:agents|fpe|compare)/.*)", project.run("-n"))
    assert len(logs) > 3
    assert max(map(len, logs)) <= 85
