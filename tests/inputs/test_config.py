import json

import jsonschema
import numpy as np
import pytest
import yaml
from conftest import REPO

from partner_dynamics import InputError
from partner_dynamics.inputs import parsing, reference_page
from partner_dynamics.inputs.config import Config
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.inputs.yaml_syntax import read_overrides
from partner_dynamics.model.game import RULES
from partner_dynamics.model.model_spec import ModelSpec


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **overrides):
        (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
        return read_study([tmp_path / "mine.yaml"], overrides)

    return read


def experiment(settings):
    return f"experiments:\n  - {{name: first, {settings}}}\n"


def test_defaults_are_the_papers(read):
    study = read("experiments: [{name: first}]")
    (scenario,) = study.scenarios
    assert (study.name, study.appendix, scenario.model) == ("mine", False, ModelSpec())
    assert (scenario.seeds, scenario.methods) == (30, ("agents", "fpe"))
    assert scenario == read_study([REPO / "config.yaml"]).scenarios[0]


def test_sweeps_multiply_and_times_scale(read):
    text = "rounds: [1, 2, 3]\ntimes: [0, 250]\n" + experiment(
        "rule: [oft, stay], learning_rate: [0.001, 0.1], times_at_learning_rate: 0.01"
    )
    scenarios = read(text, seeds=4).scenarios
    assert len({s.name for s in scenarios}) == 12
    assert {(s.model.learning_rate, s.times, s.seeds) for s in scenarios} == {
        (0.001, (0, 2500), 4),
        (0.1, (0, 25), 4),
    }


def test_an_experiments_game_replaces_the_default_one(read):
    payoffs = "payoffs: {R: 3, S: 1, T: 4, P: 0}"
    (own,) = read("benefit: [4, 5]\n" + experiment(payoffs)).scenarios
    (other,) = read(f"{payoffs}\n" + experiment("benefit: 0.2")).scenarios
    assert (own.model.game.payoffs, other.model.game.payoffs) == ((3, 1, 4, 0), (0.2, 0, 0.3, 0.1))


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("learning_rate: 1e-3", "learning_rate: 0.001"),
        ("times: [5e6, 0, '250', 250.0]", "times: [0, 250, 5000000]"),
        ("agents: 1_000, seeds: '3e1'", "agents: 1000, seeds: 30"),
        ("learning_rate: [0.01, 0.010, '1E-2']", "learning_rate: 0.01"),
        ("rule: [OFT, Out-for-Tat, {cc: 1, cd: 0, dc: 0, dd: 0}]", "rule: oft"),
        ("rule: [R-OFT, Always Stay, always_switch]", "rule: [roft, stay, switch]"),
        ("initial: [Uniform, {Beta: [1, 1.0]}]", "initial: uniform"),
        ("initial: {mixture: [{weight: 2, dirac: .5}]}", "initial: {dirac: 0.5}"),
        ("payoffs: {r: 3, s: -0.0, t: 3.1, p: 0.1}", "benefit: 3"),
        ("initial: {dirac: 1/4}", "initial: {dirac: 0.25}"),
        ("<<: [{cost: 0.2}, {cost: 0.3, rounds: 3}]", "cost:\t0.2, rounds: 3\t"),
        ("methods: FPE, <<: {baseline: −1}", "methods: [fpe], baseline: -1"),
    ],
)
def test_values_as_people_type_them(read, typed, clean):
    found, expected = (read(experiment(text)).scenarios for text in (typed, clean))
    assert found == expected
    assert [s.folder for s in found] == [s.folder for s in expected]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_files_as_editors_save_them(read, encoding):
    study = read("study: été\r\nexperiments:\r\n  - name: no\r\n    rule: stay\r\n", encoding)
    assert (study.name, study.experiments["no"][0].model.rule) == ("été", RULES["stay"])


def test_files_of_one_name_in_two_folders_keep_distinct_labels(read, tmp_path):
    for folder, x in (("a", "0.1"), ("b", "0.9")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "x.csv").write_text(x)
    scenarios = read(experiment("initial: [{file: a/x.csv}, {file: b/x.csv}]")).scenarios
    assert [str(s.model.initial) for s in scenarios] == ["file(a/x.csv)", "file(b/x.csv)"]


def test_windows_western_code_page_is_read_and_named_where_it_matters(read):
    assert read("# été\nexperiments: [{name: a}]", "cp1252").scenarios
    with pytest.warns(UserWarning, match="Western code page; if 'été' is wrong"):
        assert list(read("experiments: [{name: été}]", "cp1252").experiments) == ["été"]
    with pytest.raises(InputError, match="save it as UTF-8"):
        read("experiments: [{name: 、}]", "shift_jis")


MANY = list(range(1, 101))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (experiment("learningrate: 0.1"), ["'first'", "learningrate", "0.1", "'learning_rate'"]),
        ("seed: 3\n" + experiment("rule: oft"), ["seed", "'3'", "did you mean 'root_seed'"]),
        (experiment("benefit: 2,3,4"), ["benefit", "[2, 3, 4]"]),
        ("benefit: 2,5,7\n" + experiment("rule: oft"), ["benefit", "[2, 5, 7]"]),
        ("benefit: range(1, 4)\n" + experiment("rule: oft"), ["benefit", "[1, 2, 3]"]),
        (experiment("benefit: 1..5"), ["benefit", "write a sweep like"]),
        (experiment("initial: {dirac:0.5}"), ["line 2", "space after the colon"]),
        ("seeds: 2\ncost:0.2\n" + experiment("rule: oft"), ["line 2", "space after the colon"]),
        ("experiments:\n\t- name: a", ["line 2", "a tab"]),
        (yaml.dump({"benefit": np.float64(2)}), ["line 1", "numpy", ".tolist()"]),
        (experiment("initial: {file: x.csv, tme: 3}"), ["'tme'", "did you mean 'time'"]),
        (experiment("appendix: true"), ["appendix", "top level"]),
        (experiment("rule: swich"), ["rule", "'swich'", "did you mean 'switch'"]),
        (experiment("methods: [fp]"), ["methods", "'fp'", "did you mean 'fpe'"]),
        (experiment("seeds: 2, seeds: 3"), ["line 2", "'seeds' is repeated", "keep one"]),
        ("experiments: [{name: a}, {name: A}]", ["'A' is repeated", "rename"]),
        (experiment("rule: {cc: 1.2, cd: 0, dc: 0, dd: 0}"), ["rule: cc", "1.2", "from 0 to 1"]),
        (experiment("rule: {cc: 1}"), ["rule", "cc, cd, dc, dd"]),
        (experiment("initial: {dirac: -1}"), ["initial: dirac", "-1", "from 0 to 1"]),
        (experiment("initial: {beta: [2]}"), ["initial", "{beta: [2, 2]}"]),
        (experiment("initial: {mixture: [{weight: 0, dirac: 1}]}"), ["no positive weight"]),
        (experiment("benefit: .nan"), ["benefit", ".nan", "give a number"]),
        (experiment("cost: NaN"), ["cost", "NaN", "give a number"]),
        (experiment("learning_rate: -0.1"), ["learning_rate", "-0.1", "from 1e-12"]),
        (experiment("agents: 1"), ["agents", "'1'", "from 2"]),
        (experiment("agents: 1e9"), ["agents", "1e9", "1,000,000"]),
        (experiment("rounds: 2.5"), ["rounds", "2.5", "whole"]),
        (experiment("rounds: 6, methods: jump"), ["rounds: 6", "limit of 5", "fpe"]),
        (experiment("seeds: [1, 2]"), ["seeds", "whole number"]),
        (experiment("times: [0, 1,000]"), ["times", "'000'", "no commas"]),
        (experiment("rule: []"), ["rule", "[]", "at least one"]),
        (experiment("baseline: "), ["baseline", "empty"]),
        (experiment("benefit: 2, payoffs: {R: 1, S: 1, T: 1, P: 1}"), ["payoffs", "benefit (2)"]),
        (experiment("initial: {file: none.csv}"), ["initial", "none.csv", "check the path"]),
        (experiment(f"rounds: {MANY}, benefit: {MANY}, cost: {MANY}"), ["1,000,000 scenarios"]),
        (experiment("agents: 1e6, seeds: 1e4"), ["GB", "lower agents or seeds"]),
        (experiment(f"agents: 2, seeds: 1e5, cost: {MANY}"), ["10,000,000 replicates"]),
        ("study: scenarios\n" + experiment("rule: oft"), ["study", "another"]),
        ("experiments: [{rule: oft}]", ["experiment 1", "name", "missing"]),
        ("experiments: [oft]", ["experiment 1", "'oft'", "name: first"]),
        ("experiments: []", ["experiments", "name: first"]),
        ("rule: oft", ["experiments", "missing"]),
        ("experiments: [", ["not valid YAML", "line 1"]),
        ("", ["no keys"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*two numbers")
def test_bad_input_names_key_value_and_fix(read, text, words):
    with pytest.raises(InputError) as caught:
        read(text)
    assert [word for word in words if word not in str(caught.value)] == []


def test_long_parameters_give_short_distinct_paths(read):
    probabilities = [f"{{cc: {1 / 3}, cd: {1 / 7}, dc: {1 / 9}, dd: {1 / n}}}" for n in (11, 13)]
    folders = {
        s.folder
        for s in read(experiment(f"rule: [{', '.join(probabilities)}], times: {MANY}")).scenarios
    }
    assert len(folders) == 2
    assert max(len(part) for folder in folders for part in folder.split("/")) < 200


def test_the_schema_and_the_reference_page_are_current():
    assert (REPO / "docs/config.schema.json").read_text("utf-8") == reference_page.schema(), (
        "make docs"
    )
    assert (REPO / "docs/configuration.md").read_text("utf-8") == reference_page.page(), "make docs"


def test_the_schema_takes_the_shipped_studies_and_refuses_bad_ones():
    schema = jsonschema.Draft202012Validator(json.loads(reference_page.schema()))
    for path in [REPO / "config.yaml", *REPO.glob("examples/*.yaml"), *REPO.glob("src/*/*.yaml")]:
        schema.validate(yaml.safe_load(path.read_text("utf-8")))
    for settings in ("agents: 1", "agent: 5", "rule: {cc: 1}", "methods: [fp]", "cost: []"):
        assert not schema.is_valid(yaml.safe_load(experiment(settings)))


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("times: [0, 2,500]", "2 and 500, not as 2500"),
        ("agents: [2,500]", "2 and 500, not as 2500"),
        ("cost: [0,1, 0,1]", "0 and 1, not as 0.1"),
        ("cost: [0,5]", "0 and 5, not as 0.5"),
        ("agents: 10.000", "read as 10, not as 10000"),
        ("times: [0, 2.500]", "read as 2.5, not as 2500"),
    ],
)
def test_a_number_with_two_readings_is_warned_of(read, typed, words):
    with pytest.warns(UserWarning, match=words) as caught:
        read(experiment(typed))
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error::UserWarning")
def test_plain_lists_and_anchors_are_not(read):
    text = "shared: &s {times: [0,250,500], rounds: [1,2], cost: 1.125}\n"
    study = read(text + experiment("<<: *s, initial: {beta: [2,5]}"))
    assert [(s.times, s.model.rounds) for s in study.scenarios] == [
        ((0, 250, 500), h) for h in (1, 2)
    ]


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        ("seed Seed sed random_seed", "'root_seed'?"),
        ("runs n_seeds replicates", "'seeds'?"),
        ("alpha α lr learningrate", "'learning_rate'?"),
        ("beta β", "'initial' or 'baseline'?"),
        ("b", "'benefit'?"),
        ("c costs", "'cost'?"),
        ("H round episode_length", "'rounds'?"),
        ("N n_agents agent", "'agents'?"),
        ("episodes time t_max", "'times'?"),
        ("epsilon noise rounding bound", "experiments"),
    ],
)
def test_hints_go_by_meaning(words, meant):
    assert [
        w for w in words.split() if not parsing.hint(w, Config.model_fields).endswith(meant)
    ] == []


def test_overrides_arrive_as_typed(read):
    typed = ["study=2026_01", "initial.beta=[2,5]", "rule.cd=1e-1", "root_seed=007"]
    text = "initial: {dirac: 0.5}\nrule: {cc: 1, cd: 0, dc: 0, dd: 0}\nexperiments: [{name: a}]"
    study = read(text, **read_overrides(typed))
    (scenario,) = study.scenarios
    assert (study.name, scenario.root_seed) == ("2026_01", 7)
    assert (str(scenario.model.initial), scenario.model.rule) == ("beta(2, 5)", (1, 0.1, 0, 0))
    with pytest.warns(UserWarning, match="does not reach first"):
        read(experiment("seeds: 3"), seeds="5")


@pytest.mark.parametrize(
    "path",
    sorted([*REPO.glob("examples/*.yaml"), *REPO.glob("studies/**/*.yaml")]),
    ids=lambda p: p.stem,
)
def test_each_shipped_study_is_valid_and_has_its_page(path):
    assert read_study([path]).scenarios
    link = f"(../{path.relative_to(REPO).as_posix()})"
    assert any(link in page.read_text("utf-8") for page in REPO.glob("docs/*.md"))
