"""Groups and frictions: the theory against enumeration, and each method against known values."""

from dataclasses import replace

import numpy as np
import oracles
import pandas as pd
import pytest

from partner_dynamics.analysis.behaviour import behaviours
from partner_dynamics.analysis.metrics import measure
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.type_episode import EpisodeByTypes
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.methods import solve
from partner_dynamics.methods.agents.simulation import sample_play, simulate
from partner_dynamics.model.game import RESPONSES, RULES, Game, Response, Rule
from partner_dynamics.model.initial import Beta, Dirac, Initial
from partner_dynamics.model.model_spec import Group, ModelSpec


def group(name, share, **settings):
    return Group(name, share, tuple(settings.items()))


def at(x):
    return Initial.of(Dirac(x))


FRICTIONS = {"errors": 0.15, "breakup": 0.2, "switching_cost": 0.7}
BASE = ModelSpec(Rule(0.9, 0.2, 0.2, 0.5), at(0.3), Game((4, -1, 3, 1)), baseline=1.5, discount=0.8)
ANSWER = Response(0.9, 0.2, 0.6, 0.7)
POPULATIONS = {
    "one": (),
    "responses": (
        group("a", 0.6),
        group("b", 0.4, learner="none", initial=at(0.8), response=ANSWER),
    ),
    "own rules": (
        group("a", 0.5, rule=Rule(1, 0.1, 0.8, 0.3)),
        group("b", 0.3, rule=RULES["oft"], learner="none", initial=at(1), response=ANSWER),
        group("c", 0.2, rule=Rule(0.5, 1, 0, 0.9), initial=at(0.6), discount=1.0),
        group("rare", 0, rule=RULES["stay"], initial=at(0.9)),
    ),
}


@pytest.mark.parametrize("matching", ["focal", "synchronous"])
@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize(
    ("rounds", "frictions"), [(1, FRICTIONS), (2, FRICTIONS), (3, FRICTIONS), (4, {})]
)
@pytest.mark.science
def test_moments_and_behaviour_match_enumeration(matching, population, rounds, frictions):
    model = replace(
        BASE, matching=matching, groups=POPULATIONS[population], rounds=rounds, **frictions
    )
    kinds = [(member, member.initial.atoms[0].item()) for member in model.members]
    episode = EpisodeByTypes(model)
    weights = episode.weights([episode.types.basis(np.array([x]))[0] for _, x in kinds])
    _, found = behaviours(model, solve("mean", model, [0.0]), 0)
    for place, (member, x) in enumerate(kinds):
        plays = oracles.mixed_plays(model, kinds, place)
        p = np.array([play.probability for play in plays])
        assert p.sum() == pytest.approx(1)
        own = found[model.names[place]]
        assert own["payoff"].item() == pytest.approx(p @ [np.mean(y.rewards) for y in plays])
        assert own["mutual_cooperation"].item() == pytest.approx(
            p @ [y.mutual / rounds for y in plays]
        )
        if rounds > 1:
            assert own["switching"].item() == pytest.approx(
                p @ [y.ended for y in plays] / (rounds - 1)
            )
        if member.learns:
            u = np.array(
                [oracles.update(y.chosen, y.rewards, x, 1.5, member.discount) for y in plays]
            )
            moments = Moments(model, member=place).at(
                weights, np.array([x]), episode.types.basis(np.array([x]))
            )
            assert np.ravel(moments) == pytest.approx([p @ u, p @ u**2 - (p @ u) ** 2], abs=1e-10)


def quantiles(initial, size):
    x = np.linspace(0, 1, 10_001)
    return x[np.searchsorted(initial.distribution().cdf(x), (np.arange(size) + 0.5) / max(size, 1))]


@pytest.mark.parametrize("matching", ["focal", "synchronous"])
@pytest.mark.slow
def test_the_kernels_tally_matches_the_exact_behaviour(matching):
    model = replace(
        BASE, matching=matching, groups=POPULATIONS["own rules"], rounds=3, agents=4000, **FRICTIONS
    )
    x = np.concatenate(
        [quantiles(m.initial, n) for m, n in zip(model.members, model.sizes, strict=True)]
    )
    tallies = sample_play(model, {"x": x}, 200 if model.is_paired else 10**5, 0)
    for tally, exact in zip(
        tallies, behaviours(model, solve("fpe", model, [0.0]), 0)[1].values(), strict=False
    ):
        *rounds, decisions, ended, paid, _ = tally
        if not decisions:  # a rare invader has no agents
            continue
        payoff = (np.dot(rounds, model.game.payoffs) - 0.7 * paid) / sum(rounds)
        assert ended / decisions == pytest.approx(exact["switching"].item(), abs=0.004)
        assert payoff == pytest.approx(exact["payoff"].item(), abs=0.015)


@pytest.mark.parametrize(
    ("method", "learner"), [("fpe", "reinforce"), ("mean", "reinforce"), ("mean", "q")]
)
@pytest.mark.parametrize("matching", ["focal", "synchronous"])
def test_splitting_a_population_into_identical_groups_changes_nothing(method, learner, matching):
    whole = ModelSpec(matching=matching, learner=learner, rounds=3, **FRICTIONS)
    parts = group("a", 0.7), group("b", 0.3, rule=whole.rule), group("rare", 0)
    one, split = (solve(method, m, [100.0, 600.0]) for m in (whole, replace(whole, groups=parts)))
    for part in (split, *split.groups.values()):
        assert part.snapshots[-1].wasserstein(one.snapshots[-1]) < 1e-5
        assert part.series.variance == pytest.approx(one.series.variance, abs=1e-5)


def test_groups_whose_rates_lie_far_apart_get_the_cells_that_suit_them():
    slow, fast = group("slow", 1, learning_rate=1e-6), group("fast", 0, learning_rate=0.02)
    both = solve("fpe", ModelSpec(RULES["stay"], groups=(slow, fast)), [2000.0]).groups
    alone = solve("fpe", ModelSpec(RULES["stay"], learning_rate=1e-6), [2000.0])
    at_rest = group("slow", 1, learner="none"), fast  # the slow ones hardly move
    invading = solve("fpe", ModelSpec(RULES["stay"], groups=at_rest), [2000.0]).groups
    assert both["slow"].snapshots[0].wasserstein(alone.snapshots[0]) < 1e-4
    assert both["fast"].snapshots[0].wasserstein(invading["fast"].snapshots[0]) < 3e-4


def test_a_mixture_of_groups_has_their_moments():
    fixed = group("fixed", 0.25, learner="none", initial=Initial.of(Beta(1, 3)))
    model = ModelSpec(
        groups=(
            group("a", 0.5),
            fixed,
            group("tft", 0.25, learner="none", initial=at(1), response=RESPONSES["tft"]),
        )
    )
    found, agents = solve("fpe", model, [300.0]), simulate(model, [300], 2)
    assert found.groups["fixed"].snapshots[0].mean == pytest.approx(0.25, abs=1e-5)
    assert found.series.variance[0, -1] == pytest.approx(found.snapshots[0].variance, abs=1e-12)
    assert agents.series.variance[:, -1] == pytest.approx(agents.strategies[:, 0].var(1))


@pytest.mark.parametrize(
    ("shares", "agents", "sizes"),
    [
        ((0.5, 0.3, 0.2), 7, [4, 2, 1]),
        ((1 / 3,) * 3, 100, [34, 33, 33]),
        ((0.71, 0, 0.29), 100, [71, 0, 29]),
    ],
)
def test_sizes_go_by_largest_remainders(shares, agents, sizes):
    groups = tuple(group(str(i), share) for i, share in enumerate(shares))
    assert ModelSpec(agents=agents, groups=groups).sizes == sizes


STUDY = read_study([oracles.DATA / "mixed.yaml"]).experiments
KNOWN = pd.read_csv(oracles.DATA / "mixed.csv")
TOLERANCES = {"fpe": 4e-4, "mean": 1e-3, "agents": 0.012}


@pytest.mark.parametrize(
    ("name", "method"),
    oracles.agents_as_slow(KNOWN.groupby(["experiment", "method"]).groups),
)
def test_the_metrics_match_an_independent_implementation(name, method):
    (s,) = STUDY[name]
    result = (
        simulate(s.model, s.times, s.seeds)
        if method == "agents"
        else solve(method, s.model, s.times)
    )
    found = pd.DataFrame(measure(s.model, {method: result}).groups).set_index(["time", "group"])
    known = KNOWN.query("experiment == @name and method == @method").set_index(["time", "group"])
    assert len(found) == len(known)
    for key in known.columns.drop(["experiment", "method", "mean_se"]):
        tolerance = TOLERANCES[method] * (3 if key == "payoff" else 1)
        assert (found[key] - known[key]).abs().max(skipna=False) <= tolerance, key
