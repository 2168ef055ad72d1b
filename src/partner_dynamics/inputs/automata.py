"""Parses an `automaton`: a table of named states, trust-building, or a player of Axelrod's."""

from collections.abc import Collection, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import values
from partner_dynamics.inputs.values import nearest, show, under
from partner_dynamics.keys import MAX_STATES
from partner_dynamics.model.automaton import ENDED, Automaton
from partner_dynamics.model.game import Response

EXAMPLE = "{calm: {play: C, c: calm, d: angry}, angry: {play: D, c: calm, d: leave}}"
TRUST_BUILDING, LEAVE = "trust_building", "leave"
_ROUNDS = values.Range(0, MAX_STATES - 1, whole=True)
_PLAYS = {"c": 1.0, "d": 0.0}
_KEYS = ("play", "c", "d", *Response._fields)


def automaton(value: Any) -> Automaton | None:
    if value is None or (isinstance(value, str) and value.strip().lower() == "none"):
        return None
    if not isinstance(value, Mapping) and hasattr(value, "strategy"):
        value = _states_of_player(value)
    if not (isinstance(value, Mapping) and value):
        raise InputError(
            f"{show(value)} is not allowed; write it like {EXAMPLE}, or {{trust_building: 2}}"
        )
    if list(value) == [TRUST_BUILDING] and not isinstance(value[TRUST_BUILDING], Mapping):
        return Automaton.trust_building(under(TRUST_BUILDING, _ROUNDS, value[TRUST_BUILDING]))
    if len(value) > MAX_STATES:
        raise InputError(f"{len(value):,} states are too many; give at most {MAX_STATES}")
    entries: dict[str, Any] = {}
    for written, entry in value.items():
        if (name := values.name(written)) in entries or name.lower() == LEAVE:
            problem = "is repeated" if name in entries else "means to leave the partner"
            raise InputError(f"the name {name!r} {problem}; rename that state")
        entries[name] = entry
    found = Automaton.of({n: under(n, partial(_state, entries), e) for n, e in entries.items()})
    if unreached := [name for name in entries if name not in found.names]:
        warn(f"automaton: {show(unreached)} cannot be reached from its first state, and is ignored")
    return found


def _state(names: Collection[str], entry: Any) -> tuple[float, list[str | None]]:
    """Returns a state's probability of C, and its next state by outcome."""
    if not isinstance(entry, Mapping):
        raise InputError(f"{show(entry)} is no state; write the automaton like {EXAMPLE}")
    given = {str(key).strip().lower(): item for key, item in entry.items()}
    for key in (key for key in given if key not in _KEYS):
        raise InputError(f"{key}: unknown key; use play with c and d, or with cc, cd, dc and dd")
    if len(given) < len(entry):
        raise InputError("a key is repeated, in upper and lower case; keep one")
    if "play" not in given:
        raise InputError("play: it is missing; give C, D or a probability of C")
    targets = []
    for outcome in Response._fields:
        keys = [key for key in (outcome[1], outcome) if key in given]
        if len(keys) > 1:
            raise InputError(
                f"{keys[0]} and {keys[1]} both say what follows {outcome.upper()}; keep one"
            )
        if not keys:
            missing = outcome if given.keys() & set(Response._fields) else outcome[1]
            raise InputError(f"{missing}: the transition is missing; give the next state, or leave")
        targets.append(under(keys[0], partial(_target, names), given[keys[0]]))
    return under("play", play, given["play"]), targets


def play(value: Any) -> float:
    if (word := str(value).strip().lower()) in _PLAYS:
        return _PLAYS[word]
    try:
        return values.PROBABILITY(value)
    except InputError:
        raise InputError(f"{show(value)} is not allowed; give C, D or a probability of C") from None


def _target(names: Collection[str], value: Any) -> str | None:
    if (name := values.name(value)).lower() == LEAVE:
        return None
    if name not in names:
        raise InputError(f"there is no state {name!r}; {nearest(name, [*names, LEAVE]):.200}")
    return name


def _states_of_player(player: Any) -> dict[str, Any]:
    """Returns the states of one of Axelrod's finite-state players, without importing Axelrod.

    Its machines act on a transition, so each of our states is one of its states with an action.
    """
    if player.strategy.__qualname__ != "FSMPlayer.strategy":
        raise InputError(f"{show(player)} is not one of Axelrod's finite-state players (FSMPlayer)")
    player = player() if isinstance(player, type) else player
    moves = player.fsm.state_transitions
    states, waiting = {}, [(player.initial_state, player.initial_action)]
    for state, action in waiting:  # which grows meanwhile
        if (name := f"{state} {action}") not in states:
            later = {str(seen): move for (origin, seen), move in moves.items() if origin == state}
            states[name] = {"play": action} | {k: "{} {}".format(*m) for k, m in later.items()}
            waiting += later.values()
    return states


def written(automaton: Automaton) -> Mapping[str, Any]:
    """Returns the automaton as a user would write it."""
    if automaton.names[-1] == "trust" and automaton.trust_building_rounds is not None:
        return MappingProxyType({TRUST_BUILDING: automaton.trust_building_rounds})
    states = {}
    for name, p, row in zip(automaton.names, automaton.plays, automaton.following, strict=True):
        targets = [LEAVE if target == ENDED else automaton.names[target] for target in row]
        keys = "cd" if targets[:2] == targets[2:] else Response._fields
        states[name] = MappingProxyType({"play": p, **dict(zip(keys, targets, strict=False))})
    return MappingProxyType(states)


def implied_keys(automaton: Automaton | None) -> set[str]:
    """Returns the keys that an automaton sets by itself."""
    if not automaton:
        return set()
    return {"learner", "initial", "newcomers", "response", *["rule"] * automaton.leaves}


def check_implied(automata: Collection[Automaton | None], given: Mapping[str, Any]) -> None:
    """Refuses a key that is `given` beside these automata, if each of them would override it."""
    for key in (key for key, value in given.items() if value not in (None, "none")):
        if automata and all(key in implied_keys(automaton) for automaton in automata):
            reason = (
                "decides by itself when to leave" if key == "rule" else "is a whole fixed strategy"
            )
            raise InputError(f"{key}: the automaton {reason}; leave `{key}` out")
