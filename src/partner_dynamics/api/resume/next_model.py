"""Builds the model of the next segment from the changes that `Result.resume` is given."""

import math
from typing import Any

from partner_dynamics.api import arguments
from partner_dynamics.api.arguments import parse_setting
from partner_dynamics.api.resume.carry_over import CarryOver
from partner_dynamics.api.resume.side_effects import side_effects
from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import automata, groups, parsing, values
from partner_dynamics.methods.trajectory import Trajectory, records_shares, shares_at
from partner_dynamics.model.model_spec import EVERYONE, ModelSpec

# The keys that cannot change between segments, each with the reason.
_FIXED = {
    "initial": "agents carry on from where they are; give invaders a group with a `share`",
    "stages": "agents have learned nothing for other stages; start again with `initial=result`",
}


def continuation(
    model: ModelSpec, result: Trajectory, segment: int, changes: dict[str, Any]
) -> CarryOver:
    """Checks the changes, warns of their side effects, and returns the step to the next segment."""
    for key, reason in _FIXED.items():
        if key in changes:
            raise InputError(f"{key}: it cannot change, since {reason}")
    if changes.get("learning_rate") == 0:
        raise InputError("learning_rate: 0 is not allowed; freeze the agents with learner='none'")
    given = values.under("groups", _entries, changes.get("groups") or {})
    model = _with_last_shares(model, result)
    sources, all_changes = _sources(model, given), changes
    if model.groups or given:
        learner = parse_setting("learner", changes.get("learner", model.learner))
        merged = values.under("groups", lambda new: _merged(model, new, sources, learner), given)
        all_changes = {"automaton": None} | changes | {"groups": merged}
    after = arguments.to_spec(arguments.changed(model, all_changes))
    for name in sources.keys() - after.names:
        raise InputError(f"groups: {name}: `every` makes new groups; give it a name and a `share`")
    stated = [name for name in after.names if name not in sources or "share" in given.get(name, ())]
    carry_over = CarryOver(model, result, after, sources, stated, segment)
    carry_over.check()
    if not any(carry_over.after.shares[carry_over.after.names.index(name)] for name in sources):
        raise InputError(
            "groups: the shares leave no room for the agents of this result; leave out the share "
            "of the group that stands for them"
        )
    for note in dict.fromkeys(side_effects(carry_over, changes, given)):
        warn(note)
    return carry_over


def _with_last_shares(model: ModelSpec, result: Trajectory) -> ModelSpec:
    """Returns the model with the result's final shares, which are averaged over any replicates."""
    if not records_shares(result):
        return model
    return model.with_shares(shares_at(model, result.groups, -1).mean(1).tolist())


def _entries(given: Any) -> groups.Entries:
    return groups.entries(given, parsing.group_hint)


def _sources(model: ModelSpec, given: groups.Entries) -> dict[str, str]:
    """Returns the former name of each group that continues, by its new name.

    A population without groups takes the name of the given group that has no share.
    """
    if model.groups:
        return {name: name for name in model.names}
    without_share = (name for name, settings in given.items() if "share" not in settings)
    return {EVERYONE if EVERYONE in given else next(without_share, EVERYONE): EVERYONE}


def _merged(
    before: ModelSpec, given: groups.Entries, sources: dict[str, str], learner: Any
) -> groups.Entries:
    """Returns the next model's `groups`: the old groups, changed and extended by those `given`.

    Groups that are given no share divide the rest among them, in their former proportions.
    """
    shares = dict(zip(sources, before.shares, strict=True))
    written = arguments.value(before, "groups") or {}
    merged: groups.Entries = {}
    for name in sources:
        old, new = dict(written.get(name, {})), given.get(name, {})
        if "initial" in new:
            raise InputError(f"{name}: initial: it cannot change, since {_FIXED['initial']}")
        if before.automaton:  # which moves from the whole population into its group
            old["automaton"] = arguments.value(before, "automaton")
        implied = automata.implied_keys(parse_setting("automaton", new.get("automaton")))
        group_learner = parse_setting("learner", (old | new).get("learner", learner))
        dropped = {"share", *implied, *parsing.unused_by(["none" if implied else group_learner])}
        merged[name] = {key: value for key, value in old.items() if key not in dropped} | new
    for name in (name for name in given if name not in sources):
        if "share" not in given[name]:
            raise InputError(
                f"{name}: a new group needs a `share`; {values.nearest(name, sources)}"
            )
        merged[name] = given[name]
    stated = [
        values.under("share", values.PROBABILITY, s["share"])
        for s in given.values()
        if "share" in s
    ]
    others = [name for name in merged if "share" not in merged[name]]
    rest, former_total = max(0, 1 - math.fsum(stated)), math.fsum(shares[name] for name in others)
    for name in others:
        part = shares[name] / former_total if former_total else before.shares_change / len(others)
        share = float(f"{part * rest:.12g}") if stated else shares[name]
        merged[name]["share"] = share
    return merged
