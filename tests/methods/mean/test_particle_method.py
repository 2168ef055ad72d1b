"""The mean dynamics of any model, and the exact payoffs of fixed strategies."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import beta

from partner_dynamics import AccuracyError, InputError, Model
from partner_dynamics.analysis.metrics import measure
from partner_dynamics.analysis.policies import policies
from partner_dynamics.keys import MATCHINGS
from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.methods.mean import continuity_equation, particle_method
from partner_dynamics.methods.mean.quadrature import CompositeRule
from partner_dynamics.model.game import LEARNED, RULES, Game, Response, Rule
from partner_dynamics.model.initial import Beta, Dirac, Initial
from partner_dynamics.model.model_spec import Group, ModelSpec

ODD = Initial.mixture([(Beta(1, 3), 5), (Dirac(0.7), 2), (Dirac(1), 1), (Dirac(0), 1)])
FRICTIONS = {"errors": 0.1, "breakup": 0.2, "switching_cost": 0.5}
WALKERS = Group(
    "walkers",
    0.3,
    (
        ("learner", "none"),
        ("rule", Rule(1, 0.1, 0.8, 0.3)),
        ("response", Response(0.9, 0.2, 0.6, 0.7)),
    ),
)


Q_LEARNERS = Group("q", 0.7, (("learner", "q"), ("discount", 0.9)))


def test_panels_integrate_and_interpolate_polynomials():
    panels = CompositeRule(Initial.of(Beta(2, 5)))
    assert panels.weights @ panels.nodes**9 == pytest.approx(beta(11, 5) / beta(2, 5), rel=1e-4)
    assert panels.interpolate(panels.nodes**7) == pytest.approx(panels.x**7, abs=1e-8)


def test_panels_close_in_on_a_point_where_agents_part():
    panels = CompositeRule(Initial.of(Beta(1, 1)))
    for _ in range(7):
        panels.refine((panels.nodes > 0.61234) * 1.0, 1e-6)
    assert panels.weights @ (panels.nodes > 0.61234) == pytest.approx(1 - 0.61234, abs=2e-5)


@pytest.mark.parametrize(
    "model",
    [
        ModelSpec(Rule(0.9, 0.1, 0.6, 0.3), ODD, rounds=3, discount=0.8, entropy=0.1, **FRICTIONS),
        ModelSpec(initial=ODD, learner="cross", matching="synchronous", baseline=-0.5, **FRICTIONS),
        ModelSpec(
            matching="synchronous", rounds=3, **FRICTIONS,
            initial=Initial.of(Beta(6, 6)), groups=(Q_LEARNERS, WALKERS, Group("rare", 0)),
        ),
    ],
    ids=["reinforce", "cross", "groups"],
)  # fmt: skip
@pytest.mark.science
def test_particles_agree_with_the_cells_where_both_serve(model):
    times = [0.0, 50.0, 400.0]
    ours, theirs = particle_method.solve(model, times), continuity_equation.solve(model, times)
    assert not theirs.series.others
    assert ours.snapshots[-1].wasserstein(theirs.snapshots[-1]) < 2e-4
    for row, known in zip(
        *(measure(model, {"mean": r}).groups for r in (ours, theirs)), strict=True
    ):
        for key in ("mean", "variance", "mutual_cooperation", "payoff", "switching"):
            assert row[key] == pytest.approx(known[key], abs=3e-4), key


@pytest.mark.slow
@pytest.mark.parametrize("matching", MATCHINGS)
def test_every_state_moves_as_it_does_for_agents_who_take_small_steps(matching):
    value = Group("value", 0.3, (("learner", "q"), ("initial_q", 3.0), ("temperature", 3.0)))
    model = ModelSpec(
        LEARNED, Initial.of(Dirac(0.6)), Game((4, 0.5, 5, 1)), learning_rate=0.0002, rounds=4,
        agents=1000, stages=3, discount=0.9, matching=matching, **FRICTIONS,
        groups=(Group("gradient", 0.4), value, WALKERS),
    )  # fmt: skip
    found = [
        {
            (r["group"], r["stage"], r["choice"], r["quantity"]): r["value"]
            for r in policies(model, run)
        }
        for run in (particle_method.solve(model, [5000.0]), simulate(model, [5000], 3))
    ]
    means = [key for key in found[0] if key[-1].startswith("mean")]
    assert len(means) == 2 * 11 + 1
    assert np.ptp([found[0][key] for key in means if key[2] == "stay"]) > 0.03
    for key in means:
        assert found[0][key] == pytest.approx(found[1][key], abs=0.004), key


def strategy(name, share):
    """Its first action, and its answers to CC, CD, DC and DD, where L is to leave."""
    answers = dict(zip(("cc", "cd", "dc", "dd"), name[1:], strict=True))
    return {
        "share": share,
        "learner": "none",
        "initial": {"dirac": int(name[0] == "C")},
        "response": {key: int(answer == "C") for key, answer in answers.items()},
        "rule": {key: int(answer != "L") for key, answer in answers.items()},
    }


@pytest.mark.science
def test_the_payoffs_of_izquierdo_izquierdo_and_boyd():
    def metrics(shares):
        groups = {name: strategy(name, share) for name, share in shares.items()}
        game = {"R": 3, "S": 0, "T": 4, "P": 1}
        model = Model(matching="persistent", errors=0.05, breakup=0.05, payoffs=game, groups=groups)
        return model.evolve("mean", [0]).metrics(by_group=True)

    invaders, residents = ("DCLDC", "DCLLC", "DCLCC"), ("CCDDD", "CCDDC", "CCDCD", "CCDCC")
    found = metrics(dict.fromkeys(invaders, 0) | dict.fromkeys(residents, 0.25)).payoff.tolist()
    known = [2.579638, 3.452458, 2.323973, 2.227304, 2.361731, 2.192148, 2.316404]
    assert found == pytest.approx(known, abs=1e-6)
    alone = metrics({"DCLDC": 1}).iloc[0]
    assert (alone.payoff, 1 / alone.switching) == pytest.approx((2.647550, 7.130125), abs=1e-6)


@pytest.mark.science
def test_the_two_equilibria_of_zheng_and_others():
    def lead(share):
        groups = {"C": {"share": share, "initial": {"dirac": 1}}, "D": {"initial": {"dirac": 0}}}
        game = {"R": 3, "S": -1, "T": 4, "P": 0}
        model = Model(
            learner="none", matching="persistent", breakup=1 / 6, payoffs=game, groups=groups
        )
        return model.evolve("mean", [0]).payoff_difference("C", "D").difference.item()

    spread = np.sqrt(1 / 4 - (1 / 5) * 4 / 9)
    found = brentq(lead, 0.01, 0.5), brentq(lead, 0.5, 0.99)
    assert found == pytest.approx((0.5 - spread, 0.5 + spread), abs=1e-9)


@pytest.mark.parametrize(
    "settings",
    [
        {"rule": "stay"},
        {"initial": {"mixture": [{"weight": 9, "uniform": True}, {"weight": 1, "dirac": 1}]}},
    ],
)
def test_pairs_that_never_end_are_refused_until_there_is_a_breakup(settings):
    model = Model(matching="persistent", **settings)
    with pytest.raises(InputError, match=r"never end.*`breakup`"):
        model.evolve("mean", [0])
    assert model.replace(breakup=0.25).evolve("mean", [0]).metrics().switching.item() > 0.2499


def test_a_rare_invader_may_never_leave_its_own_kind():
    loyal = {"share": 0, "initial": {"dirac": 1}}
    model = Model(
        learner="none", matching="persistent", initial={"dirac": 0}, groups={"a": {}, "b": loyal}
    )
    assert model.evolve("mean", [0]).metrics(by_group=True).payoff.tolist() == pytest.approx(
        [0.1, 0]
    )


def test_a_solve_that_cannot_reach_its_accuracy_refuses(monkeypatch):
    monkeypatch.setattr("partner_dynamics.methods.mean.particle_system.MAX_PAIRS", 5000)
    with pytest.raises(AccuracyError, match="particles or more"):
        particle_method.solve(ModelSpec(LEARNED), [100.0])


def test_a_stiff_solve_gives_what_the_plain_one_does(monkeypatch):
    model = replace(ModelSpec(RULES["oft"], learner="q"), temperature=0.2)
    plain = continuity_equation.solve(model, [3000.0])
    monkeypatch.setattr("partner_dynamics.methods.applicability._STIFF", 0)
    stiff = continuity_equation.solve(model, [3000.0])
    assert stiff.snapshots[0].wasserstein(plain.snapshots[0]) < 3e-4
    assert stiff.series.mean == pytest.approx(plain.series.mean, abs=2e-4)


def test_fixed_strategies_from_a_spread_start_are_refined_by_their_behaviour():
    x = (np.arange(1500) + 0.5) / 1500
    lengths, rates = 1 / (1 - 0.999 * np.outer(x, x)), np.ones(len(x))
    for _ in range(60):
        rates = np.sqrt(rates * len(x) / (lengths @ rates))
    found = Model(learner="none", initial="uniform", matching="persistent", breakup=0.001)
    switching = found.evolve("mean", [0]).metrics().switching.item()
    assert switching == pytest.approx(rates.mean() ** 2, abs=2e-4)


@pytest.mark.parametrize("method", ["mean", "fpe"])
def test_an_invader_that_would_have_the_pool_to_itself_needs_a_share(method):
    def lead(share):
        groups = {"C": {"initial": {"dirac": 1}}, "D": {"share": share, "initial": {"dirac": 0}}}
        model = Model(learner="none", matching="synchronous", groups=groups)
        return model.evolve(method, [0]).payoff_difference("D", "C").difference.item()

    with pytest.raises(InputError, match="only the pairs of 'D' ever end"):
        lead(0)
    # It earns T, and then meets a pool of which half are its own kind.
    assert lead(1e-6) == pytest.approx((3.1 + (3.1 + 0.1) / 2) / 2 - 3, abs=1e-5)
