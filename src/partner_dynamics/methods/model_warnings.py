"""Every warning about a model that runs, but whose result may not mean what it seems to.

Studies, `evolve`, `resume`, `equilibria` and the calls of the theory all go through `warn_of`. The
slow import of `particle_system` waits until a warning needs it.
"""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from partner_dynamics.errors import warn
from partner_dynamics.learners.discontinuities import boundaries, update_may_jump
from partner_dynamics.methods import step_size
from partner_dynamics.methods.applicability import is_stiff
from partner_dynamics.methods.solvers import why_too_many_states
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.initial import Dirac, Initial, Listed
from partner_dynamics.model.model_spec import EVERYONE, Group, ModelSpec

_MAX_TURNOVER = 0.05  # beyond which an equation comes with a warning
_MAX_FOCAL_TURNOVER = 0.25  # likewise for agents under selection and focal matching
_MAX_LOST_GROWTH = 0.2  # in the logarithm of a strategy's share
_MORAN = (
    "For a Moran process, give matching: synchronous and a turnover far below 1/agents, and count "
    "1/turnover units of time as a generation; turnover: 1 then gives a Wright-Fisher process"
)


def warn_of(
    model: ModelSpec,
    method: str | None = None,
    times: Sequence[float] = (0,),
    *,
    root_seed: int | None = None,
    has_initial: bool = True,
    is_resumed: bool = False,
    is_at_equilibrium: bool = False,
) -> None:
    """Warns about a model, and about a run of it by any `method` that supports it.

    `has_initial` says whether the user gave an `initial`. A run that `is_resumed` does not begin
    from that distribution, and `api/resume/` warns about any of its groups that do.
    """
    messages = list(_learned_rule_warnings(model))
    if not (is_resumed or is_at_equilibrium):  # then `newcomers` may be ours, and not the user's
        messages += _newcomer_warnings(model)
    if not is_resumed:
        messages += fixed_agent_warnings(model, has_initial)
    if method == "agents":
        messages += _focal_selection_warnings(model) if times[-1] else []
        if not is_resumed:
            messages += _reused_seed_warnings(model, root_seed)
            messages += initial_fitness_warnings(model) if times[-1] else []
    elif method:
        for reason in (
            *_large_steps(model, times),
            *_large_turnover(model, times),
            *_slow_reputations(model, times),
        ):
            messages.append(f"{reason}, so agents may differ from '{method}'; compare them")
    if method in ("agents", "jump"):
        messages += _fractional_time_warnings(model, times)
    for message in messages:
        warn(message)


# The model itself.


def _learned_rule_warnings(model: ModelSpec) -> Iterator[str]:
    if model.rounds == 1 and any(m.learns and m.rule == LEARNED for m in model.members):
        yield (
            "rule: with one round, no reward follows a decision to stay within its episode, so "
            "agents cannot learn whom to stay with; give 2 `rounds` or more"
        )


def _newcomer_warnings(model: ModelSpec) -> Iterator[str]:
    for group in model.groups if model.newcomers else ():
        if group.sets("initial") and not group.sets("newcomers"):
            yield (
                f"the group {group.name!r} sets its own `initial`, but its newcomers are drawn "
                f"from {model.newcomers}; give it `newcomers` too"
            )
    if model.always_inherits and model.newcomers_differ:
        yield (
            "newcomers: it has no effect, since each newcomer inherits its strategy; give a "
            "`mutation`, or an `inheritance` below 1"
        )


def fixed_agent_warnings(
    model: ModelSpec, has_initial: bool, names: Collection[str] = ()
) -> Iterator[str]:
    """Yields warnings about fixed agents that may not behave as the user intended.

    It covers the groups in `names`, or all. `has_initial` says whether the user gave an `initial`.
    """
    for group, member in zip(model.groups or [Group(EVERYONE, 1)], model.members, strict=True):
        who = f"the group {group.name!r}" if model.groups else "the population"
        if member.learns or (names and group.name not in names):
            continue
        if member.rule == LEARNED:
            yield f"{who} has a learned rule but does not learn, so it stays half of the time"
        is_meant = group.sets("initial") or (has_initial and not group.sets("response"))
        if member.response and member.reputation:
            if member.initial != Initial.of(Dirac(member.response.cc)):
                yield (
                    f"{who} follows its `response` with strangers too, so its x has no effect; to "
                    "make x its probability of C with a good stranger, give it "
                    f"initial: {{dirac: {member.response.cc:g}}}"
                )
        elif member.response and not is_meant and member.initial.examples().std() > 1e-9:
            yield (
                f"{who} has a `response` but no `initial` of its own, so it opens at random, by "
                f"{member.initial}; to open with C, give it initial: {{dirac: 1}}"
            )


# Equations.


def _large_steps(model: ModelSpec, times: Sequence[float]) -> Iterator[str]:
    for member in model.members:
        is_built_in = isinstance(member.learner, str)
        if not is_built_in and (reason := step_size.why_too_large(member, times[-1])):
            yield f"learner: {reason}"


def _slow_reputations(model: ModelSpec, times: Sequence[float]) -> Iterator[str]:
    """Reputations are taken at their steady state, to which only rare mistakes may carry them."""
    if not model.reputation:
        return
    mistakes = model.errors + max(min(p, 1 - p) for p in model.reputation)
    first = min((time for time in times if time), default=math.inf)
    if mistakes and mistakes * model.rounds * first < 1:
        yield f"reputation: it may take some {1 / mistakes:,.0f} rounds to reach its steady state"


def _large_turnover(model: ModelSpec, times: Sequence[float]) -> Iterator[str]:
    if model.turnover > _MAX_TURNOVER:
        yield f"turnover: the equations suppose a smaller one than {model.turnover:g}"
        return
    # The equations assume that pairing is at its steady state, which fails only while shares
    # change. Mutation erases the resulting error at the rate r·μ, so late snapshots are right.
    lifetimes = min((time * model.turnover for time in times if time), default=0)
    is_late = lifetimes >= 30 and lifetimes * model.mutation >= 2
    if model.matching != "persistent" or not model.has_selection or is_late or not times[-1]:
        return
    from partner_dynamics.methods.mean.particle_system import endings_by_turnover

    if endings_by_turnover(model) >= 0.25:
        yield (
            "turnover: without more `breakup`, some pairs last about as long as their members, and "
            "do not reach a steady state while shares evolve"
        )


def why_slow(method: str, model: ModelSpec, end: float) -> str | None:
    """Returns why a solve may take far longer than is usual for its size, for `check` to report."""
    learners = [member for member in model.members if member.learns]
    if method == "fpe" and model.has_selection and model.turnover * end > 1e6:
        return "selection goes on for over a million lifetimes"
    if method == "fpe" and model.turnover and any(m.learning_rate < 1e-5 for m in learners):
        return "so small a learning rate needs many cells under turnover"
    if method != "mean" or not end:
        return None
    if any(update_may_jump(member.learning) for member in learners):
        return "a learner's update is discontinuous"
    if any(boundaries(member.learning) for member in learners):
        return "a learner's policy is discontinuous"
    if any(is_stiff(member, end) and _may_flip(member) for member in learners):
        return "agents may flip one by one"
    return None


def _may_flip(member: ModelSpec) -> bool:
    """Whether agents differ, and the temperature is so low that returns take x close to 0 or 1."""
    is_cold = np.ptp(member.rewards) * member.rounds > 20 * member.temperature
    return bool(is_cold) and not member.initial.is_one_strategy


# Simulations.


def _fractional_time_warnings(model: ModelSpec, times: Sequence[float]) -> Iterator[str]:
    if model.is_paired:
        for time in [t for t in times if abs(model.episodes(t) - t) > 0.01 * t][:1]:
            yield (
                f"times: {model.matching} agents learn at whole times, so their snapshot at "
                f"{time:g} is that at {model.episodes(time)}; give whole times"
            )


def earlier_seeds(model: ModelSpec) -> set[int]:
    """Returns the root seeds of the results that serve as the model's initial distributions."""
    parts = (part for member in model.members for d in member.initials for part, _ in d.parts)
    return {seed for part in parts if isinstance(part, Listed) for seed in part.root_seeds}


def _reused_seed_warnings(model: ModelSpec, root_seed: int | None) -> Iterator[str]:
    if root_seed in (used := earlier_seeds(model)):
        yield (
            f"root_seed: {root_seed} reuses the random numbers that made its initial distribution; "
            f"give root_seed={max(used) + 1}, or continue that result with its `resume`"
        )


def _focal_selection_warnings(model: ModelSpec) -> Iterator[str]:
    if _fitness_may_be_unearned(model) and model.turnover > _MAX_FOCAL_TURNOVER:
        yield (
            "turnover: under focal matching a newcomer has its parent's fitness until it has "
            f"played, so at {model.turnover:g} selection goes largely by inherited fitness, "
            f"and at 1 not by payoffs at all. {_MORAN}"
        )


def _fitness_may_be_unearned(model: ModelSpec) -> bool:
    """Whether a parent may be drawn by a fitness that it has not earned itself."""
    return not model.is_paired and bool(model.intensity) and np.ptp(model.rewards) > 0


def initial_fitness_warnings(model: ModelSpec) -> Iterator[str]:
    """Yields a warning if the placeholder fitness f₀ of agents yet to play delays selection.

    Its weight among the parents decays as f₀·e^(−(1 − r)t), against the earned mean fitness f̄.
    With q = f₀/f̄, selection thus loses q·ln q/((q − 1)(1 − r)) units of time, in each of which a
    strategy of fitness f would have grown by r·(f/f̄ − 1).
    """
    if not _fitness_may_be_unearned(model) or model.turnover > _MAX_FOCAL_TURNOVER:
        return
    if why_too_many_states(model):
        return
    from partner_dynamics.methods.mean.particle_system import first_payoffs

    payoffs, weights = first_payoffs(model)
    if model.mutation:  # a group that is absent will get a first member
        weights = weights.clip(1 / model.agents)
    fitness = model.fitness(payoffs).clip(1e-12)[weights > 0]
    mean = np.average(fitness, weights=weights[weights > 0])
    ratio = max(model.initial_fitness, 1e-12) / mean
    delay = 1 if math.isclose(ratio, 1) else ratio * math.log(ratio) / (ratio - 1)
    delay /= 1 - model.turnover
    if delay * model.turnover * np.abs(fitness / mean - 1).max() > _MAX_LOST_GROWTH:
        yield (
            f"intensity: under focal matching, agents have the fitness {model.initial_fitness:.3g} "
            f"until they have played, and then about {mean:.2g}. That holds selection up for some "
            f"{delay:.0f} units of time, in which shares would change markedly; give a smaller "
            "turnover and later times, or matching: synchronous"
        )
