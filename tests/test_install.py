"""Installing: `envs/install` goes by pip's settings, and each environment has what it needs."""

import os
import re
import runpy
import subprocess
import sys
import tomllib

import pytest
import yaml
from conftest import REPO


@pytest.fixture
def through_uv(tmp_path, monkeypatch):
    """With this pip.conf, the words and the environment of uv. None if the work is left to pip."""

    def run(settings):
        (tmp_path / "pip.conf").write_text(settings)
        calls = []
        monkeypatch.setattr(subprocess, "call", lambda words, env: calls.append((words, env)))
        monkeypatch.setattr(subprocess, "check_call", lambda words: None)
        runpy.run_path(REPO / "envs/through_uv.py")["main"]()
        return calls[0] if calls else None

    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path))
    return run


def test_pips_settings_are_passed_on_or_else_pip_installs(through_uv):
    _, env = through_uv("[install]\nindex-url = a\n[global]\nindex-url = b\nfind-links =\n c\n d")
    assert (env["UV_INDEX_URL"], env["UV_FIND_LINKS"]) == ("a", "c,d")
    assert through_uv("[global]\ncache-dir = /big")[1]["UV_CACHE_DIR"] == "/big/uv"
    assert through_uv("[install]\nno-index = true") is None


@pytest.mark.parametrize("key", ["index-url", "extra-index-url", "find-links", "constraint"])
def test_no_password_reaches_a_command_line(through_uv, key):
    call = through_uv(f"[global]\n{key} = https://me:secret@localhost/simple")
    assert call is None or ("secret" in str(call[1]) and "secret" not in str(call[0]))


def test_an_empty_variable_leaves_the_index_as_it_is(through_uv, monkeypatch):
    monkeypatch.setenv("PIP_INDEX_URL", "")
    assert through_uv("[global]\nindex-url = mine")[1]["UV_INDEX_URL"] == "mine"


def test_where_two_files_disagree_pip_installs(through_uv, monkeypatch):
    listing = "global.index-url='mine'\nglobal.index-url='of the site'\n"
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: listing)
    assert through_uv("") is None


def test_the_conda_environment_of_jobs_has_each_dependency_but_snakemake():
    def name(requirement):
        return re.split(r"[\[<>=]", requirement)[0].removesuffix("-base")

    declared = tomllib.loads((REPO / "pyproject.toml").read_text())["project"]["dependencies"]
    *conda, pip = yaml.safe_load((REPO / "workflow/envs/jobs.yaml").read_text())["dependencies"]
    lacking = set(declared) - {each.replace("-base", "") for each in conda + pip["pip"]}
    assert set(map(name, lacking)) == {"snakemake", "numpy"}  # which it pins


def test_the_command_needs_no_file_locks_to_write_and_check_a_study(project):
    script = "import sys; sys.modules['fcntl'] = None; from partner_dynamics.cli import main; "
    script += "main(['init']); main(['check', 'study.yaml']); main(['--version'])"
    assert "is a valid study" in project.call([sys.executable, "-c", script])
