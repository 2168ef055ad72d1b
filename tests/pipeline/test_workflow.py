"""The workflow as a user runs it."""

import os
import re
import resource
import shutil
import signal
import subprocess
import time
import zipfile

import pandas as pd
import psutil
import pytest
import yaml
from conftest import METRICS, REPO, STUDY, Project, jobs

import partner_dynamics


@pytest.mark.slow
def test_a_dry_run_of_the_paper_writes_nothing(project):
    assert {"simulate_agents", "solve_fpe", "typeset_appendix"} <= jobs(
        project.run("-n", study=None)
    )
    assert not (project.path / "results").exists()


@pytest.mark.usefixtures("finished")
def test_a_whole_run_gives_what_python_does(project):
    assert {path.name for path in (project.path / "reports").iterdir()} == {"mine"}
    metrics = pd.read_csv(project.path / METRICS)
    assert " ".join(metrics) == (
        "experiment scenario rule initial benefit cost payoffs learning_rate rounds baseline "
        "agents method time mean variance cooperators w1 w1_noise mean_se mutual_cooperation "
        "mutual_defection payoff switching cooperative_runs reputation matching learner discount "
        "entropy temperature stages errors breakup switching_cost initial_q response groups "
        "turnover intensity mutation inheritance newcomers automaton norm"
    )
    assert metrics.w1.notna().equals((metrics.method == "fpe") & (metrics.experiment == "first"))
    assert metrics.w1_noise.notna().equals(metrics.experiment == "first")

    model, study = (
        partner_dynamics.Model(learning_rate=0.05, agents=60),
        partner_dynamics.load("mine", project.path),
    )
    agents, fpe = (model.evolve(method, [0, 20, 100], seeds=3) for method in ("agents", "fpe"))
    assert study.result("first", "agents", learning_rate=0.05).to_frame().equals(agents.to_frame())
    assert metrics.w1.dropna().tolist()[3:] == pytest.approx(fpe.distance(agents).tolist())

    stored = study.metrics.query("method == 'agents' and learning_rate == 0.05").set_index("time")
    pd.testing.assert_frame_equal(stored[list(agents.metrics())], agents.metrics())
    course = pd.read_csv(project.path / "reports/mine/figures/courses/first.csv")
    assert course.query("metric == 'mean' and replicate == 2").value.iloc[-1] == pytest.approx(
        agents.metrics(by_replicate=True)["mean"][100, 2]
    )


@pytest.mark.slow
@pytest.mark.usefixtures("finished")
def test_a_study_runs_once_and_then_only_what_is_new(project):
    before, metrics = project.times(), pd.read_csv(project.path / METRICS)
    assert len(before) == 2 * 2 * (3 + 1)
    assert "Nothing to be done" in project.run()
    assert jobs(project.run("-n", "--config", "seeds=4")) & {"simulate_agents", "solve_fpe"} == {
        "simulate_agents"
    }
    project.write(STUDY.replace("[0.02,", "[0.01, 0.02,"))
    project.run(METRICS, "--config", "seeds=4")
    assert before.items() < project.times().items()
    assert len(project.times()) == 2 * 3 * (4 + 1)

    project.write(STUDY)
    project.run(METRICS, "--forcerun", "solve_fpe")
    assert pd.read_csv(project.path / METRICS).equals(metrics)
    assert {name for name, at in before.items() if project.times()[name] != at} == {
        name for name in before if "/fpe/" in name
    }


@pytest.mark.slow
def test_results_do_not_depend_on_how_the_work_is_split(finished, new_project):
    one, other = finished, new_project("other")
    other.write(STUDY + "seeds_per_job: 2\n")
    one.run(
        METRICS, "--cores", "1", "--directory", str(other.path), study=str(other.path / "mine.yaml")
    )
    assert len(list(other.path.glob("results/mine/jobs/agents/*.json"))) == 4
    assert one.stored() == other.stored()
    assert (one.path / METRICS).read_bytes() == (other.path / METRICS).read_bytes()


def test_a_strategies_file_is_relative_to_its_study_and_an_edit_reruns_it(project):
    (project.path / "in").mkdir()
    study = "times: [0, 5]\nagents: 2\nseeds: 1\nexperiments: [{name: a, initial: {file: x.csv}}]"
    project.write(study, "in/mine.yaml", "utf-16")
    for text, mean in (("x\n0.2\n0.4", 0.3), ("x\n0.2\n0.6", 0.4)):
        project.write(text, "in/x.csv")
        project.build("in/mine.yaml", figures=False)
        assert pd.read_csv(project.path / METRICS).query("time == 0")[
            "mean"
        ].tolist() == pytest.approx([mean] * 2)


@pytest.mark.usefixtures("finished")
@pytest.mark.slow
def test_a_damaged_file_stops_the_run_and_a_deleted_one_is_made_again(project):
    stored = project.stored()
    name = min(stored)
    (project.path / name).write_bytes(stored[name][:-9])
    output = project.run(METRICS, ok=False)
    assert f"'{name}' is truncated" in output
    assert "Traceback" not in output
    (project.path / name).unlink()
    project.run()
    assert project.stored() == stored


LONG = (
    "methods: [agents]\ntimes: [0, 100, 5000]\nseeds_per_job: 20\nexperiments:\n"
    "  - {name: small, agents: 200, seeds: 2}\n  - {name: large, agents: 3000, seeds: 8}"
)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("whole"))
    project.write(LONG)
    project.run(METRICS)
    return project


@pytest.mark.parametrize("fault", ["ctrl-c", "kill -9", "full disk"])
@pytest.mark.slow
def test_a_broken_run_keeps_its_work_and_ends_as_an_unbroken_one(fault, new_project, whole):
    (broken := new_project("broken")).write(LONG)
    if fault == "full disk":  # room for the small files only
        output = broken.run(
            METRICS, "--keep-going", ok=False,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        )  # fmt: skip
        assert "cannot write" in output
    else:
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        quiet["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # also under &
        run = subprocess.Popen(
            broken.command(METRICS), cwd=broken.path, start_new_session=True, **quiet
        )
        while run.poll() is None and not any(
            "N3000" in name and "series" in name for name in broken.times()
        ):
            time.sleep(0.02)
        family = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGINT if fault == "ctrl-c" else signal.SIGKILL)
        assert run.wait() != 0
        psutil.wait_procs(family, timeout=5)
    finished = {name: at for name, at in broken.times().items() if "series" in name}
    assert 0 < len(finished) < 10
    broken.run(METRICS)
    assert finished.items() < broken.times().items()
    assert broken.stored() == whole.stored()
    assert (broken.path / METRICS).read_bytes() == (whole.path / METRICS).read_bytes()


@pytest.mark.slow
def test_bad_input_stops_before_any_job(project):
    project.write("experiments: [{name: a, rule: otf}]")
    for output in (
        project.call(project.command(), ok=False),
        project.cli("check", "mine.yaml", ok=False),
    ):
        assert "did you mean 'oft'" in output
        assert "Traceback" not in output
    assert "cannot read" in project.cli("run", "none.yaml", ok=False)
    assert not (project.path / "results").exists()


def test_init_writes_a_study_that_check_sizes_up(project):
    project.cli("init")
    output = project.cli("check", "study.yaml")
    assert "Scenarios: 10\nEpisodes:  150,000,000\n" in output
    assert "exists" in project.cli("init", ok=False)
    paper = project.cli("check")
    assert "Episodes:  3,465,000,000" in paper
    assert "Slow" not in output + paper


def test_check_foresees_slow_solves(project):
    project.write(
        "methods: [mean]\ntimes: [0, 100000]\nexperiments:\n"
        "- {name: a, rule: learned, stages: 2, rounds: 10, matching: synchronous, errors: 0.02}\n"
        "- {name: b, learner: q, learning_rate: 0.05, temperature: [0.17, 1]}\n- {name: c}"
    )
    _, learned, flipping = project.cli("check", "mine.yaml").split("Slow: mean takes about")
    assert re.match(r" \d min for .*learned.*\n  30 replicates of agents would take", learned)
    assert "since agents may flip one by one" in flipping
    project.write(
        "turnover: 0.01\nintensity: 1\nmethods: [fpe]\nexperiments:\n"
        "- {name: a, learning_rate: [1e-7, 0.01]}\n- {name: b, times: [0, 1e9]}"
    )
    output = project.cli("check", "mine.yaml")
    assert output.count("Slow: fpe") == 2
    assert "many cells" in output
    assert "a million lifetimes" in output


@pytest.mark.parametrize("by_snakemake", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_appendix_and_both_reports_keep_names_as_text(project, by_snakemake):
    names = ["=1+1 $(touch x) `a` \\b{c} #d *e* $f", "../<script>alert(1)</script> é'\""]
    study = {"study": names[1], "appendix": True, "seeds": 2, "agents": 50}
    study["experiments"] = [
        {"name": name, "rule": rule} for name, rule in zip(names, ("oft", "stay"), strict=True)
    ]
    project.write(yaml.safe_dump(study))
    project.run() if by_snakemake else project.build()
    assert {path.name for path in project.path.iterdir()} - {".snakemake"} == {
        "mine.yaml",
        "reports",
        "results",
    }
    (reports,) = (project.path / "reports").iterdir()
    assert len(list(reports.glob("figures/*.p??"))) == 4
    assert len(list(reports.glob("tables/*.tex"))) == 10
    assert (reports / "appendix.pdf").read_bytes().startswith(b"%PDF")
    page = (reports / "report.html").read_text("utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert list(partner_dynamics.load(names[1], project.path).metrics.experiment.unique()) == names
    assert (
        pd.read_csv(project.path / "results" / reports.name / "metrics.csv").experiment[0]
        == "'" + names[0]
    )
    claims = pd.read_csv(reports / "claims.csv").set_index("id").verdict
    assert claims[["push_forward", "match_uniform"]].tolist() == ["supported", "not tested"]
    if not by_snakemake:
        return

    project.run("--report", "report.zip")
    with zipfile.ZipFile(project.path / "report.zip") as archive:
        page = archive.read("report/report.html").decode()
    assert "Derivations" in page
    assert "<script>alert(1)" not in page


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rules", "learners", "fidelity"])  # every kind of sweep's figure
def test_an_example_runs_small(name, project):
    study = yaml.safe_load((REPO / f"examples/{name}.yaml").read_bytes())
    study |= {"seeds": 2, "agents": 30}
    for experiment in study["experiments"]:
        experiment["times"] = [0, 100]
        for key in ("learning_rate", "benefit", "rounds", "baseline", "agents"):
            if isinstance(experiment.get(key), list):
                experiment[key] = experiment[key][:3]
        if isinstance(experiment.get("rule"), list):
            experiment["rule"] = experiment["rule"][:7]
        for key in ("benefit", "temperature", "rounds"):
            if isinstance(experiment.get(key), dict):
                experiment[key]["count"] = 3
    project.write(yaml.safe_dump(study))
    project.build()
    metrics = partner_dynamics.load("mine", project.path).metrics
    assert metrics["mean"].between(0, 1).all()
    if name == "rules":
        curve = pd.read_csv(project.path / "reports/mine/figures/errors.csv")
        assert curve["rule.cd"].nunique() == metrics["rule.cd"].nunique() == 11
    for experiment in study["experiments"]:
        assert (project.path / f"reports/mine/figures/{experiment['name']}.pdf").stat().st_size


@pytest.mark.slow
def test_a_run_takes_flags_as_typed_says_what_it_read_and_ignores_matplotlibrc(project):
    project.write("text.usetex: True\nsavefig.bbox: tight\nfont.size: 30", "matplotlibrc")
    project.write("0\n0.2\n0.4\n", "é.csv")
    project.write("methods: [mean]\ntimes: [0, 2,500]\nexperiments: [{name: é}]")
    project.env |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "é: mean" in project.cli("check", "mine.yaml")
    flags = "--config=benefit=7", "-C", "study=2026_01", "initial.file=é.csv", "--config=baseline=1"
    output = project.cli("run", "mine.yaml", *flags)
    for words in ("Read é.csv: 3 strategies, with mean 0.2000", "`column: 0`", "not as 2500"):
        assert output.count(words) == 1
    first = partner_dynamics.load("2026_01", project.path).metrics.iloc[0]
    assert (first.benefit, first.baseline, first["mean"]) == (7, 1, pytest.approx(0.2))
    figure = (project.path / "reports/2026_01/figures/é.png").read_bytes()
    (project.path / "matplotlibrc").unlink()
    project.env = dict(os.environ)
    assert jobs(project.call(project.command(*flags, "-R", "plot_experiment"))) == {
        "plot_experiment",
        "render_report",
    }
    assert (project.path / "reports/2026_01/figures/é.png").read_bytes() == figure


def test_a_study_starts_where_another_ended(project):
    project.write("agents: 50\nseeds: 2\ntimes: [0, 100]\nexperiments: [{name: a}]")
    project.build(figures=False)
    (folder,) = (
        path.relative_to(project.path) for path in project.path.glob("results/scenarios/*/*")
    )
    files = "fpe/snapshots.parquet", "agents_N50_root0/snapshots"
    starts = [{"file": f"{folder}/{name}", "time": 100} for name in files]
    study = {
        "times": [0],
        "agents": 100,
        "seeds": 1,
        "experiments": [{"name": "a", "initial": starts}],
    }
    project.write(yaml.safe_dump(study), "next.yaml")
    assert "2 replicates are pooled" in project.build("next.yaml", figures=False)
    ends = pd.read_csv(project.path / METRICS).query("time == 100").set_index("method")["mean"]
    shutil.rmtree(project.path / "results/mine")
    project.cli("prune")
    assert all((project.path / folder / name).exists() for name in files)
    shutil.rmtree(project.path / folder)
    following = partner_dynamics.load("next", project.path)
    for start, method in zip(starts, ("fpe", "agents"), strict=True):
        begun = following.result("a", method, initial=start).moments()["mean"].item()
        assert begun == pytest.approx(ends[method], abs=1e-12)


def test_a_study_of_learned_rules_leads_with_behaviour_however_it_is_split(new_project):
    one, other = new_project("one"), new_project("other")
    study = """
agents: 10
seeds: 3
times: [0, 5, 50]
experiments:
  - {name: learned, rule: learned, learner: q, stages: 2, matching: persistent, rounds: 4}
  - {name: mixed, matching: synchronous, learner: [reinforce, q], temperature: [0.3, 1, 2, 3]}
"""
    one.write(study)
    one.build()
    other.write(study + "seeds_per_job: 2")
    other.build(figures=False)
    assert one.stored() == other.stored()
    assert (one.path / METRICS).read_bytes() == (other.path / METRICS).read_bytes()

    stored = partner_dynamics.load("mine", one.path)
    model = partner_dynamics.Model(
        rule="learned", learner="q", stages=2, matching="persistent", rounds=4, agents=10
    )
    direct = model.evolve("agents", [0, 5, 50], seeds=3)
    assert stored.result("learned", "agents").to_frame().equals(direct.to_frame())
    assert list(direct.to_frame())[4:7] == ["x_2_after_C", "x_2_after_D", "stay_1_after_C"]
    pd.testing.assert_frame_equal(stored.policies.iloc[:, 2:], direct.policies())
    figures = one.path / "reports/mine/figures"
    assert pd.read_csv(figures / "learned.csv").metric[0] == "mutual_cooperation"
    assert [path.name for path in figures.glob("policies/*.pdf")] == ["learned.pdf"]
    assert "mutual cooperation is" in (one.path / "reports/mine/report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_study_of_groups_leads_with_each_and_keeps_their_names_as_text(new_project):
    name = "=1+1 <b>$a$ ../{x}"
    fixed = {"share": [0, 0.2], "learner": "none", "initial": {"dirac": 0}}
    study = {"agents": 20, "seeds": 3, "times": [0, 30], "errors": 0.1, "matching": "synchronous"}
    study["experiments"] = [{"name": "mixed", "groups": {"a": {}, name: fixed}}, {"name": "plain"}]
    one, other = new_project("one"), new_project("other")
    one.write(yaml.safe_dump(study, sort_keys=False))
    one.build()
    other.write(yaml.safe_dump(study | {"seeds_per_job": 2}, sort_keys=False))
    other.build(figures=False)
    assert one.stored() == other.stored()

    stored = partner_dynamics.load("mine", one.path)
    assert len(stored.metrics) == 3 * 2 * 2
    assert list(stored.groups.group.unique()) == ["a", name, "all"]
    model = partner_dynamics.Model(
        agents=20,
        errors=0.1,
        matching="synchronous",
        groups={"a": {}, name: fixed | {"share": 0.2}},
    )
    for method in ("agents", "fpe"):
        direct = model.evolve(method, [0, 30], seeds=3)
        result = stored.result("mixed", method, **{f"groups.{name}.share": 0.2})
        pd.testing.assert_frame_equal(result.to_frame(), direct.to_frame())
        pd.testing.assert_frame_equal(result.series(by_group=True), direct.series(by_group=True))
        rows = stored.groups[stored.groups[f"groups.{name}.share"] == 0.2]
        expected = direct.metrics(by_group=True)
        rows = rows[rows.method == method].set_index(["time", "group"])[expected.columns]
        pd.testing.assert_frame_equal(rows, expected)
    table = pd.read_csv(one.path / "results/mine/groups.csv")
    assert "'" + name in set(table.group)
    assert not [column for column in table if column.startswith("=")]
    figure = pd.read_csv(one.path / "reports/mine/figures/mixed.csv")
    assert list(figure.metric.unique()) == ["mean", "payoff"]
    assert set(figure.scenario) < set(stored.metrics.scenario)
    page = (one.path / "reports/mine/report.html").read_text("utf-8")
    assert "<b>$a$" not in page
    assert "Its payoff minus the first group" in page


@pytest.mark.slow
def test_the_mean_dynamics_of_a_learned_rule_are_stored_with_behaviour_and_policies(project):
    groups = {"a": {}, "b": {"share": 0.2, "learner": "none", "rule": "oft"}}
    settings = {"rule": "learned", "agents": 10, "initial": {"dirac": 0.5}, "groups": groups}
    experiment = {"name": "a", "methods": ["agents", "mean"], "times": [0, 50], "seeds": 2}
    project.write(yaml.safe_dump({"experiments": [experiment | settings]}))
    project.build()
    stored = partner_dynamics.load("mine", project.path)
    direct, read = (
        partner_dynamics.Model(**settings).evolve("mean", [0, 50]),
        stored.result("a", "mean"),
    )
    pd.testing.assert_frame_equal(read.metrics(by_group=True), direct.metrics(by_group=True))
    rows = stored.policies.query("method == 'mean'").reset_index(drop=True)
    pd.testing.assert_frame_equal(rows[direct.policies().columns], direct.policies())
    assert stored.groups.query("method == 'mean'").w1.notna().all()
    drawn = pd.read_csv(project.path / "reports/mine/figures/policies/a.csv")
    assert set(zip(drawn.group, drawn.method, strict=True)) == {("a", "agents"), ("a", "mean")}
