"""The workflow as a module of another."""

import re

import pandas as pd
import pytest
from conftest import REPO, STUDY, jobs

import partner_dynamics
from partner_dynamics import Model
from partner_dynamics.pipeline.jobs import server

FOLDER = "results/scenarios/oft_beta2-2_R3_S0_T3.1_P0.1_lr0.05_H2_base0/t0_20_100"
REPLICATE = f"{FOLDER}/agents_N60_root0/snapshots/00001.parquet"
ONE = {"methods": ["mean"], "times": [0], "experiments": [{"name": "a"}]}
ALL = 'rule all:\n    output: touch("done")\n'


@pytest.fixture
def host(project):
    def run(*flags, config=ONE, prefix=None, before="", after="", **options):
        module = (
            "import partner_dynamics\nmodule dynamics:\n    snakefile: partner_dynamics.SNAKEFILE\n"
            f"    config: {config!r}\n    prefix: {prefix!r}\n"
            "use rule * from dynamics as dynamics_*\n"
        )
        project.write(before + module + after, "Snakefile")
        return project.call([*project.command()[:3], "--cores", "2", *flags], **options)

    return run


@pytest.mark.parametrize("prefix", ["", "inner/"])
@pytest.mark.slow
def test_another_workflow_imports_this_one(prefix, project):
    project.write(
        f"""
import partner_dynamics
from partner_dynamics import Model

module dynamics:
    snakefile: partner_dynamics.SNAKEFILE
    config: config["dynamics"]
    prefix: {prefix or None!r}

use rule * from dynamics as dynamics_*
use rule solve_fpe from dynamics as dynamics_solve_fpe with:
    priority: 5

rule mine:
    default_target: True
    input: "{prefix}{REPLICATE}", rules.dynamics_aggregate_metrics.output
    output: "copy.parquet"
    run: shell("cp {{input[0]:q}} {{output}}")
""",
        "Snakefile",
    )
    project.write("unrelated: 1\ndynamics:" + STUDY.replace("\n", "\n  "), "outer.yaml")
    command = [*project.command()[:3], "--configfile", "outer.yaml", "--cores", "2"]
    project.call(command)
    assert len(pd.read_parquet(project.path / "copy.parquet")) == 3 * 60
    assert len(partner_dynamics.load("dynamics", project.path / prefix).metrics) == 15
    assert "Nothing to be done" in project.call(command)
    assert "2 of the stored results of fpe" in project.call([*command, "-nR", "dynamics_solve_fpe"])


@pytest.mark.slow
def test_the_hosts_default_target_comes_before_ours(host):
    assert "\nrule first:" in host("-n", before=ALL.replace("all", "first"))
    assert "\nrule all:" in host("-n", after=ALL)
    assert "dynamics_all" in jobs(host("-n", after=ALL.replace("all", "other")))


@pytest.mark.internals
@pytest.mark.slow
def test_the_host_is_left_alone(host, project):
    rule = (
        "rule own:\n    input: rules.dynamics_aggregate_metrics.output\n"
        '    output: "results/scenarios/drought.csv"\n    shell: "env >{output}"\n'
    )
    host("own", after=rule)
    assert server.ADDRESS not in (project.path / "results/scenarios/drought.csv").read_text()
    (solve,) = project.path.glob("results/scenarios/*/*/*/snapshots.parquet")
    targets = "own", str(solve.relative_to(project.path))
    output = host(*targets, "--delete-all-output", after=rule)
    assert "Deleting results/scenarios/drought.csv" in output
    assert "snapshots.parquet" not in output
    assert solve.exists()


@pytest.mark.slow
def test_the_manuals_example_adds_a_rule(project):
    page = (REPO / "docs/workflows.md").read_text("utf-8")
    project.write(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], "Snakefile")
    project.write(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1], "config.yaml")
    project.call([*project.command()[:3], "--cores", "2", "--configfile", "config.yaml"])
    means = pd.read_csv(project.path / "final_means.csv").set_index("rule")["mean"]
    expected = {
        rule: Model(rule=rule).evolve("mean").metrics()["mean"].iloc[-1]
        for rule in ("oft", "switch")
    }
    assert means.to_dict() == pytest.approx(expected, abs=1e-3)


@pytest.mark.slow
def test_an_empty_config_says_that_it_runs_the_paper(host):
    assert "so it runs the whole paper" in host("--list", config={})


@pytest.mark.slow
def test_a_prefix_with_a_wildcard_is_refused(host):
    assert "declare a module for each value" in host("-n", prefix="{game}", ok=False)


@pytest.mark.slow
def test_a_start_that_a_rule_makes_is_never_used_out_of_date(host, project):
    rule = 'rule start:\n    input: "typed"\n    output: "x.csv"\n    shell: "cp typed x.csv"\n'
    study = {"config": ONE | {"initial": {"file": "x.csv"}}, "prefix": "in", "after": rule}
    metrics = "in/results/dynamics/metrics.csv"
    project.write("0.2", "typed")
    assert "run `snakemake x.csv` first" in host(metrics, ok=False, **study)
    host("x.csv", **study)
    project.write("0.6", "typed")
    assert "'x.csv' was made anew" in host(metrics, ok=False, **study)
    host(metrics, **study)
    assert pd.read_csv(project.path / metrics)["mean"].item() == pytest.approx(0.6)
