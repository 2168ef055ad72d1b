import numpy as np
import pandas as pd
import pytest

from partner_dynamics import InputError, Model, load
from partner_dynamics.inputs.sweeps import read_study


def scenarios(tmp_path, experiment, csv=None):
    if csv is not None:
        (tmp_path / "p.csv").write_bytes(csv if isinstance(csv, bytes) else csv.encode())
    (path := tmp_path / "mine.yaml").write_text(f"experiments: [{{name: e, {experiment}}}]")
    return read_study([path]).scenarios


def test_each_point_is_crossed_with_the_other_sweeps_and_falls_back_on_the_experiment(tmp_path):
    found = scenarios(
        tmp_path, "rule: [oft, stay], cost: 1, points: [{benefit: 2, cost: 0}, {rounds: 3}]"
    )
    rows = [{"benefit": 2, "cost": 0}, {"rounds": 3, "cost": 1}]
    expected = [
        (Model(rule=rule, **row)._core, (n,))
        for n, row in enumerate(rows, 1)
        for rule in ("oft", "stay")
    ]
    assert [(s.model, s.points) for s in found] == expected


@pytest.mark.parametrize(
    ("given", "row", "keys"),
    [
        ("", "initial.beta.b: 5", {"initial": {"beta": [2, 5]}}),
        ("", "initial.dirac: 0.2", {"initial": {"dirac": 0.2}}),
        (
            "rule: {cc: 1, cd: 0, dc: cd, dd: 0},",
            "rule.cd: 0.3",
            {"rule": {"cc": 1, "cd": 0.3, "dc": 0.3, "dd": 0}},
        ),
        (
            "",
            "payoffs.R: 3, payoffs.S: 0, payoffs.T: 5, payoffs.P: 1",
            {"payoffs": {"R": 3, "S": 0, "T": 5, "P": 1}},
        ),
        (
            "groups: {a: {}, b: {share: 0.1}},",
            "groups.b.share: 0.3, groups.a.initial.dirac: 0.4",
            {"groups": {"a": {"initial": {"dirac": 0.4}}, "b": {"share": 0.3}}},
        ),
    ],
)
def test_a_column_may_be_a_number_inside_a_key(tmp_path, given, row, keys):
    (scenario,) = scenarios(tmp_path, f"{given} points: [{{{row}}}]")
    assert scenario.model == Model(**keys)._core
    assert {f"{name}: {value:g}" for name, value in scenario.inner.items()} == set(row.split(", "))


@pytest.mark.parametrize(
    "csv",
    [
        "benefit,cost\n2.5,0.1\n3,0.2",
        ",benefit,cost\r\n0,2.5,0.1\r\n1,3,0.2\r\n\r\n",  # pandas
        '"","benefit","cost"\n"1",2.5,0.1\n"2",3,0.2\n',  # R
        "# benefit cost\n2.5e+00 1e-01\n3e+00  2e-01\n",  # NumPy
        "\ufeffsep=;\nbenefit;cost;\n2,5;0,1;\n3;0,2;\n;;\n",  # a spreadsheet
        "benefit\tcost\r2.5\t0.1\r3\t0.2".encode("utf-16"),
    ],
)
def test_files_are_read_as_programs_write_them(tmp_path, csv):
    games = [s.model.game for s in scenarios(tmp_path, "points: p.csv", csv)]
    assert [(game.benefit, game.cost) for game in games] == [(2.5, 0.1), (3, 0.2)]


@pytest.mark.parametrize(
    ("csv", "message"),
    [
        ("benefit,errors\n2,0\n3,1.5", "row 2, column errors: '1.5' is not allowed"),
        ("benefit,rounds\n2,3.7", "row 1, column rounds: '3.7' is not allowed"),
        ("benefit,cost\n2,0\n3", "row 2, column cost: the cell is empty"),
        ("benefit,cost\n2,5,0,1", "row 1, column 3: '0' has no key"),
        ("benefit,initial.dirac\n2,NA", "row 1, column initial.dirac: 'NA' is not allowed"),
        ('benefit,cost\n"2\n5",0', "row 1, column benefit: "),
        ("benfit\n2", "row 1, column benfit: .* did you mean 'benefit'"),
        ("cost,cost\n1,2", "the column 'cost' twice"),
        ("cost\n", "a row for each point"),
        ("groups.a.share\n0.1", "no key of one of the experiment's groups"),
        ("matching,agents\nfocal,3\nsynchronous,3", "points: row 2: .*even"),
        ("cost,payoffs.R,payoffs.S,payoffs.T,payoffs.P\n1,3,0,5,1", "by payoffs, or by benefit"),
    ],
)
def test_a_bad_cell_is_named_by_row_and_column(tmp_path, csv, message):
    with pytest.raises(InputError, match=message):
        scenarios(tmp_path, "points: {file: p.csv}", csv)


def test_tables_follow_the_rows_even_if_they_repeat_and_open_without_the_file(project):
    points = pd.DataFrame({"benefit": [4, 2, 4, 3, 5, 1], "cost": [0.1, 0.2, 0.1, 0.4, 0.3, 0.5]})
    points.to_csv(project.path / "p.csv")
    project.write("{methods: [mean], times: [50], experiments: [{name: e, points: p.csv}]}")
    project.build()
    (project.path / "p.csv").unlink()
    study = load("mine", project.path)
    assert study.metrics.point.tolist() == study.groups.point.tolist() == [1, 2, 3, 4, 5, 6]
    models = (Model(**row) for row in points.to_dict("records"))
    expected = [model.evolve("mean", [50]).moments()["mean"].item() for model in models]
    assert study.metrics["mean"].tolist() == pytest.approx(expected)
    assert study.result("e", "mean", point=3).model == Model(benefit=4, cost=0.1)
    by_cost = next(ax for ax in study.plot("e").axes if "Cost" in ax.get_xlabel())
    drawn = np.column_stack([points.cost, expected])[[0, 1, 3, 4, 5]]
    assert by_cost.lines[0].get_xydata() == pytest.approx(drawn)


@pytest.mark.slow
def test_figures_show_a_repeated_point_once_and_paint_nothing_between_points(project):
    project.write(
        """
        listed: &rows [&twice {turnover: 0.01, cost: 0.2}, {turnover: 0.02, cost: 0.1}, *twice]
        times: [5]
        experiments:
          - {name: eq, methods: [fpe], equilibria: true, points: *rows}
          - {name: pa, methods: [agents], agents: 10, seeds: 2, partnerships: true, points: *rows}
        """
    )
    project.build()
    study, figures = load("mine", project.path), project.path / "reports/mine/figures"
    assert study.equilibria.point.tolist() == [1, 2, 3]
    drawn = pd.read_csv(figures / "equilibria/eq.csv")
    assert drawn["mean"].tolist() == pytest.approx(study.equilibria["mean"][:2].tolist())
    assert set(study.partnerships.point) == {1, 2, 3}
    assert (
        not pd.read_csv(figures / "partnerships/pa.csv")
        .drop(columns="point", errors="ignore")
        .duplicated()
        .any()
    )
    assert len(study.plot("eq", kind="equilibria").axes) == 2
