"""A learner's record equals its class, however that is spelled, or the learner is refused."""

import copy
import importlib
import itertools
import pickle
import sys
import textwrap

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from partner_dynamics import Choice, InputError, Model

HEAD = """\
import collections, dataclasses, functools, itertools, logging, math, types
import numba
import numpy as np
from partner_dynamics import Learner, logit, sigmoid
Pair = collections.namedtuple("Pair", "a b")
class Box:
    pass
"""
TEMPLATE = """\
{top}
{decorator}
class Mine(Learner):
    {body}
    def start(self, x):
        self.z = logit(x)
        {start}
    def policy(self):
        return {policy}
    def learn(self, c):
        g = c.return_ * (c.action - c.x)
        {learn}
        self.z += self.learning_rate * {step}
"""
USUAL = {"top": "", "decorator": "", "body": "", "start": "", "learn": ""}
USUAL |= {"policy": "sigmoid(self.z)", "step": "g"}
_files = itertools.count()


def text_of(**parts):
    depths = {"top": 0, "decorator": 0, "body": 4}
    filled = {
        key: textwrap.indent(part, " " * depths.get(key, 8)).lstrip()
        for key, part in (USUAL | parts).items()
    }
    return HEAD + TEMPLATE.format(**filled)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("learners")

    def make(text, **settings):
        (path := folder / f"mine{next(_files)}.py").write_text(text)
        return Model(learner={"file": path, "name": "Mine"}, **settings)

    return make


def probabilities(text, learning, choices=150):
    """Two agents' probabilities in one long course: by the class alone, and by the record alone."""
    space, rng = {"__name__": __name__}, np.random.default_rng(7)
    exec(text, space)
    agents = [space["Mine"](), space["Mine"]()]
    for agent, x in zip(agents, (0.35, 0.6), strict=True):
        agent.learning_rate = learning.numbers["learning_rate"]
        agent.start(x)
    values, plain, recorded = learning.start(np.array([0.35, 0.6])), [], []
    for _ in range(choices):
        actions, returns = rng.integers(0, 2, 2), rng.choice([0, 0.1, 3, 6.1], 2)
        plain.append([float(agent.policy()) for agent in agents])
        for agent, a, x, g in zip(agents, actions, plain[-1], returns, strict=True):
            agent.learn(Choice(action=int(a), x=x, return_=float(g)))
        x, z = learning.policy(values)
        recorded.append(x)
        choice = {"x": x, "logit": z, "action": 1.0 * actions, "return_": returns}
        values = learning.learner.learn(learning.numbers, values, **choice)
    return np.array(plain), np.array(recorded)


# Where a number m is kept: how it is read and set, and whether it is one of the values.
HOMES = [
    ("self.m", True, {"start": "self.m = 0"}),
    ("self.m[1]", True, {"start": "self.m = [0, 0]"}),
    ("self.m['a'][0]", True, {"start": "self.m = {'a': np.zeros(2)}"}),
    ("self.m[0]", True, {"start": "self.m = np.zeros(2, int)"}),
    ("self.m[0]", True, {"start": "self.m = np.array([False])"}),
    ("self.m[0]", True, {"start": "self.m = collections.deque([0, 0], maxlen=2)"}),
    ("self.m[0]", True, {"start": "self.m = collections.defaultdict(float, {0: 0})"}),
    ("self.m.a", True, {"start": "self.m = types.SimpleNamespace(a=0)"}),
    ("self.m.a", True, {"start": "self.m = Box()\nself.m.a = 0"}),
    (
        "self.m",
        True,
        {
            "decorator": "@dataclasses.dataclass",
            "body": "m: bool = False",
            "start": "self.m = False",
        },
    ),
    (
        "self.m",
        True,
        {
            "decorator": "@dataclasses.dataclass(slots=True)",
            "body": "m: float = 0",
            "start": "self.m = 0.0",
        },
    ),
    ("self.m[0]", False, {"body": "m = [0]"}),
    ("self.m[0]", False, {"body": "def __init__(self): self.m = np.zeros(1)"}),
    ("self.m.a", False, {"body": "def __init__(self):\n    self.m = Box()\n    self.m.a = 0"}),
    (
        "self.m[0]",
        False,
        {
            "decorator": "@dataclasses.dataclass",
            "body": "m: list = dataclasses.field(default_factory=lambda: [0])",
        },
    ),
    ("type(self)._m", False, {"body": "_m = 0"}),
    ("Box.m", False, {"top": "Box.m = 0"}),
    ("M[0]", False, {"top": "M = collections.deque([0])"}),
    ("cell()[0]", False, {"top": "cell = (lambda m: lambda: m)([0])"}),
    ("cell()[0]", False, {"top": "def cell(m=[0]): return m"}),
    ("cell.m", False, {"top": "def cell(): pass\ncell.m = 0"}),
    ("self.m[0]", False, {"top": "M = [0]", "start": "self.m = M"}),
]
UPDATES = ["{m} = 0.9 * {m} + 0.1 * g", "{m} += 1", "{m} = g > 0", "if g > 1:\n    {m} = 1"]
STEPS = [
    "(g + {m})",
    "(g if {m} < 50 else -g)",
    "(g if {m} < 1e6 else -g)",
    "(-g if {m} is True else g)",
    "(g if isinstance({m}, float) else 2 * g)",
    "np.where(~(np.exp({m} / 99) > 1), g, -g)",
    "g * (np.greater({m}, 0) + np.greater(g, 0))",
    "g / max({m}, 1)",
]


@settings(max_examples=250)
@given(st.sampled_from(HOMES), st.sampled_from(UPDATES), st.sampled_from(STEPS))
def test_a_generated_learner_is_recorded_rightly_or_refused(model, home, update, step):
    m, is_value, parts = home
    text = text_of(**parts, learn=update.format(m=m), step=step.format(m=m))
    try:
        learning = model(text)._core.learning
    except InputError as refusal:
        words = str(refusal)
    else:
        assert is_value
        plain, recorded = probabilities(text, learning)
        assert recorded == pytest.approx(plain, abs=1e-9)
        return
    assert ".py, line " in words
    oddities = "int)", "[False]", " is", "~", "greater"
    assert not is_value or any(odd in text.removeprefix(HEAD) for odd in oddities), words


RIGHT = {
    "root of a mean square": {
        "start": "self.v = 1",
        "learn": "self.v = 0.9 * self.v + g**2",
        "step": "g / (self.v**0.5 + 1e-8)",
    },
    "upper bounds": {
        "start": "self.n = np.ones(2)",
        "learn": "self.n[c.action] += 1",
        "step": "g * (1 + np.argmax(np.sqrt(np.log(self.n.sum()) / self.n)))",
    },
    "NumPy's scalar first": {"step": "(np.sqrt(2) * g + np.greater(np.float64(1), g))"},
    "spread": {
        "start": "self.w = np.array([0, 1.0])",
        "learn": "self.w[0] += g / 9",
        "step": "g * self.w.std()",
    },
    "table": {
        "top": "import pandas",
        "body": "def __init__(self): self.table = pandas.DataFrame({'k': [2]})",
    },
    "enumerations": {
        "top": "import enum\nM = enum.IntEnum('M', 'A B')\nF = enum.Flag('F', 'A B')",
        "start": "self.mood = M.A",
        "step": "g * self.mood * bool(F.A | F.B)",
    },
    "single number": {"body": "k = np.float32(0.1)", "step": "(self.k * g * 9)"},
    "chosen method": {
        "body": "def __init__(self): self.squash = self.half\ndef half(self, g): return g / 2",
        "step": "self.squash(g)",
    },
    "window": {
        "start": "self.last = collections.deque([0.0] * 9, maxlen=9)",
        "learn": "self.last.append(c.return_)",
        "step": "g * (1 if c.return_ > np.mean(self.last) else 0.5)",
    },
    "named tuple": {
        "start": "self.p = Pair(0, x)",
        "learn": "self.p = self.p._replace(a=g)",
        "step": "self.p.a",
    },
    "counts": {
        "start": "self.n = np.zeros(2, int)",
        "learn": "self.n[c.action] += 1",
        "step": "g / self.n.sum()",
    },
    "single precision": {
        "start": "self.m = np.ones(2, 'f4')",
        "learn": "self.m[0] += g / 9",
        "step": "self.m[0]",
    },
    "comparing ufunc": {"step": "g * np.greater(g, 0)"},
    "compiled helper": {
        "top": "@numba.njit\ndef squash(g): return math.tanh(g)",
        "step": "squash(g)",
    },
    "cached helper": {
        "top": "@functools.cache\ndef sign(a): return 2 * a - 1",
        "step": "sign(c.action)",
    },
    "log": {"top": "log = logging.getLogger('mine')", "learn": "log.debug('%s', g)"},
    "idle try": {"learn": "try:\n    g = g / 2\nexcept KeyError:\n    pass"},
    "logit of its probability": {
        "step": "(900 * g - logit(self.policy()) / 9 if abs(self.z) < 12 else -self.z)"
    },
    "adam": {
        "start": "self.v = 1",
        "learn": "self.v = 0.9 * self.v + g**2",
        "step": "min(g / self.v**0.5, 1)",
    },
    "random numbers elsewhere": {"body": "def noise(self): return np.random.rand()"},
}


@pytest.mark.parametrize("name", RIGHT)
def test_what_can_be_recorded_is(model, name):
    text = text_of(**RIGHT[name])
    plain, recorded = probabilities(text, model(text)._core.learning, 40)
    assert recorded == pytest.approx(plain, abs=1e-6)
    assert np.ptp(plain, axis=0).min() > 1e-3


def test_her_object_is_left_as_it_was_and_needs_no_module():
    exec(text_of(body="gain = 2", step="self.gain * g"), space := {})
    Model(learner=(hers := space["Mine"](gain=3)))
    assert vars(hers) == {"gain": 3}


def test_a_sign_needs_no_minus_on_numpys_booleans(model):
    assert model(text_of(step="((self.z > 0) - (self.z < 0))")).learner.learns


COUNT = {"start": "self.n = 0", "learn": "self.n += 1"}
WRONG = {
    "something from __init__ that refers to self": COUNT
    | {
        "body": "def __init__(self): self.n, self.rate = 0, lambda: 1 / (1 + self.n)",
        "step": "g * self.rate()",
    },
    r"gives q\[0\] = 0, but": {
        "start": "self.q, self.b, self.n = np.array([0]), np.zeros(1, 'f4'), 1e5",
        "learn": "self.q[0] += g / 9",
    },
    r"`learn` gives z = .*, but its record .*, for action = ., x = .*, n = 999999": COUNT
    | {"step": "(g if self.n != 1e6 else np.where(~(np.exp(g) > 1), g, -g))"},
    r"`policy` gives the probability 0.9, but its record 0.1": {
        "policy": "np.where(~(self.z > 0), 0.1, 0.9)"
    },
    r"`self.q\[c.action\] \+= g / 9`.* gives q\[.\] = 0, ": {
        "start": "self.q = np.array([0, 0])",
        "learn": "self.q[c.action] += g / 9",
    },
    r"gives n\[0\] = -128, but its record 128": {
        "start": "self.n = np.zeros(1, 'i1')",
        "learn": "self.n += 1",
    },
    r"`learn` gives z .* return_ = 0": {
        "learn": "try:\n    g = min(1 / c.return_, 1)\nexcept ZeroDivisionError:\n    g = 0"
    },
    r"`self.q \+= g`\): UFuncTypeError.*as plain Python": {
        "start": "self.q = np.array([0, 0])",
        "learn": "self.q += g",
    },
    r"`next\(self.clock\)`\): it changes self.clock": {
        "body": "clock = None\ndef __init__(self): self.clock = itertools.count()",
        "learn": "next(self.clock)",
    },
    r"it changes CLOCK": {"top": "CLOCK = (n for n in itertools.count())", "learn": "next(CLOCK)"},
    r"`N \+= 1`\): it changes N": {
        "top": "N = 0\ndef tick():\n    global N\n    N += 1",
        "learn": "tick()",
    },
    r"it changes SEEN": {"top": "SEEN = set()", "learn": "if g > 99:\n    SEEN.add(1)"},
    r"it changes self.rng": {
        "body": "def __init__(self): self.rng = np.random.default_rng(0)",
        "step": "g * (self.rng.normal() < 9)",
    },
    r"cannot draw random": {
        "top": "from numpy.random import default_rng",
        "step": "g * (default_rng().normal() < 9)",
    },
    r"self.n\[1\] must be there always or never.*defaultdict": {
        "start": "self.n = collections.defaultdict(int)",
        "learn": "self.n[c.action] += 1",
    },
    r"`g = self.n\[c.action\]`\): KeyError: 0": {
        "start": "self.n = {1: 1}",
        "learn": "g = self.n[c.action]",
    },
    r"self.squash\(g\)`\): compiled code cannot": {
        "body": "squash = staticmethod(numba.njit(lambda g: g))",
        "step": "self.squash(g)",
    },
}


@pytest.mark.parametrize("words", WRONG)
def test_a_refusal_names_her_line_and_the_cause(model, words):
    with pytest.raises(InputError, match=words):
        model(text_of(**WRONG[words]))


def averaging(policy, first_count=0, arrays="np.array"):
    """A learner that keeps each action's sum of returns `s` and its count `n`."""
    return text_of(
        start=f"self.s, self.n = {arrays}([0.0, 0.0]), {arrays}([{first_count:.1f}] * 2)",
        learn="self.s[c.action] += c.return_\nself.n[c.action] += 1",
        policy=policy,
    )


GREEDY = "0.05 + 0.9 * np.argmax(self.s / self.n)"
UCB = "float(np.argmax(self.s / self.n + np.sqrt(2 * np.log(self.n.sum()) / self.n)))"
TIES = "(best := (q := self.s / self.n) == q.max())[1] / best.sum()"


@pytest.mark.parametrize(
    "policy", [GREEDY, UCB, "0.05 + 0.9 * np.argmax(np.nan_to_num(self.s / self.n))"]
)
def test_an_average_of_no_samples_is_refused_where_numpy_would_decide(model, policy):
    with pytest.raises(InputError, match=r"self.s / self.n.* gives NaN, as 0/0 does: .*n\[.\] = 0"):
        model(averaging(policy))


@pytest.mark.parametrize(
    ("policy", "first_count"),
    [
        (GREEDY, 1),
        (UCB, 1),
        (TIES, 1),
        (f"1 if self.n[1] == 0 else 0 if self.n[0] == 0 else {UCB}", 0),
        ("0.05 + 0.9 * np.argmax(self.s / np.maximum(self.n, 1))", 0),
        ("0.05 + 0.9 * np.argmax(self.s / (self.n + 1))", 0),
        ("0.05 + 0.9 * np.argmax(np.where(self.n > 0, self.s / self.n, 0))", 0),
        ("0.9 if self.s[1] / self.n[1] > self.s[0] / self.n[0] else 0.1", 0),
    ],
)
def test_averages_that_a_record_can_follow_are_accepted(model, policy, first_count):
    text = averaging(policy, first_count)
    with np.errstate(all="ignore"):
        plain, recorded = probabilities(text, model(text)._core.learning, 40)
    assert recorded == pytest.approx(plain, abs=1e-9)
    assert np.ptp(plain) > 0.5


@pytest.mark.parametrize(
    "text",
    [
        averaging(f"0.5 if self.n.sum() < 1000 else {GREEDY}"),
        averaging("0.9 if self.s[1] / self.n[1] > self.s[0] / self.n[0] else 0.1", arrays="list"),
        averaging(GREEDY, 1).replace(
            "self.n[c.action] += 1",
            "self.n[c.action] += 1\n        if self.n.sum() > 50:\n"
            "            self.s, self.n = np.zeros(2), np.zeros(2)",
        ),
    ],
    ids=["behind a threshold", "where Python raises", "after a restart"],
)
def test_an_average_of_no_samples_that_may_matter_is_warned_of(model, text):
    with pytest.warns(UserWarning, match="wrong if an agent gets here.* gives NaN, as 0/0 does"):
        model(text)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (TIES, "gives NaN"),
        ("0.5 if np.isclose(self.s[0], self.s[1]) else 0.1", "works only on floats.*np.isclose"),
        ("0.5 if np.isnan(self.s / self.n).any() else 0.1", "works only on floats.*np.isnan"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*wrong if an agent gets here")
def test_what_cannot_be_recorded_gets_its_true_cause(model, policy, words):
    with pytest.raises(InputError, match=words):
        model(averaging(policy))


def test_it_is_checked_with_the_numbers_of_each_model(model):
    text = text_of(step="(g if self.learning_rate < 1 else np.where(~(np.exp(g) > 1), g, -g))")
    sound = model(text)
    with pytest.raises(InputError, match="as plain Python"):
        sound.replace(learning_rate=2)
    assert pickle.loads(pickle.dumps(sound)) == copy.deepcopy(sound) == sound


@pytest.fixture
def imported(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "her_helper.py").write_text("GAIN = 2\ndef gain(g):\n    return GAIN * g\n")
    text = text_of(top="from her_helper import gain\nSCALE = 3", step="SCALE * gain(g)")
    (tmp_path / "hers.py").write_text(text)
    yield importlib.import_module("hers")
    del sys.modules["hers"], sys.modules["her_helper"]


def test_the_stored_source_is_the_text_that_ran(imported, tmp_path):
    def source():
        return Model(learner=imported.Mine).learner.source

    first = (path := tmp_path / "hers.py").read_text()
    path.write_text(second := first.replace("SCALE = 3", "SCALE = 40"))
    assert source()["hers.py"] == first
    importlib.reload(imported)
    assert source() == {
        "hers.py": second,
        "her_helper.py": (tmp_path / "her_helper.py").read_text(),
    }
    for edited in ("GAIN = -25\ndef gain(g):\n    return GAIN * g\n", "GAIN = 2\ngain = abs\n"):
        (tmp_path / "her_helper.py").write_text(edited)
        with pytest.warns(UserWarning, match="her_helper.py has changed since Python read it"):
            assert source() == {"hers.py": second}


def test_a_model_keeps_its_record_when_a_constant_changes(imported):
    model = Model(learner=imported.Mine)
    imported.SCALE = 5
    assert model.replace(learning_rate=0.02).learner == model.learner
    assert Model(learner=imported.Mine).learner != model.learner
