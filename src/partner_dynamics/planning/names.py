"""Names of jobs, for a person who reads a dry run or the folder of logs."""

import re
from collections.abc import Iterable, Sequence

from partner_dynamics.inputs.study_spec import Scenario, digest
from partner_dynamics.notation import number

LONGEST = 50  # characters, so that the path of a job's log fits a line


def swept(scenarios: Iterable[Scenario]) -> list[str]:
    """Returns the numeric keys, other than the learning rate, that differ between the scenarios."""
    rows = [scenario.model.columns() for scenario in scenarios]
    keys = (key for key in rows[0] if key != "learning_rate")
    distinct = {key: {row[key] for row in rows} - {None} for key in keys}
    return [
        k for k, values in distinct.items() if len(values) > 1 and not isinstance(min(values), str)
    ]


def describe(scenarios: Iterable[Scenario], keys: list[str], seeds: Sequence[int] = ()) -> str:
    """Returns a name like oft+roft_beta2-2_lr0.01_seeds0-29, followed by the ranges of `keys`."""
    distinct = list({id(scenario): scenario for scenario in scenarios}.values())
    rules, initials = zip(*(scenario.stem.split("_")[:2] for scenario in distinct), strict=True)
    rows = [scenario.model.columns() for scenario in distinct]
    spans = {"lr": [row["learning_rate"] for row in rows], "seeds": seeds}
    spans |= {key: [row[key] for row in rows] for key in keys}
    numbers = [name + span for name, values in spans.items() if (span := _span(values))]
    kinds = [
        key for key in ("matching", "learner") if any(key in s.model.extensions for s in distinct)
    ]
    name = _few(rules)
    for part in (
        _few(initials),
        *numbers,
        *(_few(_word(row[key]) for row in rows) for key in kinds),
    ):
        if len(name) + 1 + len(part) <= LONGEST:  # a job's number tells it apart in any case
            name += f"_{part}"
    return name


def plain(name: str) -> str:
    """Returns a name without the characters that a queue would interpret in the path of a log."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "-", name)[:30]
    return safe if safe == name else f"{safe}~{digest(name)[:6]}"


def _word(text: str) -> str:
    """Returns a name without its parameters, which the user's own learner has in parentheses."""
    return re.sub(r"[^A-Za-z0-9_]", "-", text.partition("(")[0])


def _few(labels: Iterable[str]) -> str:
    """Joins the distinct labels with +, and abbreviates them if they exceed 20 characters."""
    first, *others = dict.fromkeys(labels)
    listed = "+".join([first, *others])
    if len(listed) <= 20:
        return listed
    return f"{first:.12}+{len(others)}more" if others else first[:20]


def _span(values: Iterable) -> str:
    known = [float(f"{value:.5g}") for value in values if value is not None]
    return "-".join(map(number, sorted({min(known), max(known)}))) if known else ""
