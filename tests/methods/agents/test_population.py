"""The kernel of the models beyond the paper."""

import itertools
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context

import branches
import lockstep
import numpy as np
import own_learners as own
import pytest
from data.golden_learners import Everything
from scipy import stats

from partner_dynamics import Model
from partner_dynamics.analysis.behaviour import behaviours
from partner_dynamics.keys import MATCHINGS
from partner_dynamics.methods.agents.kernels.arithmetic import sigmoid
from partner_dynamics.methods.agents.population import Population
from partner_dynamics.methods.agents.simulation import Replicate, sample_play, simulate
from partner_dynamics.methods.trajectory import Solution
from partner_dynamics.model.automaton import Automaton
from partner_dynamics.model.game import LEARNED, NORMS, RULES, Game, Norm, Response, Rule
from partner_dynamics.model.initial import Initial, Strategies
from partner_dynamics.model.model_spec import Group, ModelSpec
from partner_dynamics.model.states import states

BASE = ModelSpec(game=Game((4, 0.5, 3, 1)), rounds=4, agents=10, discount=0.9, baseline=-0.25)
NOISY = Rule(0.9, 0.2, 0.2, 0.5)
OWN = {"reinforce": {"entropy": 0.3}, "cross": {}, "q": {"temperature": 0.7}}
LEARNING = replace(BASE, rule=LEARNED, stages=3, learner="q", matching="persistent", baseline=0.0)
MIXED = replace(
    BASE,
    rule=LEARNED,
    stages=3,
    agents=14,
    errors=0.15,
    breakup=0.2,
    switching_cost=0.5,
    groups=(
        Group("gradient", 0.3, (("entropy", 0.3),)),
        Group("rare", 0, (("learner", "q"),)),
        Group(
            "value",
            0.3,
            (("learner", "q"), ("rule", NOISY), ("learning_rate", 0.1), ("initial_q", 3)),
        ),
        Group(
            "walkers",
            0.2,
            (
                ("learner", "none"),
                ("rule", Rule(1, 0.1, 0.8, 0.3)),
                ("response", Response(0.9, 0.2, 0.6, 0.7)),
            ),
        ),
        Group("idle", 0.2, (("learner", "none"),)),
    ),
)
PLAIN = (Group("hasty", 0.7, (("learning_rate", 0.1), ("discount", 0.5))),)
SELECTION = {"turnover": 0.3, "intensity": 0.9, "mutation": 0.3, "inheritance": 0.5}
WARY = Automaton.of(
    {"a": (0.7, ["b", "a", "a", "c"]), "b": (0.0, ["a", "b", "c", "b"]), "c": (1.0, ["c", "a"] * 2)}
)
AUTOMATA = replace(
    MIXED,
    agents=20,
    groups=(
        *(replace(group, share=0.15) for group in MIXED.groups[:1] + MIXED.groups[2:]),
        Group("builders", 0.2, (("automaton", Automaton.trust_building(2)),)),
        Group("wary", 0.2, (("automaton", WARY),)),
    ),
)
FICKLE = Norm(0.9, 0.6, 0.2, 0.7)
CASES = [
    *(replace(AUTOMATA, matching=m, reputation=FICKLE, **SELECTION) for m in MATCHINGS[1:]),
    replace(AUTOMATA, matching="persistent", reputation=NORMS["stern_judging"], stages=1),
    replace(LEARNING, reputation=NORMS["last_action"], stages=1),
    replace(BASE, matching="synchronous", reputation=NORMS["simple_standing"], turnover=0.2),
    replace(BASE, matching="persistent", reputation=NORMS["shunning"], rule=NOISY, stages=2),
    *(replace(AUTOMATA, matching=m, **keys) for m in MATCHINGS for keys in ({}, SELECTION)),
    *(
        replace(BASE, rule=NOISY, matching=m, learner=name, **OWN[name])
        for m in MATCHINGS
        for name in OWN
    ),
    *(replace(LEARNING, matching=m, stages=stages) for m in MATCHINGS for stages in (1, 3)),
    replace(BASE, rule=RULES["roft"], matching="synchronous", agents=600),
    replace(BASE, rule=RULES["oft"], matching="persistent", agents=2, rounds=1),
    replace(BASE, rule=NOISY, matching="persistent", stages=2, entropy=0.3),
    *(replace(MIXED, matching=m) for m in MATCHINGS),
    replace(MIXED, matching="persistent", errors=0, stages=1, agents=900),
    replace(BASE, rule=NOISY, matching="persistent", switching_cost=0.5),
    replace(BASE, rule=Rule(0.9, 0.1, 0.6, 0.3), groups=MIXED.groups[:1] + PLAIN, errors=0.2),
    *(replace(MIXED, matching=m, **SELECTION) for m in MATCHINGS),
    replace(MIXED, matching="persistent", agents=300, **SELECTION | {"turnover": 1.0}),
    *(replace(MIXED, matching=m, turnover=0.3) for m in ("focal", "persistent")),
    replace(BASE, rule=NOISY, game=Game((0, 0, 0, 0)), baseline=1, **SELECTION | {"intensity": 1}),
]


@pytest.fixture(scope="module")
def _uncompiled():
    with ProcessPoolExecutor(1, get_context("spawn"), branches.uncompiled) as process:
        yield process


@pytest.fixture(params=["uncompiled", pytest.param("compiled", marks=pytest.mark.slow)])
def check(request):
    """A kernel takes seconds to compile, and far less to run as Python in another process."""
    if request.param == "compiled":
        return check_against_the_plain_engine
    process = request.getfixturevalue("_uncompiled")
    return lambda *case: process.submit(check_against_the_plain_engine, *case).result()


@pytest.mark.parametrize(
    "model",
    CASES,
    ids=lambda m: (
        f"{m.matching}-{m.learner}-{m.rule}-{m.stages}-{m.agents}-{len(m.groups)}-{m.turnover}"
    ),
)
@pytest.mark.science
def test_the_kernel_plays_the_plain_episodes(model, check):
    check(model, lockstep.Agent)


@pytest.mark.science
@pytest.mark.parametrize("matching", [pytest.param("focal", marks=pytest.mark.slow), "persistent"])
def test_so_does_the_compiled_kernel_with_every_feature(matching):
    check_against_the_plain_engine(replace(MIXED, matching=matching, **SELECTION), lockstep.Agent)


@pytest.mark.parametrize(
    ("learner", "model"),
    [
        (own.EpsilonGreedyQ(epsilon=0.3), replace(LEARNING, initial_q=9, learning_rate=0.1)),
        (own.FrequencyAdjustedQ(cap=0.4), replace(BASE, rule=NOISY, temperature=0.7, errors=0.1)),
        (own.BushMosteller(aspiration=5), replace(BASE, matching="synchronous")),
        (own.NaturalGradient(), replace(BASE, rule=LEARNED, stages=2, learning_rate=0.001)),
        (own.LearnedBaseline(), replace(BASE, matching="persistent", switching_cost=0.5)),
        (own.LearnedBaseline(), replace(LEARNING, reputation=FICKLE)),
        (Everything(), replace(LEARNING, stages=1)),
        (own.LearnedBaseline(), replace(BASE, matching="synchronous", stages=2, **SELECTION)),
    ],
    ids=lambda thing: type(thing).__name__,
)
def test_an_own_learner_plays_as_its_class_does_in_plain_python(learner, model, check):
    model = replace(model, learner=Model(learner=learner).learner)
    check(model, partial(lockstep.OwnAgent, learner=learner))


def check_against_the_plain_engine(model, agent):
    rng, n = np.random.default_rng(7), model.agents
    x, streams = rng.random(n), rng.integers(2**64, size=(3, 128), dtype=np.uint64)
    for i, group in enumerate(model.initial_groups):
        if automaton := model.members[group].automaton:
            x[i] = automaton.plays[0]
    kernel = Population(model, {"x": x, "partner": np.arange(n) ^ 1}, streams)

    def made(index, group, x):
        one = agent(index, model.members[group], x)
        one.group, one.fitness = group, model.fitness(np.mean(model.game.payoffs))
        return one

    def stock(group):
        for batch in itertools.count():
            yield from kernel._newcomers.strategies(group, batch)

    stocks = list(map(stock, range(len(model.members))))
    agents = list(map(made, range(n), model.initial_groups, x))
    for one in agents if model.matching == "persistent" else ():
        one.meet(agents[one.index ^ 1])
    draws = lockstep.Draws(streams, len(kernel.state()["words"]))
    engine = lockstep.Lockstep(model, agents, draws, lambda g: made(0, g, next(stocks[g])))
    for stop in (1, 7, 2500 // n + 7):
        for _ in range(stop - kernel.episodes):
            engine.play_episode()
        kernel.play_until(stop)
        found = {"x": kernel.strategies} | kernel.columns
        assert kernel.groups.tolist() == [a.group for a in agents]
        for state in states(model):
            expected = [
                a.probability(tuple(state)) if state in states(a.model) else np.nan for a in agents
            ]
            assert found[str(state)] == pytest.approx(expected, abs=1e-11, rel=0, nan_ok=True)
        assert list(found.get("reputation", [1] * n)) == [a.is_good for a in agents]
        if model.matching == "persistent":
            assert found["partner"].tolist() == [a.partner.index for a in agents]


def test_the_sigmoid_is_exact_to_rounding():
    z = np.r_[np.linspace(-699, 699, 2001), np.random.default_rng(0).normal(size=500)]
    assert list(map(sigmoid, z)) == pytest.approx(1 / (1 + np.exp(-z)), rel=2e-15, abs=0)
    assert list(map(sigmoid, (-1e100, 0.0, 1e100))) == [0, 0.5, 1]
    assert np.isnan(sigmoid(np.nan))


def test_the_pool_is_paired_uniformly():
    model = replace(BASE, rule=RULES["switch"], matching="persistent", agents=6, rounds=1)
    partners = simulate(model, range(1, 901), 1).others["partner"][0]
    _, counts = np.unique(partners, axis=0, return_counts=True)
    assert len(counts) == 15
    assert stats.chisquare(counts).pvalue > 0.01


@pytest.mark.parametrize("learner", OWN)
@pytest.mark.slow
def test_agents_at_the_ends_stay_there(learner):
    start = Initial.of(Strategies.of("ends", [0, 1]))
    model = replace(BASE, initial=start, matching="synchronous", learner=learner, **OWN[learner])
    assert simulate(model, [300], 1).strategies.ravel().tolist() == [0, 1] * 5


def test_persistent_pairs_settle_at_zhengs_share_of_mixed_pairs():
    x, k = 0.8, (1 / 6) / (5 / 6)
    mixed = -k + np.sqrt(k**2 + 4 * k * x * (1 - x))
    start = Initial.of(Strategies.of("pure", [0, 1, 1, 1, 1]))
    model = ModelSpec(Rule(5 / 6, 0, 0, 0), start, matching="persistent", agents=2000)
    found = behaviours(model, simulate(model, [40], 20), 0)[0]["mutual_cooperation"].mean()
    assert found == pytest.approx(x - mixed / 2, abs=0.003)
    assert round(x - mixed / 2, 4) == 0.6951


@pytest.mark.parametrize("matching", ["focal", "synchronous"])
def test_sampled_behaviour_matches_the_exact_one(matching):
    model = replace(BASE, rule=NOISY, matching=matching, agents=4000, entropy=0.3)
    run = simulate(model, [0], 1)
    (tally,) = sample_play(model, {"x": run.strategies[0, 0]}, 50 if model.is_paired else 10**5, 0)
    mean_field = Solution(run.times, run.series, (run.distribution(0),), 0)
    exact = behaviours(model, mean_field, 0)[0]
    sampled = *tally[[0, 3]] / tally[:4].sum(), tally[5] / tally[4]
    keys = "mutual_cooperation", "mutual_defection", "switching"
    assert sampled == pytest.approx([exact[key].item() for key in keys], abs=0.004)


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(LEARNING, marks=pytest.mark.slow),
        pytest.param(replace(MIXED, matching="persistent"), marks=pytest.mark.slow),
        replace(MIXED, matching="persistent", agents=300, **SELECTION),
        replace(MIXED, **SELECTION),
        pytest.param(
            replace(AUTOMATA, matching="persistent", reputation=FICKLE, **SELECTION),
            marks=pytest.mark.slow,
        ),
        ModelSpec(agents=3000, turnover=0.2),
    ],
)
def test_a_replicate_ignores_snapshots_and_resumes_with_its_pairs(model):
    few, many = simulate(model, [90], 2), simulate(model, [0, 17, 90, 200], 3)
    first, second = (Replicate(model, [0, 17, 90, 200], 0, 1) for _ in range(2))
    list(itertools.takewhile(lambda done: done < 0.3, first.run()))
    second.restore(first.state())
    list(second.run())
    assert np.array_equal(second.result().strategies[0], many.strategies[1])
    for name, column in many.others.items():
        assert np.array_equal(few.others[name][:, 0], column[:2, 2], equal_nan=True)
        assert np.array_equal(second.result().others[name][0], column[1], equal_nan=True)


@pytest.mark.slow
def test_another_processor_gives_the_same_bits_and_compiles_once(tmp_path):
    script = (
        "from partner_dynamics import Model; "
        "print(Model(matching='synchronous', agents=50).evolve('agents', [300], "
        "seeds=1).to_frame().x.tolist())"
    )
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    here = (
        simulate(ModelSpec(matching="synchronous", agents=50), [300], 1).strategies.ravel().tolist()
    )
    for _ in range(2):
        output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
        assert output.strip() == str(here)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1
