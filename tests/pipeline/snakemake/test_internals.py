"""The one module that reaches into Snakemake. These tests go first when its release changes."""

import re

import pytest
from conftest import REPO

from partner_dynamics.pipeline.snakemake import internals

HOST = """
from partner_dynamics.pipeline.snakemake.internals import Snakemake

seen = Snakemake(workflow)

def facts(_):
    forced = [name for name in ("host_a", "b.txt", "c.txt") if seen.is_forced(name)]
    print("FACTS", seen.module, seen.prefixed("x"), seen.is_listing, seen.runs_jobs, forced)
    return []

print("NAME", seen.imported_name("a"))

rule a:
    input: facts
    output: touch("a.txt")
"""


@pytest.mark.internals
def test_this_release_has_the_parts_that_we_use():
    assert [part for use in internals._PARTS for part in internals.changed(use)] == []


@pytest.mark.slow
def test_a_changed_part_stops_only_what_needs_it(project):
    def run(edit, *words, **options):
        project.write(f"import snakemake.api, snakemake.cli\n{edit}", "sitecustomize.py")
        project.env["PYTHONPATH"] = str(project.path)
        return project.run(*words, **options)

    project.write("experiments: [{name: a, methods: [mean], times: [0]}]")
    deletes = "async def clean(*_, **__): __import__('shutil').rmtree('results')\n"
    deletes += "snakemake.dag.DAG.clean = clean"
    run(deletes, "--until", "solve_mean")
    before = project.stored()
    output = run(deletes, "--delete-all-output", min(before), ok=False)
    assert "lacks what we need for a stored file as a target (remove in dag:DAG.clean)" in output
    assert project.stored() == before
    no_bar = "old = snakemake.cli.args_to_api\nsnakemake.cli.args_to_api = lambda *a: old(*a)"
    output = run(no_bar, "--until", "solve_mean")
    assert "shows its own log" in output
    assert "Building DAG" in output


def test_no_other_code_reaches_into_snakemake():
    private = (
        r"\bworkflow\.(?!rst)\w|import snakemake|from snakemake(?!\.io import ancient, local$)"
    )
    paths = [*REPO.glob("src/**/*.py"), *REPO.glob("workflow/rules/*"), REPO / "Snakefile"]
    users = [path.name for path in paths if re.search(private, path.read_text("utf-8"), re.M)]
    assert users == ["internals.py"]


@pytest.mark.internals
@pytest.mark.slow
def test_it_knows_the_module_and_the_flags(project):
    project.write(HOST, "inner.smk")
    project.write(
        'module inner:\n    snakefile: "inner.smk"\n    prefix: "in"\n'
        "use rule * from inner as host_*\n",
        "Snakefile",
    )
    command = [*project.command()[:3], "--cores", "1"]
    output = project.call([*command, "--forcerun", "host_a"])
    assert "NAME host_a" in output
    assert "FACTS inner in/x False True ['host_a']" in output
    assert "FACTS inner in/x False False []" in project.call([*command, "-n"])
    assert "FACTS inner in/x True False []" in project.call([*command, "--dag"])
