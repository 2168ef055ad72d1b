"""Studies and their scenarios, and the readable names of their files and folders."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.model.automaton import Automaton
from partner_dynamics.model.game import LEARNED, ByOutcome
from partner_dynamics.model.initial import Initial, Listed
from partner_dynamics.model.model_spec import Group, ModelSpec
from partner_dynamics.notation import number


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def file_name(name: str) -> str:
    """Returns the name with %XX for each character that a path or Snakemake would interpret."""
    return re.sub(
        r"[^\w .+-]|^\.", lambda match: "".join(f"%{b:02X}" for b in match[0].encode()), name
    )


def scaled_times(times: Sequence[float], reference: float, rate: float) -> tuple[float, ...]:
    """Returns times · reference / rate, at which α·t is the same as for the reference rate."""
    return tuple(
        times if rate == reference else (float(f"{t * reference / rate:.12g}") for t in times)
    )


def _short(label: str) -> str:
    return label if len(label) <= 48 else f"{label[:35]}~{digest(label)}"


def plain(value: Any) -> Any:
    """Converts a field of a model to the JSON data that a file's header stores."""
    if isinstance(value, ByOutcome):
        return "learned" if value == LEARNED else value._asdict()
    if isinstance(value, LearnerRecord):
        return {"name": value.name, "code": value.code, "numbers": value.numbers}
    if isinstance(value, Automaton):
        return {"plays": list(value.plays), "following": list(map(list, value.following))}
    if isinstance(value, Group):
        settings = {key: plain(setting) for key, setting in value.settings}
        return {"name": value.name, "share": value.share} | settings
    if isinstance(value, tuple):
        return list(map(plain, value))
    return value.identity if isinstance(value, Initial) else value


def _of_initial(identity: str) -> str:
    """Formats the identity of an initial distribution for a path."""
    name = identity.replace(", ", "-").replace(" + ", "+").replace(" ", "x")
    return _short(re.sub(r"[()]", "", name))


def _in_name(key: str, value: Any) -> str:
    """Formats a setting for a path. Group names are free text, so they appear only as a hash."""
    if key == "groups":
        return f"groups{len(value)}~{digest(json.dumps(plain(value)))}"
    if isinstance(value, Automaton):
        return f"automaton{len(value.plays)}~{digest(json.dumps(plain(value)))}"
    if isinstance(value, LearnerRecord):
        name = re.sub("[^A-Za-z0-9.]+", "-", str(value).replace("=", ""))
        return f"{name.strip('-'):.34}~{digest(json.dumps(plain(value)))}"
    if isinstance(value, Initial):
        return f"{key}-{_of_initial(value.identity)}"
    if isinstance(value, ByOutcome):
        return _short(f"{key}-{value}".replace("=", "").replace(" ", "-"))
    return value if isinstance(value, str) else f"{key}{number(value)}"


@dataclass(frozen=True)
class Scenario:
    """One model, with the snapshot times, methods and seeds with which to run it."""

    model: ModelSpec
    times: tuple[float, ...]
    methods: tuple[str, ...]
    seeds: int = 1
    root_seed: int = 0
    # `inner` holds the swept numbers inside a rule, a game or an initial distribution, by dotted
    # name. `families` holds the label of each such key with those numbers left out.
    inner: Mapping[str, float] = field(default_factory=dict, compare=False)
    families: Mapping[str, str] = field(default_factory=dict, compare=False)
    keeps_former_name: bool = False  # see `Initial.former`
    points: tuple[int, ...] = field(default=(), compare=False)  # the rows of `points` that give it

    @property
    def start(self) -> str:
        """The name of the initial distribution in paths and headers."""
        initial = self.model.initial
        return initial.former if self.keeps_former_name else initial.identity

    def spellings(self) -> list["Scenario"]:
        """Returns the scenario, and a copy under its name in earlier versions if that differs."""
        has_former_name = self.model.initial.former not in ("", self.start)
        return [self, replace(self, keeps_former_name=True)] if has_former_name else [self]

    def columns(self) -> dict[str, Any]:
        return {"scenario": self.name} | self.model.columns() | dict(self.inner)

    @cached_property
    def stem(self) -> str:
        """The model's name without N, like oft_beta2-2_R3_S0_T3.1_P0.1_lr0.01_H2_base0."""
        model = self.model
        stem = "_".join([
            _short(str(model.rule).replace("=", "").replace(" ", "-")),
            _of_initial(self.start),
            _short(str(model.game).replace("=", "").replace(" ", "_")),
            f"lr{number(model.learning_rate)}_H{model.rounds}_base{number(model.baseline)}",
            *(_in_name(key, value) for key, value in model.extensions.items()),
        ])  # fmt: skip
        return stem if len(stem) <= 240 else f"{stem[:227]}~{digest(stem)}"

    @property
    def name(self) -> str:
        return f"{self.stem}_N{self.model.agents}"

    @cached_property
    def folder(self) -> str:
        return f"{self.stem}/{_short('t' + '_'.join(map(number, self.times)))}"

    def replicates(self, method: str) -> int:
        return self.seeds if method == "agents" else 1


@dataclass(frozen=True)
class StudySpec:
    name: str
    experiments: Mapping[str, Sequence[Scenario]]
    appendix: bool
    seeds_per_job: int | None
    source: dict[str, Any]  # the configuration as it was given
    files: dict[str, Listed]  # the contents of the strategies files that it names
    paths: tuple[str, ...]  # the paths of those files, as written
    learners: dict[str, LearnerRecord]  # the user's own learners, by file and name
    equilibria: tuple[str, ...] = ()  # the names of the experiments that ask for equilibria
    partnerships: tuple[str, ...] = ()  # likewise for the partnerships
    points: dict[str, list[dict[str, str]]] = field(default_factory=dict)  # the rows of each file
    inputs: tuple[str, ...] = ()  # the paths of all files that it names, as written

    @property
    def scenarios(self) -> list[Scenario]:
        return [scenario for scenarios in self.experiments.values() for scenario in scenarios]

    def as_stored(self, count_stored: Callable[[Scenario], int]) -> "StudySpec":
        """Returns the study with each scenario under the name that has the most stored results."""

        def choose(scenario: Scenario) -> Scenario:
            spellings = scenario.spellings()
            return max(spellings, key=count_stored) if len(spellings) > 1 else scenario

        chosen = {
            name: list(map(choose, scenarios)) for name, scenarios in self.experiments.items()
        }
        return replace(self, experiments=chosen)
