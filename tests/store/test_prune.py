"""`prune`, on stores of real runs."""

import shutil

import oracles
import pytest
from conftest import METRICS, STUDY

from partner_dynamics import cli
from partner_dynamics.store import prune

FOLDER = "results/scenarios/oft_beta2-2_R3_S0_T3.1_P0.1_lr0.05_H2_base0/t0_20_100"
SOLVE = f"{FOLDER}/mean/snapshots.parquet"
ONE = "times: [0, 20, 100]\nmethods: [mean]\nexperiments: [{name: a, learning_rate: 0.05}]"


@pytest.fixture
def pruned(capsys):
    def run(project, *flags):
        cli.main(["prune", "--directory", str(project.path), *flags])
        return capsys.readouterr().out

    return run


@pytest.mark.usefixtures("finished")
@pytest.mark.slow
def test_it_removes_only_what_no_study_uses(project, pruned):
    project.write(STUDY.replace("0.02,", "0.03,").replace("seeds: 3", "seeds: 2"), "other.yaml")
    project.run("--until", "simulate_agents", study="other.yaml")  # unfinished, and yet a user
    before = project.times()
    assert "Removed 0 files" in pruned(project)
    assert "partner-dynamics prune" in project.run("--delete-all-output")
    assert not (project.path / METRICS).exists()
    shutil.rmtree(project.path / "results/mine")
    project.write("mine", f"{FOLDER}/notes.txt")
    assert "Would remove 15 files" in pruned(project, "-n")
    assert project.times() == before
    pruned(project)
    assert before.keys() - project.times().keys() == {
        name for name in before if "lr0.02" in name or "00002" in name
    }
    assert (project.path / FOLDER / "notes.txt").exists()
    assert not list(project.path.glob("results/scenarios/*lr0.02*"))
    (project.path / "results/early/jobs").mkdir(parents=True)
    assert "does not say which" in project.cli("prune", ok=False)


def test_it_keeps_what_another_project_uses_until_that_gives_it_up(new_project, pruned):
    ours, theirs = new_project("ours"), new_project("theirs")
    ours.write(ONE)
    ours.build(figures=False)
    (theirs.path / "results").mkdir()
    (theirs.path / "results/scenarios").symlink_to(ours.path / "results/scenarios")
    theirs.write(ONE)
    theirs.build(figures=False)
    shutil.rmtree(ours.path / "results/mine")
    assert f"Kept what the project in '{theirs.path}' uses" in pruned(ours)
    assert len(ours.times()) == 2
    shutil.rmtree(theirs.path / "results/mine")
    assert "a copy of this project may use it unseen" in pruned(theirs)
    assert len(ours.times()) == 2
    assert "Removed 3 files" in pruned(theirs, "--shared")


def test_it_keeps_what_it_cannot_be_sure_of(new_project, pruned, tmp_path):
    def sharing(name):
        (project := new_project(name)).write(ONE)
        (project.path / "results").mkdir()
        (project.path / "results/scenarios").symlink_to(tmp_path / "store")
        return project

    (tmp_path / "store").mkdir()
    (first := sharing("project")).build(figures=False)
    (study := first.path / "results/mine").rename(tmp_path / "disk")
    study.symlink_to(tmp_path / "unmounted")
    assert "may be a study on an unmounted disk" in pruned(first, "--shared")
    first.path.rename(tmp_path / "renamed")
    (second := sharing("project")).write(ONE.replace("0.05", "0.04"))
    second.build(figures=False)
    assert "an earlier project in this place" in pruned(second, "--shared")
    assert (second.path / SOLVE).exists()


def test_it_keeps_a_start_that_is_named_through_a_link(project, pruned):
    project.write(ONE)
    project.build(figures=False)
    (project.path / "in").mkdir()
    (project.path / "in/end.parquet").symlink_to(project.path / SOLVE)
    project.write(ONE + "\ninitial: {file: end.parquet, time: last}", "in/next.yaml")
    project.build("in/next.yaml", figures=False)
    shutil.rmtree(project.path / "results/mine")
    assert "Removed 2 files" in pruned(project)
    assert (project.path / SOLVE).exists()
    shutil.rmtree(project.path / "results/next")
    pruned(project)
    assert not project.times()


def test_it_keeps_the_results_of_a_study_that_begins_while_it_looks(project, pruned, monkeypatch):
    project.write(ONE)
    project.build(figures=False)
    shutil.rmtree(project.path / "results/mine")
    before, sort = project.times(), prune.Inventory._sort

    def begin_a_study(survey, standing):
        monkeypatch.undo()
        project.build(figures=False)
        sort(survey, standing)

    monkeypatch.setattr(prune.Inventory, "_sort", begin_a_study)
    assert "Removed 0 files" in pruned(project)
    assert project.times() == before


def test_it_keeps_and_lists_what_no_study_has_recorded(project, pruned):
    shutil.copytree(oracles.DATA / "version-0.2", project.path, dirs_exist_ok=True)
    before = project.times()
    assert "Kept" not in pruned(project)
    shutil.rmtree(project.path / "results/kept")
    assert pruned(project).count("Kept, since no study has recorded it") == 10
    assert project.times() == before


def test_it_keeps_what_a_copy_uses_after_the_two_have_swapped_names(new_project, pruned, tmp_path):
    (tmp_path / "store").mkdir()
    first, second = new_project("first"), new_project("second")
    (first.path / "results").mkdir()
    (first.path / "results/scenarios").symlink_to(tmp_path / "store")
    first.write(ONE)
    first.build(figures=False)
    shutil.copytree(first.path, second.path, symlinks=True, dirs_exist_ok=True)
    second.write(ONE.replace("0.05", "0.04"))
    second.build(figures=False)
    first.path.rename(tmp_path / "aside")
    second.path.rename(first.path)
    (tmp_path / "aside").rename(second.path)
    assert "Removed 0 files" in pruned(first, "--shared")
    assert "Removed 0 files" in pruned(second, "--shared")
