"""Studies, their scenarios and tasks, and the readable paths that follow from them."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from partner_dynamics.model.model import Model
from partner_dynamics.model.notation import number

SCENARIOS = "results/scenarios"
TABLES = ("snapshots", "series")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _short(label: str) -> str:
    return label if len(label) <= 48 else f"{label[:35]}~{digest(label)}"


@dataclass(frozen=True)
class Scenario:
    """One model, and what is asked about it."""

    model: Model
    times: tuple[float, ...]
    methods: tuple[str, ...]
    seeds: int = 1
    root_seed: int = 0

    @cached_property
    def stem(self) -> str:
        """The model but for its size, like oft_beta2-2_R3_S0_T3.1_P0.1_lr0.01_H2_base0."""
        model = self.model
        initial = model.initial.identity.replace(", ", "-").replace(" + ", "+").replace(" ", "x")
        return "_".join([
            _short(str(model.rule).replace("=", "").replace(" ", "-")),
            _short(re.sub(r"[()]", "", initial)),
            _short(str(model.game).replace("=", "").replace(" ", "_")),
            f"lr{number(model.learning_rate)}_H{model.rounds}_base{number(model.baseline)}",
        ])  # fmt: skip

    @property
    def name(self) -> str:
        return f"{self.stem}_N{self.model.agents}"

    @cached_property
    def folder(self) -> str:
        return f"{SCENARIOS}/{self.stem}/{_short('t' + '_'.join(map(number, self.times)))}"

    def tasks(self, method: str) -> list["Task"]:
        return [Task(self, method, i) for i in range(self.seeds if method == "agents" else 1)]


class Task(NamedTuple):
    """The unit that is computed and stored: one solve, or one replicate."""

    scenario: Scenario
    method: str
    replicate: int

    def path(self, table: str) -> str:
        scenario = self.scenario
        if self.method != "agents":
            return f"{scenario.folder}/{self.method}/{table}.parquet"
        population = f"agents_N{scenario.model.agents}_root{scenario.root_seed}"
        return f"{scenario.folder}/{population}/{table}/{self.replicate:05}.parquet"

    @property
    def key(self) -> str:
        return self.path("snapshots")


@dataclass(frozen=True)
class Study:
    name: str
    experiments: Mapping[str, Sequence[Scenario]]
    appendix: bool
    seeds_per_job: int | None
    source: dict[str, Any]  # the configuration as it was given
    files: dict[str, list[float]]  # the strategies files that it names

    @property
    def digest(self) -> str:
        return digest(self.source, self.files)

    @property
    def scenarios(self) -> list[Scenario]:
        return [scenario for scenarios in self.experiments.values() for scenario in scenarios]
