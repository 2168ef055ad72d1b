"""A study with a learner of its own."""

import shutil

import pytest
from conftest import METRICS, jobs

import partner_dynamics

LEARNERS = """
from partner_dynamics import Learner, logit, sigmoid
TWO = 2
class Scaled(Learner):
    gain = 1
    def start(self, x):
        self.z = logit(x)
    def policy(self):
        return sigmoid(self.z)
    def learn(self, choice):
        step = self.gain * self.learning_rate * choice.return_
        self.z += TWO * step * (choice.action - choice.x)
class Other(Scaled):
    def learn(self, choice):
        self.z += self.learning_rate * (choice.action - choice.x)
"""
STUDY = """
agents: 30
seeds: 2
times: [0, 50]
matching: synchronous
experiments:
  - name: gains
    learner: [reinforce, {file: my learners.py, name: Scaled, gain: [1, 2]}]
  - name: mixed
    methods: [fpe]
    groups: {ours: {}, hers: {share: 0.5, learner: {file: my learners.py, name: Other}}}
"""


def test_a_study_sweeps_her_numbers_and_opens_without_her_file(project):
    project.write(LEARNERS, "my learners.py")
    project.write(STUDY + "methods: [fpe]")
    project.build(figures=False)
    (project.path / "my learners.py").unlink()
    ends = partner_dynamics.load("mine", project.path).metrics.query("time == 50")
    built_in, retyped, faster = ends.query("experiment == 'gains'").variance
    assert built_in == pytest.approx(retyped, abs=1e-6)
    assert faster > retyped + 1e-3


@pytest.mark.slow
def test_results_go_by_the_learners_code_and_outlive_its_file(project, tmp_path):
    project.write(STUDY)
    project.write(LEARNERS, "my learners.py")
    project.run()
    first = project.times()

    project.write("# Words.\n" + LEARNERS, "my learners.py")
    assert not jobs(project.run(METRICS, "--full-log")) & {"simulate_agents", "solve_fpe"}
    project.write(edited := LEARNERS.replace("TWO = 2", "TWO = 3"), "my learners.py")
    output = project.run(METRICS, "-n")
    assert {"simulate_agents", "solve_fpe"} <= jobs(output)
    project.write(STUDY.replace("name: gains", "name: gains\n    methods: [fpe]"))
    project.run(METRICS)
    new = project.times().keys() - first.keys()
    assert len(new) == 4
    assert all("Scaled-gain" in path for path in new)
    assert first.items() <= project.times().items()
    project.write(LEARNERS, "my learners.py")
    project.run(METRICS)
    project.cli("prune")
    assert not new & project.times().keys()  # an edit to the learner alone gives its results up
    project.write(edited, "my learners.py")
    project.run(METRICS)

    moved = shutil.copytree(project.path / "results", tmp_path / "moved/results").parent
    study = partner_dynamics.load("mine", moved)
    assert study.metrics["learner.gain"].dropna().unique().tolist() == [1, 2]
    hers = study.result("gains", "fpe", learner="Scaled", **{"learner.gain": 2})
    assert hers.model.learner.source == {"my learners.py": edited}
    ours = partner_dynamics.Model(matching="synchronous", learning_rate=0.03)
    assert hers.distance(ours.evolve("fpe", hers.times)).max() == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_a_mistake_that_shows_in_a_job_stores_nothing_and_names_its_line(project):
    project.write(
        LEARNERS.replace("TWO * step", "step / (1 - 1 / (1 + self.z**2)) ** 0.5"), "mine.py"
    )
    project.write(
        "experiments: [{name: a, initial: {dirac: 0.5}, matching: synchronous, methods: [agents], "
        "learner: {file: mine.py, name: Scaled}}]"
    )
    output = project.run(ok=False)
    assert "Error: learner Scaled(gain=1): mine.py, line 12 (`self.z += step /" in output
    assert "Traceback" not in output
    assert project.stored() == {}
