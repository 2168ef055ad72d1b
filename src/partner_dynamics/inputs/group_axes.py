"""The values of `groups` in a study, where each key of each group may be swept."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.inputs import axes, groups, parsing, values
from partner_dynamics.inputs.axes import Level
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.storage_limits import check_sweeps
from partner_dynamics.model.model_spec import ModelSpec


def axis(written: Any, read: Readers) -> tuple[Level, ...]:
    """Returns one `Level` per population. A group's keys or whole populations may be swept."""
    try:
        populations = values.several(lambda entry: tuple(_levels(entry, read)), written)
    except InputError as error:
        entries = written if isinstance(written, list) else []
        if not entries or not all(map(_is_one_group, entries)):
            raise
        raise InputError(
            "each entry of a list is a whole population, so write the groups of one by name and "
            f"without dashes, like {groups.EXAMPLE}. As written, {error}"
        ) from None
    families = [{level.family for level in levels} for levels in populations]
    is_ambiguous = sum(map(len, families)) > len(set().union(*families))
    by_value: dict[Any, Level] = {}
    for position, levels in enumerate(populations, 1):
        for level in levels:
            family = f"{level.family} #{position}" if is_ambiguous else level.family
            by_value.setdefault(level.value, level._replace(family=family))
    return tuple(by_value.values())


def _is_one_group(entry: Any) -> bool:
    return isinstance(entry, dict) and (len(entry) == 1 or isinstance(entry.get("name"), str))


def _levels(entry: Any, read: Readers) -> Iterator[Level]:
    """Yields a population for each combination of the values swept within one entry's groups."""
    entries, sweeps = groups.entries(entry, parsing.group_hint), {}
    for name, settings in entries.items():
        for key, written in settings.items():
            sweeps[name, key] = values.under(f"{name}: {key}", partial(_axis, key, read), written)
    check_sweeps(sweeps.values())
    families = {at: {c.family or c.value for c in sweep} for at, sweep in sweeps.items()}
    for row in itertools.product(*sweeps.values()):
        parsed: groups.Entries = {name: {} for name in entries}
        words: dict[str, list[str]] = {name: [] for name in entries}  # labels of non-numeric sweeps
        inner = []
        for ((name, key), sweep), level in zip(sweeps.items(), row, strict=True):
            parsed[name][key] = level.value
            inner += [(groups.column(name, part), value) for part, value in level.inner]
            if isinstance(level.value, float):
                if len(sweep) > 1:
                    inner.append((groups.column(name, key), level.value))
            elif len(families[name, key]) > 1:
                words[name].append(f"{key} {level.family or level.value or 'none'}")
        named = (
            f"{name} ({', '.join(labels)})" if labels else name for name, labels in words.items()
        )
        yield Level(groups.of(parsed), tuple(inner), " + ".join(named) or "no groups")


def _axis(key: str, read: Readers, written: Any) -> tuple[Level, ...]:
    if key == "share":
        return tuple(map(Level, values.several(values.PROBABILITY, written)))
    if key == "every":  # its lists define the groups of one population, and are not swept
        return (Level(parsing.every(written, read)),)
    return axes.axis(key, written, read)


def inner_numbers(model: ModelSpec) -> dict[str, float]:
    """Returns the numbers inside a model's values and its groups' settings, by dotted name."""
    numbers = axes.inner_numbers(model)
    for key in ("response", "reputation"):
        if probabilities := getattr(model, key):
            numbers |= {f"{key}.{name}": p for name, p in probabilities._asdict().items()}
    for group, member in zip(model.groups, model.members, strict=False):
        of_group = {key: value for key, value in group.settings if isinstance(value, float)}
        nested = inner_numbers(member).items()
        of_group |= {key: value for key, value in nested if group.sets(key.partition(".")[0])}
        of_group |= {} if group.takes_the_rest else {"share": group.share}
        numbers |= {groups.column(group.name, key): value for key, value in of_group.items()}
    return numbers


def is_in_use(model: ModelSpec, column: str) -> bool:
    """Returns whether the model uses the key to which this swept number belongs."""
    name, key = groups.split_column(column) or (None, column)
    key = key.partition(".")[0]
    if name is None:
        return key not in model.unused
    groups_of_entry = (group for group in model.groups if name in (group.name, group.family))
    return any(key == "share" or group.sets(key) for group in groups_of_entry)
