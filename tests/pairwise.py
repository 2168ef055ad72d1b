"""Probes in which each pair of settings occurs together, for each method under each matching.

A fault may need two settings at once, like break-ups without errors, so it is not enough to reach
every branch. The probes are drawn from the keys. They are kept in `data/pairwise.yaml`, to which
`make revisions` only adds: a probe guards nothing unless it has numbers from before the edit.
"""

import itertools
import json
import random
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache

import yaml
from oracles import DATA

from partner_dynamics.errors import InputError
from partner_dynamics.inputs import automata, parsing, values
from partner_dynamics.inputs.parsing import DEFAULTS
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.keys import GROUP_KEYS, KEYS, MATCHINGS, NEEDS
from partner_dynamics.learners import LEARNERS
from partner_dynamics.methods import METHODS, check_method

FILE = DATA / "pairwise.yaml"
CANDIDATES = 600  # for each method and matching
SIZES = {"agents": 12, "seeds": 1}
_OWN = {"file": "golden_learners.py"}
# The values of the keys that are no numbers. Any other key has its default and one more value.
KINDS = {
    "learner": {name: name for name in LEARNERS}
    | {name: _OWN | {"name": name} for name in ("Floored", "Everything")},
    "rule": {
        "oft": "oft",
        "probabilities": {"cc": 0.9, "cd": 0.3, "dc": 0.3, "dd": 0.6},
        "learned": "learned",
    },
    "initial": {
        "spread": {"beta": [9, 7]},
        "atoms": {"mixture": [{"weight": 2, "dirac": 0.3}, {"weight": 3, "dirac": 0.8}]},
    },
    "newcomers": {"as initial": None, "other": {"beta": [3, 8]}},
    "response": {"none": "none", "probabilities": {"cc": 0.9, "cd": 0.2, "dc": 0.6, "dd": 0.4}},
    "automaton": {
        "none": None,
        "leaving": {
            "a": {"play": 0.8, "c": "b", "d": "leave"},
            "b": {"play": "D", "cc": "a", "cd": "leave", "dc": "b", "dd": "c"},
            "c": {"play": 0.4, "c": "a", "d": "leave"},
        },
    },
    "reputation": {
        "none": None,
        "named": "stern_judging",
        "probabilities": {"cg": 0.9, "cb": 0.6, "dg": 0.2, "db": 0.7},
    },
    "payoffs": {"paper's": None, "other": {"R": 4, "S": 0.5, "T": 3, "P": 1}},
}
_RULES_OF_GROUPS = ["learned", "stay", {"cc": 0.8, "cd": 0.1, "dc": 0.7, "dd": 0.4}]


@cache
def _record(file):
    return replace(Readers.within(DATA).learner(file), check=None)  # which spares its check


_FILES = Readers.within(DATA)._replace(learner=_record)


def _other(key, rng):
    """A value beside the default, which differs from one draw to the next."""
    parse, usual = parsing.PARSERS[key], DEFAULTS[key]
    if key in KINDS:
        return rng.choice(list(KINDS[key].values()))
    if isinstance(parse, values.OneOf):
        return rng.choice(parse.words)
    if parse.whole:
        return usual + 1
    size = rng.uniform(0.3, 0.9) * (usual or (0.3 if parse.high <= 1 else 1))
    return float(f"{-size if parse.low < 0 and not usual else size:.2g}")


def _group(learner, decides, rng):
    """It sets every key that it may, and that needs no other key."""
    unused = parsing.unused_by([parsing.parse("learner", learner, _FILES)])
    skipped = "rule", "automaton", *NEEDS
    own = {key: _other(key, rng) for key in GROUP_KEYS if key not in {*unused, *skipped}}
    return own | {"learner": learner} | ({"rule": rng.choice(_RULES_OF_GROUPS)} if decides else {})


@cache
def _open_keys(method):
    """The keys that a method does not refuse outright, so that few candidates are in vain."""
    tries = {key: _other(key, random.Random(0)) for key in KEYS if key not in (*KINDS, "groups")}
    tries |= {"groups": {"one": {}}, "matching": "focal"}
    refused = {key for key in tries if not METHODS[method].supports(_model({key: tries[key]}))}
    return [key for key in KEYS if key not in refused]


def _candidate(method, matching, rng):
    experiment = {"matching": matching}
    for key in (key for key in _open_keys(method) if key not in ("matching", "groups", *SIZES)):
        if key in KINDS or rng.random() < 0.5:
            experiment[key] = _other(key, rng)
    if "groups" in _open_keys(method) and (
        population := rng.choice([None, "one rule", "own rules"])
    ):
        learner, decides = rng.choice(list(KINDS["learner"].values())), population == "own rules"
        named = [
            ("usual", {}),
            ("other", {"share": 0.35} | _group(learner, decides, rng)),
            ("fixed", {"share": 0.25} | _group("none", decides, rng)),
        ]
        if automaton := experiment.pop("automaton"):
            named.append(("automaton", {"share": 0.2, "automaton": automaton}))
        experiment["groups"] = dict(rng.sample(named, len(named)))
    dropped = {"benefit", "cost"} if experiment["payoffs"] else {"payoffs"}
    if experiment.get("automaton"):
        experiment["learner"] = "none"
        dropped |= automata.implied_keys(automata.automaton(experiment["automaton"])) - {"learner"}
    dropped |= parsing.unused_by([parsing.parse("learner", experiment["learner"], _FILES)])
    for key, needed in NEEDS.items():
        if needed in dropped or needed not in experiment:
            dropped.add(key)
    return {k: v for k, v in experiment.items() if k not in dropped and v is not None}


def _model(experiment):
    given = (
        {key: usual for key, usual in DEFAULTS.items() if usual is not None} | SIZES | experiment
    )
    return parsing.model_of(
        {key: parsing.parse(key, given[key], _FILES) for key in KEYS if key in given}
    )


def _pairs(experiment, model):
    """The pairs among the settings that have an effect in a model."""
    ignored = {*model.unused, *(("benefit", "cost") if "payoffs" in experiment else ())}
    found = {}
    for key in KEYS.keys() - ignored - {"matching", "groups", *SIZES}:
        kinds = [name for name, value in KINDS.get(key, {}).items() if value == experiment.get(key)]
        found[key] = kinds[0] if kinds else "other" if key in experiment else "default"
    other = experiment.get("groups", {}).get("other")
    found["groups"] = "none" if not other else "own rules" if "rule" in other else "one rule"
    if "automaton" in experiment.get("groups", {}):
        found["automaton"] = "in a group"
    pairs = set(itertools.combinations(sorted(found.items()), 2))
    return pairs | {("groups differ in", key, found["groups"]) for key in other or ()}


def missing():
    """New probes for the pairs that none has yet, by a greedy cover."""
    kept = yaml.safe_load(FILE.read_text())["experiments"] or []
    for method, matching in itertools.product(METHODS, MATCHINGS):
        own = [e for e in kept if (e["methods"], e["matching"]) == ([method], matching)]
        covered = set().union(*(_pairs(e, _model(e)) for e in own))
        useful = list(_useful(method, matching, covered))
        while useful := [(e, pairs - covered) for e, pairs in useful if pairs - covered]:
            experiment, pairs = max(useful, key=lambda candidate: len(candidate[1]))
            covered |= pairs
            own.append(experiment)
            yield {"name": f"{method} {matching} {len(own)}", "methods": [method]} | experiment


def _useful(method, matching, covered):
    """Valid candidates that have a pair which is not yet covered, each with its pairs."""
    rng = random.Random(f"{method} {matching}")
    for _ in range(
        CANDIDATES if METHODS[method].supports_population(_model({"matching": matching})) else 0
    ):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            model = _model(experiment := _candidate(method, matching, rng))
            if (pairs := _pairs(experiment, model)) - covered and METHODS[method].supports(model):
                check_method(method, model, [0])
                yield experiment, pairs


def extend():
    lines = [f"  - {json.dumps(probe)}\n" for probe in missing()]
    FILE.write_text(FILE.read_text() + "".join(lines))
