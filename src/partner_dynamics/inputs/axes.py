"""The values of one swept key, with the sweeps of numbers inside a rule, a start or the like."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from partner_dynamics.errors import warn
from partner_dynamics.inputs import parsing, values
from partner_dynamics.inputs.inner_sweeps import SWEPT, blanked, expanded
from partner_dynamics.inputs.learner_classes import LearnerFile
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.storage_limits import check_sweeps
from partner_dynamics.learners import record_of
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.initial import Beta, Dirac
from partner_dynamics.model.model_spec import ModelSpec

_KINDS = ("beta", "dirac", "file", "mixture")


class Level(NamedTuple):
    value: Any
    inner: tuple[tuple[str, float], ...] = ()  # like ("rule.cd", 0.1)
    family: str = ""  # what the values of an inner sweep share, like "beta(·, 2)"
    is_step: bool = False  # a range made it, and nobody wrote it


def axis(key: str, written: Any, read: Readers) -> tuple[Level, ...]:
    if isinstance(parse := parsing.PARSERS[key], values.Range):
        entries = list(written) if values.is_list(written) else [written]
        numbers = values.several(parse, entries)
        typed = {parse(entry) for entry in entries if not values.is_range(entry)}
        return tuple(Level(number, is_step=number not in typed) for number in numbers)
    found: dict[Any, Level] = {}
    expand = _learners if key == "learner" else partial(_levels, key)
    for levels in values.several(lambda entry: tuple(expand(entry, read)), written):
        for level in levels:  # a value that is there twice stays with its sweep
            if level.value not in found or (level.inner and not found[level.value].inner):
                found[level.value] = level
            elif level.inner and level != found[level.value]:
                warn(
                    f"{key}: {level.value} is in its sweeps twice, and is shown at its first "
                    "place only; an experiment for each sweep shows both"
                )
    return tuple(found.values())


def _levels(key: str, entry: Any, read: Readers) -> Iterator[Level]:
    family = _label(blanked(key, entry)) or SWEPT
    for inner, written in expanded(key, entry):
        yield Level(
            parsing.parse(key, written, read), tuple(inner.items()), family if inner else ""
        )


def _learners(entry: Any, read: Readers) -> Iterator[Level]:
    """The learners of one entry. `name` may list several, and their own numbers may be swept."""
    if not isinstance(entry, Mapping):
        yield Level(parsing.parse("learner", entry, read))
        return
    sweeps = {
        key: values.under(key, partial(values.several, values.NUMBER), item)
        for key, item in entry.items()
        if key not in LearnerFile._fields and (values.is_list(item) or values.is_range(item))
    }
    check_sweeps(sweeps.values())
    names = values.under("name", partial(values.several, str), entry.get("name", ""))
    for name, *row in itertools.product(names, *sweeps.values()):
        swept = dict(zip(sweeps, row, strict=True))
        learner = parsing.parse("learner", {**entry, "name": name, **swept}, read)
        family = replace(learner, own=tuple(pair for pair in learner.own if pair[0] not in swept))
        inner = tuple((f"learner.{key}", number) for key, number in swept.items())
        yield Level(learner, inner, str(family) if swept else "")


def _label(written: Any) -> str:
    if isinstance(written, list):
        return ", ".join(map(_label, written))
    if not isinstance(written, Mapping):
        return str(written)
    return ", ".join(
        f"{key}({_label(item)})" if key in _KINDS else f"{key}={str(item).replace(' - ', '−')}"
        for key, item in written.items()
        if key in _KINDS or item != SWEPT
    )


def inner_numbers(model: ModelSpec) -> dict[str, float]:
    """The numbers within a model's game, rule, learner and start, by their dotted names."""
    found = {f"payoffs.{key}": value for key, value in zip("RSTP", model.game.payoffs, strict=True)}
    if model.rule != LEARNED:
        found |= {f"rule.{key}": probability for key, probability in model.rule._asdict().items()}
    found |= {f"learner.{key}": number for key, number in record_of(model.learner).own}
    (part, _), *others = model.initial.parts
    if isinstance(part, Dirac) and not others:
        found["initial.dirac"] = part.x
    elif isinstance(part, Beta) and not others:
        found |= {"initial.beta.a": part.a, "initial.beta.b": part.b}
    return found
