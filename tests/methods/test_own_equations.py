"""The equations that follow from an own learner, and the mistakes that show only in a run."""

import math

import numpy as np
import oracles
import own_learners as own
import pytest
from data.golden_learners import Floored, Forgetful

from partner_dynamics import AccuracyError, Choice, InputError, Learner, Model, logit, sigmoid
from partner_dynamics.episode.by_types.affine_moments import AffineMoments, ValueChange


class Retyped(Learner):
    def start(self, x):
        self.theta = math.log(x) - math.log(1 - x)

    def policy(self):
        return 1 / (1 + math.exp(-self.theta))

    def learn(self, choice):
        score = 1 - choice.x if choice.action else -choice.x
        self.theta += 2 * self.learning_rate * (choice.return_ - self.baseline) * score


class Halved(Learner):
    """REINFORCE again, in a value that hides from the equations that it moves by U."""

    def start(self, x):
        self.h = -logit(x) / 2

    def policy(self):
        return sigmoid(-2 * self.h)

    def learn(self, choice):
        self.h -= self.learning_rate * (choice.return_ - self.baseline) * (choice.action - choice.x)


class Mirrored(Learner):
    """Likewise Cross learning."""

    def start(self, x):
        self.y = 1 - x

    def policy(self):
        return 1 - self.y

    def learn(self, choice):
        self.y -= self.learning_rate * (choice.return_ - self.baseline) * (choice.action - choice.x)


@pytest.mark.slow
def test_a_retyped_reinforce_is_ours_by_every_method():
    ours = Model(matching="synchronous", baseline=1, agents=50)
    for method in ("agents", "fpe", "mean", "jump"):
        one, other = (
            m.evolve(method, [300], seeds=2) for m in (ours, ours.replace(learner=Retyped))
        )
        assert one.distance(other).item() < (1e-12 if method == "agents" else 1e-6)


@pytest.mark.parametrize(("built_in", "learner"), [("reinforce", Halved), ("cross", Mirrored)])
@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("fpe", {"rounds": 3, "discount": 0.9, "errors": 0.1, "matching": "synchronous"}),
        ("fpe", {"initial": {"mixture": [{"weight": 1, "dirac": x} for x in (0, 0.3, 1)]}}),
        ("mean", {"initial": "uniform"}),
        ("mean", {"stages": 2, "initial": {"dirac": 0.6}, "rule": "learned"}),
    ],
)
def test_the_general_equations_agree_with_those_by_u(built_in, learner, method, settings):
    ours = Model(learner=built_in, baseline=-0.5, **settings)
    theirs = ours.replace(learner=learner)
    assert theirs._core.learning.step is None
    one, other = (model.evolve(method, [100, 1500]) for model in (ours, theirs))
    assert one.distance(other).max() < 4e-4


@pytest.mark.parametrize("matching", ["focal", "synchronous"])
@pytest.mark.parametrize("rounds", [1, 3])
@pytest.mark.science
def test_the_change_in_an_episode_matches_enumeration(matching, rounds):
    rule = {"cc": 0.9, "cd": 0.2, "dc": 0.2, "dd": 0.5}
    model = Model(
        learner=Forgetful, rule=rule, rounds=rounds, matching=matching, discount=0.8
    )._core
    population, x, changes = [(0.1, 0.5), (0.45, 0.2), (0.9, 0.3)], 0.37, []
    for probability, actions, rewards, _ in oracles.plays(model, x, population):
        total = 0
        for h, action in enumerate(actions):
            agent = Forgetful()
            agent.learning_rate, agent.y = model.learning_rate, 1 - x
            agent.learn(Choice(action=action, x=x, return_=oracles.gain(rewards[h:], 0.8)))
            total += agent.y - (1 - x)
        changes.append((probability, total))
    probabilities, totals = np.array(changes).T
    sums, (y, shares), x = AffineMoments(model, 0), np.array(population).T, np.array([x])
    law = sums.at(shares @ sums.types.basis(y), x, sums.types.basis(x))
    mean, variance = ValueChange(model.learning, model.learning.start(x), rounds).moments(*law)
    assert mean.item() == pytest.approx(probabilities @ totals, rel=1e-10)
    assert variance.item() == pytest.approx(probabilities @ (totals - mean) ** 2, rel=1e-10)


@pytest.mark.parametrize(
    ("learner", "method", "settings"),
    [
        (Floored, "fpe", {"learning_rate": 0.005, "initial": "uniform"}),
        (own.LearnedBaseline, "mean", {"learning_rate": 0.001, "cost": 1}),
        (own.EpsilonGreedyQ, "mean", {"learning_rate": 0.0005, "initial_q": 4, "cost": 1}),
    ],
)
@pytest.mark.slow
def test_an_equation_follows_its_agents(learner, method, settings):
    model = Model(learner=learner, matching="synchronous", agents=4000, rule="stay", **settings)
    times = np.array([0, 1, 2] if method == "mean" else [0, 5, 20]) / model.learning_rate
    equation, agents = (model.evolve(m, times, seeds=2) for m in (method, "agents"))
    assert equation.distance(agents).max() < 0.02
    assert np.ptp(agents.moments()["mean"]) > 0.04


def test_the_mean_dynamics_refuse_where_noise_decides():
    model = Model(learner=own.EpsilonGreedyQ, initial={"dirac": 0.5})
    with pytest.raises(AccuracyError, match="noise decides"):
        model.evolve("mean", [10])
    with pytest.raises(InputError, match="its policy jumps"):
        model.replace(stages=2).evolve("mean")


class Faulty(Learner):
    floor = 0.0

    def start(self, x):
        self.x, self.left = x, 3.0

    def policy(self):
        return self.x

    def learn(self, choice):
        self.left -= 0.1
        size = math.sqrt(self.left - self.floor)
        self.x += self.learning_rate * size * (choice.action - 0.5)


@pytest.mark.filterwarnings("ignore:.*do not shrink")
@pytest.mark.parametrize("method", ["agents", "mean"])
@pytest.mark.parametrize(
    ("learner", "rate", "words"),
    [
        (Faulty(), 1e-4, r"line \d+ \(`size = math.sqrt.*gives NaN, with x = .*, left = "),
        (Faulty(floor=-1e4), 0.01, r"`def policy.*gives the probability .*, outside 0 to 1"),
    ],
)
def test_a_mistake_in_a_run_is_traced_to_its_line(method, learner, rate, words):
    model = Model(
        learner=learner, learning_rate=rate, initial={"dirac": 0.9}, matching="synchronous"
    )
    with pytest.raises(InputError, match=words) as mistake:
        model.evolve(method, [5000], seeds=2)
    if method == "agents" and not learner.floor:
        assert str(mistake.value).endswith("at t = 15")
