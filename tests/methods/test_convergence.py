"""What a solve says of itself while it works, and when it gives up."""

import re

import numpy as np
import own_learners as own
import pytest

from partner_dynamics import AccuracyError, Learner, Model
from partner_dynamics.learners.discontinuities import update_may_jump
from partner_dynamics.methods import convergence, solve
from partner_dynamics.methods.mean import particle_method
from partner_dynamics.methods.refinement import GroupTrajectory, refine
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.initial import Dirac, Initial
from partner_dynamics.model.model_spec import ModelSpec


class WinOrLearnFast(Learner):
    def start(self, x):
        self.x, self.average, self.q = x, x, [0.0, 0.0]

    def policy(self):
        return self.x

    def learn(self, choice):
        lead = self.q[1] - self.q[0]
        step = self.learning_rate * (0.025 if (self.x - self.average) * lead > 0 else 0.1)
        self.x = min(max(self.x + (step if lead > 0 else -step), 0.01), 0.99)
        self.q[choice.action] += self.learning_rate * (choice.return_ - self.q[choice.action])
        self.average += self.learning_rate * (self.x - self.average) / 10


@pytest.mark.parametrize(
    ("method", "model", "end"),
    [
        ("fpe", ModelSpec(learner="cross", learning_rate=1e-6), 1e8),
        ("mean", ModelSpec(LEARNED, rounds=5), 1000),
        ("jump", ModelSpec(matching="synchronous", initial=Initial.of(Dirac(0.5))), 3),
    ],
)
def test_a_solve_tells_its_refinement_and_its_error_so_far(method, model, end):
    told = []
    solve(method, model, [end], lambda share, words: told.append((share, words)))
    shares, words = zip(*told, strict=True)
    first, second, *later = dict.fromkeys(words)
    assert (first, second) == ("refinement 1", "refinement 2")
    assert later
    for number, line in enumerate(later, 3):
        error = re.fullmatch(rf"refinement {number}, error (.*) of 2e-04 allowed", line)[1]
        assert 2e-4 <= float(error) < 1
    assert (min(shares), max(shares)) == (0, pytest.approx(1, abs=max(0.01, 1.01 / end)))


def test_a_solve_that_fails_names_times_that_it_can_reach():
    model = ModelSpec(learner="cross", learning_rate=1e-7)
    with pytest.raises(AccuracyError, match=r"cells\. After \d refinements its error") as failure:
        solve("fpe", model, [1e7, 1e8, 1e9])
    end = float(re.search(r"Try times up to (\S+), or the method 'agents'", str(failure.value))[1])
    assert end in (1e7, 1e8)
    assert solve("fpe", model, [end]).error <= 2e-4


def converging(ratio, evaluations, tried):
    """A solver whose error falls by this ratio from each refinement to the next."""

    def attempt(level, times, report):
        tried.append(level)
        for _ in range(evaluations):
            report(0)
        x = np.array([0.1 + 0.2 * (-ratio) ** level])
        return {0: GroupTrajectory([Distribution(x.clip(0), x.clip(0), np.ones(1))] * len(times))}

    return attempt


def test_a_costly_solve_stops_as_soon_as_its_pace_cannot_do(monkeypatch):
    monkeypatch.setattr(convergence, "COSTLY", 10)

    def levels(ratio, evaluations, cause):
        with pytest.raises(AccuracyError, match=cause):
            refine(
                converging(ratio, evaluations, tried := []), ModelSpec(), [1], None, last_level=8
            )
        return len(tried)

    assert levels(0.5, 10, "falls too slowly") == 4
    assert levels(0.5, 9, "on the finest grid") == 9
    just_enough = refine(converging(0.35, 10, []), ModelSpec(), [1], None, last_level=8)
    assert just_enough.error == pytest.approx(0.2 * 0.35**7 * 1.35)


def test_a_fixed_grid_goes_on_while_its_error_grows(monkeypatch):
    monkeypatch.setattr(convergence, "COSTLY", 0)
    model = ModelSpec(matching="synchronous", initial=Initial.of(Dirac(0.5)), learning_rate=1e-4)
    told = []
    assert solve("jump", model, [2500], lambda _, words: told.append(words)).error <= 2e-4
    errors = [float(words.split()[3]) for words in list(dict.fromkeys(told))[2:]]
    assert errors[1] > errors[0]


def test_an_update_that_chatters_is_given_up_with_the_first_particles(monkeypatch):
    monkeypatch.setattr(particle_method, "_JUMPING_STEPS", [particle_method.Steps(1e-5, 500)])
    model = Model(learner=WinOrLearnFast, rule="learned", matching="synchronous")
    with pytest.raises(AccuracyError, match=r"past t = .*update jumps\. No two.*earlier times"):
        model.evolve("mean", progress=False)


def test_an_update_that_jumps_is_told_from_one_with_a_kink():
    learners = WinOrLearnFast, own.FrequencyAdjustedQ, own.EpsilonGreedyQ, "q", "reinforce"
    jumps = [update_may_jump(Model(learner=learner)._core.learning) for learner in learners]
    assert jumps == [True, False, False, False, False]
