"""`envs/install` goes by pip's settings."""

import os
import runpy
import subprocess

import pytest
from conftest import REPO


@pytest.fixture
def through_uv(tmp_path, monkeypatch):
    """With this pip.conf, the words that uv gets. None if the work is left to pip."""

    def run(settings):
        (tmp_path / "pip.conf").write_text(settings)
        calls = []
        monkeypatch.setattr(subprocess, "call", lambda words, env: calls.append(words))
        monkeypatch.setattr(subprocess, "check_call", lambda words: None)
        runpy.run_path(REPO / "envs/through_uv.py")["main"]()
        return calls[0] if calls else None

    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path))
    return run


def test_pips_settings_are_passed_on_or_else_pip_installs(through_uv):
    words = through_uv("[install]\nindex-url = a\n[global]\nindex-url = b\nfind-links =\n c\n d")
    assert {"--index-url=a", "--find-links=c", "--find-links=d"} <= set(words)
    assert "--index-url=b" not in words
    assert through_uv("[install]\nno-index = true") is None
