"""Warnings about what resuming changes unasked, and about requested changes that have no effect."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from partner_dynamics.api.resume.carry_over import FORGOTTEN, CarryOver, keeps_values
from partner_dynamics.inputs.groups import Entries
from partner_dynamics.inputs.thin_tails import THIN, thins_out
from partner_dynamics.methods.model_warnings import fixed_agent_warnings, initial_fitness_warnings
from partner_dynamics.methods.trajectory import Simulation, by_group
from partner_dynamics.model.model_spec import Group, ModelSpec
from partner_dynamics.model.states import states


def side_effects(carry_over: CarryOver, changes: dict[str, Any], groups: Entries) -> Iterator[str]:
    """Yields the warnings. `changes` are the user's keys, and `groups` the entries of `groups`."""
    yield from _ignored(carry_over.before, changes, groups)
    for name, old, new in carry_over.members():
        who = f"the agents of {name!r}" if carry_over.after.groups else "the agents"
        yield from _of_learning(who, old, new)
        yield from _of_states(who, old, new)
    yield from _of_newcomers(carry_over, changes)
    if isinstance(carry_over.result, Simulation):
        yield from _of_pairs(carry_over)
        yield from _of_fitness(carry_over)
        if (count := carry_over.after.agents) < carry_over.before.agents:
            yield f"agents: those numbered {count} or more take the numbers of some that leave"
    elif thins_out(
        carry_over.after.intensity, carry_over.after.mutation, carry_over.after.inheritance
    ):
        yield from _of_thin_tails(carry_over)


def _ignored(model: ModelSpec, changes: dict[str, Any], groups: Entries) -> Iterator[str]:
    """Yields a warning for each change that does not reach the groups."""
    if model.groups and "groups" in changes and not groups:
        yield (
            "groups: a segment cannot dissolve them, so all stay as they are; give one a share of "
            "0 to remove it, or pool them with Model(initial=result)"
        )
    for group in model.groups:
        for key in (k for k in changes if group.sets(k) and k not in groups.get(group.name, ())):
            yield (
                f"{key}: it does not reach the group {group.name!r}, which sets its own; change "
                f"that with groups={{{group.name!r}: {{{key!r}: ...}}}}"
            )


def _of_learning(who: str, old: ModelSpec, new: ModelSpec) -> Iterator[str]:
    if not new.learns:
        return
    if not keeps_values(old, new):
        taken = [key for key in new.learning.learner.keys if key not in old.learning.learner.keys]
        yield (
            f"learner: {new.learner} starts from the agents' probabilities alone, through its "
            "`start`"
            + "".join(f", with {key} {getattr(new, key):g}" for key in taken)
            + (f"; {who} lose their response" if old.response else "")
        )
        return
    learner, before = new.learning.learner, old.learning.numbers
    used = learner.policy.steps + learner.learn.steps
    for key, number in new.learning.numbers.items():
        if number != before[key] and ("number", key) not in used:
            yield f"{key}: only the start of {new.learner} reads it, so it affects only new agents"


def _of_states(who: str, old: ModelSpec, new: ModelSpec) -> Iterator[str]:
    if old.leaves_by_automaton != new.leaves_by_automaton:
        decision = "their automaton" if new.leaves_by_automaton else f"the rule {new.rule}"
        yield f"{who} now stay or leave by {decision}"
    before, after = states(old), states(new)
    if lost := [str(state) for state in before if state not in after]:
        yield f"{who} forget {', '.join(lost)}, which a later segment would reinitialise"
    if gained := [str(state) for state in after if state not in before]:
        yield (
            f"{who} get the new states {', '.join(gained)}, where a probability of staying begins "
            "at 1/2, and a probability of cooperating at x"
        )


def _of_newcomers(carry_over: CarryOver, changes: dict[str, Any]) -> Iterator[str]:
    """Yields warnings about the groups whose agents do not come from the previous segment."""
    after, carried = carry_over.after, [name for name, _, _ in carry_over.members()]
    fresh = [group for group in after.groups if group.name not in carried]
    for group in fresh:
        member = after.members[after.names.index(group.name)]
        if group.name in carry_over.sources and group.share:
            yield (
                f"groups: {group.name!r} has no agents in this result, so it is reinitialised "
                "from its `initial`, whatever it was before its share was 0"
            )
        taken = [key for key in member.learning.learner.keys if not group.sets(key)]
        lacking = [key for key in taken if key in carry_over.before.unused and key not in changes]
        if lacking and member.learns and carry_over.segment > 1:
            yield (
                f"groups: {group.name!r} has the default {' and '.join(lacking)}, whatever an "
                "earlier segment had"
            )
    if fresh:
        yield from fixed_agent_warnings(
            after, has_initial=True, names=[group.name for group in fresh]
        )
    if not carry_over.before.groups and fresh:
        residents = after.groups[after.names.index(carried[0])]
        for group in (group for group in fresh if _looks_resident(group, residents)):
            yield (
                f"groups: the agents of this result become {residents.name!r}, since it has no "
                f"share, and {group.name!r} is reinitialised; to swap them, give "
                f"{residents.name!r} the share"
            )


def _looks_resident(newcomers: Group, residents: Group) -> bool:
    """Whether the user may have meant the new group to stand for the existing population.

    That seems so if it sets no `initial`, and is the larger group or the only one without settings.
    """
    is_plainer = bool(residents.settings) and not newcomers.settings
    return not newcomers.sets("initial") and (newcomers.share > residents.share or is_plainer)


def _of_thin_tails(carry_over: CarryOver) -> Iterator[str]:
    """Yields a warning where fixed strategies have become too rare for an equation to resolve.

    Learners are exempt, since learning refills the tails of their distribution.
    """
    edges = np.linspace(0, 1, 101)
    for name, old, new in carry_over.members():
        end = by_group(carry_over.result)[carry_over.sources[name]].distribution(-1)
        first = np.ones(100) if old.learns else old.newcomer_initial.distribution().density(edges)
        if not new.learns and np.any((first > 1e-6) & (end.density(edges) < THIN * first)):
            where = f" in {name!r}" if carry_over.after.groups else ""
            yield (
                f"some strategies{where} are too rare for this result to resolve, so this segment "
                "and later ones are wrong if selection comes to favour them; a `mutation`, or a "
                "group for each strategy, avoids that"
            )


def _of_fitness(carry_over: CarryOver) -> Iterator[str]:
    """Yields warnings where agents begin the segment with a fitness that they have not earned."""
    if not (carry_over.after.keeps_fitness and carry_over.after.intensity):
        return
    if carry_over.carries_fitness:
        assert isinstance(carry_over.result, Simulation)
        if not np.allclose(carry_over.result.values["fitness"], carry_over.before.initial_fitness):
            return  # agents have played
    elif carry_over.before.keeps_fitness and carry_over.before.intensity:
        yield (
            "a stored study, or a file of version 0.4, lacks the agents' fitness, so selection "
            "pauses until they have played again; to carry it on, resume a result of "
            "`model.evolve('agents')`"
        )
    groups = by_group(carry_over.result)
    ends = {
        name: groups[carry_over.sources[name]].distribution(-1)
        for name, _, _ in carry_over.members()
    }
    living = {name: end for name, end in ends.items() if np.isfinite(end.mean)}
    yield from initial_fitness_warnings(carry_over.after.starting_at(living))


def _of_pairs(carry_over: CarryOver) -> Iterator[str]:
    """Yields warnings about persistent pairs, which remember only what the old model needed."""
    before, after = carry_over.before, carry_over.after
    if before.matching != "persistent":
        return
    if after.matching != "persistent":
        yield "matching: all pairs end, and a later persistent segment would pair agents at random"
        return
    groups = list(carry_over.members())
    forgets = any(FORGOTTEN in carry_over.memories(name) for name, _, _ in groups)
    responds = any(new.response for _, _, new in groups)
    if bool(before.reputation) != bool(after.reputation):
        yield "reputation: continuing pairs restart as strangers, and forget their last round"
    elif any(old.automaton != new.automaton for _, old, new in groups):
        yield "automaton: the pairs of those whose automaton changes restart as strangers"
    elif forgets and (responds or after.has_automata or after.switching_cost):
        yield "continuing pairs restart as strangers, since this result does not say who has met"
    elif responds and not (before.stages > 1 or before.has_responses or before.reputation):
        yield "continuing pairs respond as if both had cooperated, as their actions were not kept"
