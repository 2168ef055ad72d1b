import io
import shutil
import zipfile

import pyarrow.parquet as pq
import pytest
from conftest import REPO, Project

from partner_dynamics import load

STUDY = """\
# A comment.
{{methods: [fpe], times: [0, 9], experiments: [
  {{name: e, initial: {{file: '{folder}x.csv'}}, points: '{folder}p.csv', rule: oft}}]}}
"""


def finished(project, folder=""):
    inputs = project.path / folder
    inputs.mkdir(exist_ok=True)
    (inputs / "x.csv").write_text("0.2\n0.7\n")
    (inputs / "p.csv").write_text("benefit\n2\n3\n")
    (project.path / "mine.yaml").write_text(STUDY.format(folder=folder))
    project.build()


def unpacked(project, folder):
    """Unpacks the archive, and checks that nothing in it names the project's place."""
    with zipfile.ZipFile(project.path / "out.zip") as archive:
        for name in archive.namelist():
            content = archive.read(name)
            if name.endswith(".parquet"):
                content += str(pq.read_table(io.BytesIO(content)).to_pydict()).encode()
            for place in (project.path, REPO):
                assert str(place).lstrip("/") not in name
                assert str(place).encode() not in content, name
        archive.extractall(folder)
    return Project(folder)


def stamps(project):
    return {path: path.stat().st_mtime_ns for path in project.path.glob("results/scenarios/*/**/*")}


def test_an_archive_holds_only_its_study_and_opens_plots_and_runs(project, tmp_path_factory):
    project.write("{study: other, methods: [fpe], times: [3], experiments: [{name: e}]}")
    project.build(figures=False)
    finished(project)
    project.cli("export", "mine", "out.zip")
    copy, metrics = (
        unpacked(project, tmp_path_factory.mktemp("copy")),
        load("mine", project.path).metrics,
    )
    assert (copy.path / "mine.yaml").read_text() == STUDY.format(folder="")
    assert [path.name for path in copy.path.glob("results/scenarios/*/*")] == ["t0_9"] * 2
    assert (copy.path / "reports/mine/report.html").exists()
    assert "numpy==" in (copy.path / "requirements.txt").read_text()
    assert load("mine", copy.path).plot("e").axes
    before = stamps(copy)
    copy.build(figures=False)
    assert stamps(copy) == before
    assert load("mine", copy.path).metrics.equals(metrics)

    written = (project.path / "out.zip").read_bytes()
    assert "exists" in project.cli("export", "mine.yaml", "out.zip", ok=False)
    assert (project.path / "out.zip").read_bytes() == written
    (project.path / "mine.yaml").write_text(STUDY.format(folder="").replace("oft", "stay"))
    assert "as it last ran" in project.cli("export", "mine.yaml", "out.zip", "--force")
    with zipfile.ZipFile(project.path / "out.zip") as archive:
        assert b"oft" in archive.read("mine.yaml")
    (project.path / "x.csv").write_text("0.2\n0.8\n")
    assert "has changed since" in project.cli("export", "mine.yaml", "new.zip", ok=False)
    assert not (project.path / "new.zip").exists()


@pytest.mark.slow
def test_files_elsewhere_and_a_learners_modules_move_into_the_archive(project, tmp_path_factory):
    folder = project.path / "elsewhere"
    finished(project, f"{folder}/")
    (folder / "step.py").write_text("SIZE = 0.01\n")
    (folder / "drifter.py").write_text(
        "from step import SIZE\nfrom partner_dynamics import Learner\n"
        "class Drifter(Learner):\n"
        "    def start(self, x): self.p = x\n"
        "    def policy(self): return self.p\n"
        "    def learn(self, choice): self.p += SIZE * (choice.action - self.p)\n"
    )
    text = STUDY.format(folder=f"{folder}/").replace("[fpe]", "[agents], seeds: 2, agents: 20")
    learner = f"learner: {{file: '{folder}/drifter.py'}}"
    (project.path / "mine.yaml").write_text(text.replace("rule: oft", learner))
    project.run()
    project.cli("export", "mine.yaml", "out.zip")
    copy = unpacked(project, tmp_path_factory.mktemp("copy"))
    shutil.rmtree(folder)
    before = stamps(copy)
    copy.run()
    assert stamps(copy) == before
    assert (
        load("mine", copy.path).metrics["mean"].equals(load("mine", project.path).metrics["mean"])
    )
