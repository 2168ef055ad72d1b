"""What a study may say of a strategies file, and the bounds of its YAML."""

import json

import jsonschema
import pandas as pd
import pytest
import yaml

from partner_dynamics import InputError
from partner_dynamics.inputs import reference_page
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.inputs.yaml_syntax import read_overrides
from partner_dynamics.store import manifest

EXPERIMENTS = "\nexperiments: [{name: first}]"


@pytest.fixture
def read(tmp_path):
    table = pd.DataFrame(
        {"to": ["a", "a", "b", "b"], "time": [0, 5] * 2, "x": [0.1, 0.2, 0.4, 0.9]}
    )
    with pd.ExcelWriter(tmp_path / "x.xlsx") as book:
        table.to_excel(book, sheet_name="table", index=False)
        pd.DataFrame({"x": [0.7]}).to_excel(book, sheet_name="01", index=False)

    def read(text, *overrides):
        (tmp_path / "mine.yaml").write_text(text, "utf-8")
        return read_study([tmp_path / "mine.yaml"], read_overrides(overrides))

    return read


def means(study):
    return [round(s.model.initial.distribution().mean, 9) for s in study.scenarios]


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("{file: x.xlsx, sheet: '01'}", [0.7]),
        ("{file: x.xlsx, sheet: table, where: {to: b}, time: [0, 5]}", [0.4, 0.9]),
        (
            "{mixture: [{weight: [1, 3], file: {file: x.xlsx, sheet: 1, where: {to: a, time: 5}}},"
            " {weight: 1, dirac: 1}]}",
            [0.6, 0.4],
        ),
    ],
)
def test_sheet_and_where_are_read_stored_and_in_the_schema(read, tmp_path, start, expected):
    study = read(text := f"initial: {start}{EXPERIMENTS}")
    assert means(study) == expected
    jsonschema.validate(yaml.safe_load(text), json.loads(reference_page.schema()))
    manifest.write(tmp_path / "study.json", manifest.contents(study))
    assert means(manifest.read(tmp_path / "study.json")) == expected


def test_sheet_and_where_come_from_the_command_line(read):
    text = "initial: {file: x.xlsx}" + EXPERIMENTS
    assert means(read(text, "initial.sheet=01")) == [0.7]
    study = read(text, "initial.sheet=table", "initial.where={to: b}", "initial.time=5")
    assert (means(study), list(study.files)) == ([0.9], ["x.xlsx, time 5, sheet table, where to=b"])


def test_a_no_break_space_in_a_name_is_a_space(read):
    assert list(read("experiments: [{name: low\xa0cost}]").experiments) == ["low cost"]
    assert read("study: 👩\u200d🔬" + EXPERIMENTS).name == "👩\u200d🔬"


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(30))
CHAIN = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(2000))
RANGES = ", ".join(["{from: 0, to: 1, count: 1e4}"] * 100)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("initial: {file: x.xlsx, where: b}", "write it like {phase: after}"),
        ("initial: {file: x.xlsx, where: {to: [a, b]}}", "where: to: .* give one value"),
        ("initial: {file: x.xlsx, sheet: [1, 2]}", "sheet: .* give one value"),
        ('initial: {file: "a\\0b"}', "cannot be read"),
        ("study: a\u200bb", "U\\+200B ZERO WIDTH SPACE"),
        ("rule:\n\tcc: 1", "line 2 is indented with a tab.*use plain spaces"),
        ("rule:\n  cc: 1\n\tcd: 1", "line 3 is indented with a tab"),
        ("rule: {\n\tcc: 1}", "line 2 is indented with a tab"),
        (BOMB, "aliases repeat over 1,000,000 characters"),
        (CHAIN, "nested over 40 levels"),
        ("cost: " + "[" * 5000, "nested over 40 levels"),
        ("cost: &a [*a]", r"\*a is inside its own anchor"),
        ("rule: &a {<<: *a}", r"\*a is inside its own anchor"),
        ('study: "\\UFFFFFFFF"', "not valid YAML"),
        (f"cost: [{RANGES}]", "ranges hold over 200,000 numbers"),
        ("agents: {from: 1e-320, to: 1e9, count: 3, log: true}", "geometric steps cannot"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_study_is_refused_with_its_cause(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text + EXPERIMENTS)
