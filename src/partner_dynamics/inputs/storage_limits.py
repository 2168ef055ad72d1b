"""Estimates of how much a study stores, and the limits on its size."""

import math
from collections.abc import Iterable, Sequence, Sized

from partner_dynamics.errors import InputError
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.model.states import states

MAX_SCENARIOS = 100_000
MAX_REPLICATES = 2_000_000
MAX_BYTES = 1e12
MAX_SCENARIO_BYTES = 2e10  # a comparison holds one scenario's agents in memory


def result_bytes(scenario: Scenario, method: str) -> int:
    """Returns the estimated size of one stored solution, or of one replicate."""
    model = scenario.model
    per_agent = 4 + 8 * len(states(model)) + 8 * (model.matching == "persistent")
    per_agent += 8 * bool(model.reputation)
    groups = len(model.members)
    per_snapshot = per_agent * model.agents if method == "agents" else 12_000 * groups
    return (
        10_000 + (2_000 + 1_000 * model.shares_change) * groups + per_snapshot * len(scenario.times)
    )


def scenario_bytes(scenario: Scenario) -> int:
    return sum(result_bytes(scenario, m) * scenario.replicates(m) for m in scenario.methods)


def check_sweeps(sweeps: Iterable[Sized]) -> None:
    """Refuses the sweeps within one value if their product is too large to expand."""
    if (count := math.prod(map(len, sweeps))) > MAX_SCENARIOS:
        raise InputError(f"its sweeps multiply into {count:,} values; shorten them")


def check_size(scenarios: Sequence[Scenario]) -> None:
    replicates = sum(s.seeds for s in scenarios if "agents" in s.methods)
    if replicates > MAX_REPLICATES:
        raise InputError(
            f"seeds: the study has {replicates:,} replicates, past the limit of "
            f"{MAX_REPLICATES:,}; lower seeds, or split the study"
        )
    sizes = [scenario_bytes(scenario) for scenario in scenarios]
    for what, size, limit in (
        ("one scenario", max(sizes), MAX_SCENARIO_BYTES),
        ("the study", sum(sizes), MAX_BYTES),
    ):
        if size > limit:
            raise InputError(
                f"agents × seeds × times: {what} would store {size / 1e9:,.0f} GB, past the limit "
                f"of {limit / 1e9:,.0f} GB; lower agents or seeds, or give fewer times"
            )
