"""The changes that `Result.resume` is given, as the model of the next leg."""

import math
from typing import Any

from partner_dynamics.api.model import Model
from partner_dynamics.api.settings import parse_setting
from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import groups, keys, values
from partner_dynamics.methods.continuation import Continuation, keeps_values
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.model import EVERYONE, ModelSpec

_FIXED = {
    "initial": "agents carry on from where they are; give newcomers a group with a `share`",
    "stages": "agents have learned nothing for other stages; start again with `initial=result`",
}


def continuation(
    model: ModelSpec, result: Trajectory, leg: int, changes: dict[str, Any]
) -> Continuation:
    for key, reason in _FIXED.items():
        if key in changes:
            raise InputError(f"{key}: it cannot change, since {reason}")
    if changes.get("learning_rate") == 0:
        raise InputError("learning_rate: 0 is not allowed; freeze the agents with learner='none'")
    before = Model._of(model)
    given = values.under("groups", _entries, changes.get("groups") or {})
    sources = _sources(model, given)
    if model.groups or given:
        learner = parse_setting("learner", changes.get("learner", model.learner))
        merged = values.under("groups", lambda new: _merged(before, new, sources, learner), given)
        changes = changes | {"groups": merged}
    for group in model.groups:
        for key in (k for k in changes if group.sets(k) and k not in given.get(group.name, ())):
            warn(
                f"{key}: it does not reach the group {group.name!r}, which sets its own; change "
                f"that with groups={{{group.name!r}: {{{key!r}: ...}}}}"
            )
    found = Continuation(model, result, before.replace(**changes)._core, sources, leg)
    found.check()
    if not any(found.after.shares[found.after.names.index(name)] for name in sources):
        raise InputError(
            "groups: the shares leave no room for the agents of this result; leave out the share "
            "of the group that stands for them"
        )
    for _, old, new in found.members():
        if new.learns and not keeps_values(old, new):
            warn(
                f"learner: {new.learner} starts from the agents' chances alone, as its `start` "
                f"takes them, and keys that {old.learner} did not use have their defaults"
            )
        elif new.learns and (number := _changed_for_nothing(old, new)):
            warn(
                f"{number}: only the start of {new.learner} reads it, so old agents do not feel it"
            )
    return found


def _changed_for_nothing(old: ModelSpec, new: ModelSpec) -> str | None:
    learner, before = new.learning.learner, old.learning.numbers
    changed = (key for key, number in new.learning.numbers.items() if number != before[key])
    used = learner.policy.steps + learner.learn.steps
    return next((key for key in changed if ("number", key) not in used), None)


def _entries(given: Any) -> groups.Entries:
    return groups.entries(given, keys.group_hint)


def _sources(model: ModelSpec, given: groups.Entries) -> dict[str, str]:
    """A population without groups takes the name of the group that has no share."""
    if model.groups:
        return {name: name for name in model.names}
    without_share = (name for name, settings in given.items() if "share" not in settings)
    return {EVERYONE if EVERYONE in given else next(without_share, EVERYONE): EVERYONE}


def _merged(
    before: Model, given: groups.Entries, sources: dict[str, str], learner: Any
) -> groups.Entries:
    """Groups that are given no share divide the rest among them, in the proportions they had."""
    shares = dict(zip(sources, before._core.shares, strict=True))
    merged: groups.Entries = {}
    for name in sources:
        old, new = dict((before.groups or {}).get(name, {})), given.get(name, {})
        if "initial" in new:
            raise InputError(f"{name}: initial: it cannot change, since {_FIXED['initial']}")
        own = parse_setting("learner", (old | new).get("learner", learner))
        dropped = {"share", *keys.unused_by([own])}
        merged[name] = {key: value for key, value in old.items() if key not in dropped} | new
    for name in (name for name in given if name not in sources):
        if "share" not in given[name]:
            raise InputError(
                f"{name}: a new group needs a `share`; {values.nearest(name, sources)}"
            )
        merged[name] = given[name]
    stated = [
        values.under("share", values.CHANCE, s["share"]) for s in given.values() if "share" in s
    ]
    others = [name for name in merged if "share" not in merged[name]]
    rest, theirs = max(0, 1 - math.fsum(stated)), math.fsum(shares[name] for name in others)
    for name in others:
        share = float(f"{shares[name] * rest / (theirs or 1):.12g}") if stated else shares[name]
        merged[name]["share"] = share
    return merged
