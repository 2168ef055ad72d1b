"""The one module that reaches into Snakemake. These tests go first when its release changes."""

import re
import tomllib

import snakemake
from conftest import REPO

HOST = """
from partner_dynamics.engine.internals import Snakemake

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


def test_only_the_release_under_test_is_allowed():
    project = tomllib.loads((REPO / "pyproject.toml").read_text("utf-8"))["project"]
    assert f"snakemake[reports]=={snakemake.__version__}" in project["dependencies"]


def test_no_other_code_reaches_into_snakemake():
    private = (
        r"\bworkflow\.(?!rst)\w|import snakemake|from snakemake(?!\.io import ancient, local$)"
    )
    paths = [*REPO.glob("src/**/*.py"), *REPO.glob("workflow/rules/*"), REPO / "Snakefile"]
    users = [path.name for path in paths if re.search(private, path.read_text("utf-8"), re.M)]
    assert users == ["internals.py"]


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
