import doctest
import inspect
import re
import shutil

import numpy as np
import oracles
import pytest
from conftest import REPO, Project
from matplotlib import pyplot

import partner_dynamics
from partner_dynamics import InputError, Model, StoreError
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.methods import METHODS

PAGES = [REPO / "README.md", *sorted(REPO.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
SLOW_PAGES = "recipes", "turnover", "continuing"  # whose examples compile several kernels


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW_PAGES)) for page in PAGES],
    ids=lambda page: page.name,
)
def test_the_docs_examples_run_and_their_links_lead_somewhere(page, project, monkeypatch):
    """A page's YAML blocks are valid studies. Its Python may read the latest, run as `mine`."""
    text = page.read_text("utf-8")
    links = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    monkeypatch.chdir(project.path)
    project.write("0.2\n0.7", "strategies.csv")
    for block in re.findall(r"```python\n(from partner_dynamics .*?)```", text, re.DOTALL):
        project.write(block, "mine.py")
    monkeypatch.syspath_prepend(project.path)
    runner, names, is_built = doctest.DocTestRunner(optionflags=FLAGS), {}, False
    for language, block in re.findall(r"```(yaml|pycon)\n(.*?)```", text, re.DOTALL):
        if language == "yaml":
            project.write(block)
            assert read_study([project.path / "mine.yaml"]).scenarios
            is_built = False
            continue
        if not is_built and (is_built := re.search(r"(?<!\.)load\(|results/", block)):
            project.build(figures=False)
        test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
        assert runner.run(test, clear_globs=False).failed == 0
        names = test.globs


MODELS = {  # by words of their rows in the manual
    "any rule": {"rule": {"cc": 0.9, "cd": 0, "dc": 0.2, "dd": 0}, "cost": -1},
    "synchronous matching": {"matching": "synchronous"},
    "Cross": {"learner": "cross"},
    "Q-learning": {"learner": "q"},
    "groups": {"groups": {"a": {}, "b": {"share": 0.1, "learner": "none", "response": "tft"}}},
    "execution errors": {"errors": 0.1, "breakup": 0.1, "switching_cost": 0.1},
    "a memory": {"stages": 2},
    "learned rule": {"rule": "learned"},
    "persistent matching": {"matching": "persistent"},
    "automata": {"automaton": {"trust_building": 2}},
    "reputations": {"matching": "persistent", "reputation": "shunning", "errors": 0.1},
}


@pytest.mark.parametrize("words", MODELS)
def test_the_manual_says_truly_which_method_serves_which_model(words):
    lines = (REPO / "docs/methods.md").read_text("utf-8").splitlines()
    header, row = (
        next(line for line in lines if line.startswith("|") and own in line).split("|")[2:-1]
        for own in ("a model with", words)
    )
    model = Model(**MODELS[words])._core
    said = {method.strip(" `"): cell != " no " for method, cell in zip(header, row, strict=True)}
    assert said == {name: method.supports(model) for name, method in METHODS.items()}


def public_calls():
    for name in partner_dynamics.__all__:
        if callable(thing := getattr(partner_dynamics, name)):
            yield name, thing
        if isinstance(thing, type) and not issubclass(thing, Exception):
            members = (member for member in dir(thing) if not member.startswith("_"))
            yield from ((f"{name}.{member}", getattr(thing, member)) for member in members)


@pytest.fixture(scope="module")
def with_a_study(tmp_path_factory):
    """A folder with the finished study that the docstrings of `load` and `Study` open."""
    project = Project(tmp_path_factory.mktemp("examples"))
    project.write(
        "{methods: [fpe], equilibria: true, turnover: 0.001, "
        "experiments: [{name: rules, rule: [oft, stay]}]}"
    )
    project.build(figures=False)
    return project.path


@pytest.mark.parametrize(
    ("name", "call"), list(public_calls()), ids=[name for name, _ in public_calls()]
)
def test_each_public_call_has_parameters_a_result_and_an_example(
    name, call, with_a_study, monkeypatch
):
    text = inspect.getdoc(call)
    assert text
    if inspect.isroutine(call):
        signature = inspect.signature(call)
        for parameter in signature.parameters.keys() - {"self"}:
            assert re.search(rf"^(\w+, )*\**{parameter}\b.* : ", text, re.MULTILINE), parameter
        assert ("Returns\n---" in text) == (signature.return_annotation is not None)
        assert "Examples\n---" in text or name.startswith("Learner.")
    monkeypatch.chdir(with_a_study)
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0
    pyplot.close("all")


def test_every_method_gives_the_same_kind_of_result():
    model = Model(rule="Always Stay", initial={"beta": [3, 3]}, learning_rate="2e-2", agents=4000)
    results = [
        model.evolve(m, np.array([20, 0]), seeds=5) for m in ("agents", "fpe", "mean", "jump")
    ]
    for result in results:
        assert result.times == (0, 20)
        assert result.moments().loc[0].tolist() == pytest.approx([0.5, 1 / 28, 0.5], abs=0.01)
        assert result.distance(results[1]).max() < 0.02
        assert {"time", "mean", "variance"} <= set(result.series())
        assert result.method in repr(result)


def test_the_theory_matches_the_papers_formulas():
    model, variance = Model(initial="uniform"), 1 / 12
    assert model.reward_differences(0.3).to_numpy() == pytest.approx(
        np.array([[-0.1, 3 * variance], [0, -0.1]])
    )
    assert model.update_moments([0.5])["mean"].item() == pytest.approx((3 * variance - 0.2) / 4)
    cells = model.partner_distribution(0.3, 1, given=(0, "C"))
    assert cells.ratio.to_numpy() == pytest.approx((cells.left + cells.right) / 2 + 0.5)
    assert cells.mass.sum() == pytest.approx(1)
    difference = model.evolve(moments="printed").distance(model.evolve()).max()
    assert 1e-5 < difference < 5e-4


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Model(rule="otf"), "did you mean 'oft'"),
        (lambda: Model(learning_rate=[0.1, 0.2]), "learning_rate"),
        (lambda: Model(agents=True), "agents"),
        (lambda: Model(benefit=2, payoffs=dict.fromkeys("RSTP", 1)), "either payoffs"),
        (lambda: Model().evolve("agents", moments="printed"), "moments"),
        (lambda: Model(agents=10**6).evolve("agents", seeds=10**4), "GB"),
        (lambda: Model().evolve(times=[1]).distance(Model().evolve(times=[2])), "same times"),
        (lambda: Model().partner_distribution(0.5, 2), "h: 2"),
        (lambda: Model().update_moments([float("nan")]), "x: nan"),
        (lambda: Model(rounds=3).characteristics(), "at most 2 rounds"),
        (lambda: Model().stationary(0), "epsilon"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_stored_study_says_what_it_holds(tmp_path):
    study = partner_dynamics.load(
        "old", shutil.copytree(oracles.DATA / "format1", tmp_path / "moved")
    )
    assert study.result("general", "jump", initial={"file": "x.csv"}, rounds=3).method == "jump"
    with pytest.raises(InputError, match="no scenario has 'stay'; there are oft"):
        study.result("mixed", "agents", rule="stay")
    with pytest.raises(InputError, match="did you mean 'mixed'"):
        study.result("mixd", "agents")
    with pytest.raises(StoreError, match="did you mean 'old'"):
        partner_dynamics.load("odl", tmp_path / "moved")
