"""A learner's way from plain Python to formulas: its identity, its equations, its mistakes."""

import json
import math
import textwrap

import own_learners as own
import pytest

from partner_dynamics import InputError, Learner, Model
from partner_dynamics.learners import LEARNERS
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods import METHODS
from partner_dynamics.methods.model_warnings import warn_of

MINE = """\
import math
from partner_dynamics import Learner, logit, sigmoid
from helper import squash
SCALE = 2
class Mine(Learner):
    cap = 0.5
    def start(self, x):
        self.z = logit(x)
    def policy(self):
        return sigmoid(self.z)
    def learn(self, choice):
        step = squash(choice.return_, self.cap) * (choice.action - choice.x)
        self.z += SCALE * self.learning_rate * step
"""
HELPER = "from math import tanh\ndef squash(g, cap):\n    return tanh(g) * cap\n"
UPDATE = "self.z += SCALE * self.learning_rate * step"
POLICY = "return sigmoid(self.z)"


@pytest.fixture
def model(tmp_path):
    def make(old="", new="", helper=HELPER, numbers={}, **settings):  # noqa: B006
        assert old in MINE
        (tmp_path / "mine.py").write_text(MINE.replace(old, new, 1))
        (tmp_path / "helper.py").write_text(helper)
        return Model(learner={"file": tmp_path / "mine.py", **numbers}, **settings)

    return make


def lines(*statements):
    return textwrap.indent("\n".join(statements), 8 * " ").lstrip()


def test_its_identity_goes_by_its_arithmetic(model):
    usual = model().learner
    same = [
        model("    cap", '    """Words."""\n    # More.\n    unused = 3\n    cap'),
        model(UPDATE, lines("twice = SCALE * self.learning_rate", "self.z += twice * step")),
        model("SCALE = 2", "SCALE = 1 + 1\ndef other(): pass"),
        model(helper="import numpy\ndef squash(g, c):\n    return numpy.tanh(g) * c\n"),
    ]
    assert [each.learner for each in same] == [usual] * 4
    others = [
        model("SCALE = 2", "SCALE = 3"),
        model(helper=HELPER.replace("* cap", "/ cap")),
        model("    cap", "    backwards = True\n    cap"),
    ]
    assert len({usual.code, *(each.learner.code for each in others)}) == 4
    changed = model(numbers={"cap": 1}).learner
    assert (changed.code, str(changed)) == (usual.code, "Mine(cap=1)")
    assert changed != usual
    assert math.tanh.__class__.__name__ == "builtin_function_or_method"


def test_the_codes_by_which_results_are_stored_stay_as_they_are():
    examples = own.EpsilonGreedyQ, own.FrequencyAdjustedQ, own.BushMosteller, own.NaturalGradient
    assert [Model(learner=learner).learner.code for learner in examples] == [
        "ccec02111dd9",
        "daa7700f2529",
        "f75cdeb0613e",
        "10841e70e5ba",
    ]


def test_a_built_in_learner_cannot_be_replaced():
    with pytest.raises(TypeError):
        LEARNERS["q"] = LEARNERS["cross"]


def test_it_is_stored_as_data_with_its_source(model):
    learner = model().learner
    assert learner.source == {"mine.py": MINE, "helper.py": HELPER}
    held = json.loads(json.dumps(learner.saved()))
    assert LearnerRecord.restored(held) == learner
    for step in (["given", "print(1)"], ["constant", "one"], ["add", "0; x", 1], ["exec", 0]):
        with pytest.raises(ValueError, match="step"):
            LearnerRecord.restored(
                held | {"policy": {"steps": [step], "results": [0], "lines": []}}
            )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("SCALE = 2", "SCALE = = 2", r"mine.py, line 4: invalid syntax"),
        ("SCALE = 2", "SCALE = 1 / 0", r"line 4 \(`SCALE = 1 / 0`\): ZeroDivisionError"),
        ("* step", "* stpe", r"line 13 .*stpe.* is not defined"),
        ("choice.x", "choice.probability", r"line 12 .*no attribute 'probability'"),
        ("* step", "* float(step)", r"line 13 .*needs a plain number"),
        ("* step", "* math.erf(step)", r"line 13 .*needs a plain number"),
        ("* step", "* __import__('random').random()", r"line 13 .*cannot draw random numbers"),
        (UPDATE, lines("while self.z > step:", "    self.z -= 1"), r"line 13 .*a loop needs"),
        (UPDATE, "return self.z + step", r"line 11 .*must change the values"),
        (UPDATE, "z = self.z + step", r"changes none of its values \(z\)"),
        (UPDATE, lines(UPDATE, "self.cap *= 0.9"), r"sets self.cap, but only values can"),
        (
            "* step",
            "* __import__('time').time_ns()",
            r"line 11 .*differs from one call to the next",
        ),
        (UPDATE, lines("try:", "    self.z += 1 / step", "except Exception:", "    pass"), "`try`"),
        (UPDATE, "self.z += step * isinstance(step, float) + 1", r"line 13 .*a test of a type"),
        ("self.z = logit(x)", "self.z, self.q = x, [[0, 0]] * 2", "the same list"),
        ("self.z = logit(x)", "self.z = {}", "must set the values"),
        (UPDATE, lines("KEPT.append(step)", "self.z += KEPT[0]") + "\nKEPT = []", "kept outside"),
        (UPDATE, "self.z = 'high'", r"line 11 .*'high' is not a number"),
        (POLICY, "sigmoid(self.z)", r"line 9 .*must return a probability"),
        (POLICY, lines("self.z /= 2", POLICY), r"line 9 .*must not change the agent"),
        (POLICY, "return self.z", r"line 9 .*gives the probability .*, outside 0 to 1, with z = "),
        (POLICY, "return math.sqrt(self.z) / 9", r"line 10 .*gives NaN, with z = -"),
        (POLICY, lines("assert self.z > 0, 'low'", POLICY), r"line 10 .*: low, with z = -"),
        ("self.z = logit(x)", "return logit(x)", r"line 7 .*must set the values"),
        ("def policy", "def probability", r"no subclass of Learner with start, policy, learn"),
        ("cap = 0.5", "learning_rate = 0.5", r"sets learning_rate, which is the model's"),
        ("class Mine", "class q", r"name of a built-in learner"),
    ],
)
def test_a_mistake_is_refused_with_its_line(model, old, new, words):
    with pytest.raises(InputError, match=words) as refusal:
        model(old, new)
    assert len(str(refusal.value)) < 450


def test_a_rare_random_draw_in_a_helper_is_refused(model):
    helper = "import random\ndef squash(g, cap):\n    return g if random.random() > 1e-9 else 0\n"
    with pytest.raises(InputError, match=r"helper.py, line 3 .*cannot draw random"):
        model(helper=helper)


def test_numbers_that_would_bypass_a_constructor_are_refused(model):
    constructor = "def __init__(self, cap=1):\n        self.cap = cap / 2"
    assert model("cap = 0.5", constructor).learner == model().learner
    with pytest.raises(InputError, match="would not pass through the __init__"):
        model("cap = 0.5", constructor, numbers={"cap": 1})


def test_an_equation_warns_of_a_value_that_stays_fast(model):
    hasty = model(
        "SCALE * self.learning_rate", "(self.learning_rate + 0.1)", "squash = lambda g, c: g"
    )
    with pytest.warns(UserWarning, match="steps of z .* do not shrink"):
        hasty.evolve("mean", [0])


class RothErev(Learner):
    strength, forgetting = 9, 0.1

    def start(self, x):
        self.q = [self.strength * (1 - x), self.strength * x]

    def policy(self):
        return self.q[1] / sum(self.q)

    def learn(self, c):
        self.q = [(1 - self.forgetting) * q + 0.02 * c.return_ for q in self.q]
        self.q[c.action] += 0.96 * c.return_


def test_an_equation_warns_of_large_steps_whenever_they_come():
    def check(end, **numbers):
        warn_of(Model(learner=RothErev(**numbers))._core, "mean", [end])

    with pytest.warns(UserWarning, match=r"too large for an equation .*about 0.09\)"):
        check(1000)
    with pytest.warns(UserWarning, match="too large for an equation .* by t = 100"):
        check(1000, strength=9000)
    check(10, strength=9000)
    check(1e6, strength=9000, forgetting=0.001)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"numbers": {"cpa": 1}}, "reads no such number; did you mean 'cap'"),
        ({"numbers": {"learning_rate": 1}}, "set it beside `learner`"),
        ({"numbers": {"name": "mine"}}, "no learner 'mine'; did you mean 'Mine'"),
        ({"numbers": {"file": "absent.py"}}, "cannot read 'absent.py'"),
        ({"temperature": 2}, "temperature: the learner Mine does not use it"),
    ],
)
def test_a_wrong_setting_is_named(model, settings, words):
    with pytest.raises(InputError, match=words):
        model(**settings)


@pytest.mark.parametrize(
    ("learner", "methods", "refused", "words"),
    [
        (own.EpsilonGreedyQ, "agents mean", "fpe", r"keeps 2 values \(q\[0\], q\[1\]\)"),
        (own.BushMosteller, "agents", "mean", r"not affine in the return, at .*line \d+ .*tanh"),
        (own.NaturalGradient, "agents fpe mean", "jump", "multiple of U"),
    ],
)
def test_its_equations_follow_from_its_update(learner, methods, refused, words):
    model = Model(learner=learner)
    assert [name for name in METHODS if METHODS[name].supports(model._core)] == methods.split()
    with pytest.raises(InputError, match=words):
        model.evolve(refused)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("g * cap", "g * g * cap", "not affine"),
        ("g * cap", "max(g, 0) * cap", "not affine"),
        ("g * cap", "cap / (1 + g)", "not affine"),
        ("logit(x)", "0", "do not both follow the x of `start`"),
        ("logit(x)", "x - 0.5", "can pass the one that `start` gives for x = 0"),
    ],
)
def test_the_fpe_is_refused_where_it_would_be_wrong(model, old, new, words):
    helper = "def squash(g, cap):\n    return g * cap\n"
    changed = model(helper=helper.replace(old, new)) if old in helper else model(old, new, helper)
    with pytest.raises(InputError, match=words):
        changed.evolve("fpe")
