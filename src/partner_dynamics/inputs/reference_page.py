"""Generates the configuration's JSON Schema and reference page. `make docs` writes both."""

import json
from pathlib import Path
from typing import Any

import yaml

from partner_dynamics.inputs import json_schema, storage_limits
from partner_dynamics.inputs.config import Config, Experiment
from partner_dynamics.inputs.values import Range
from partner_dynamics.keys import KEYS, NEEDS
from partner_dynamics.learners import LEARNER_SPECIFIC_KEYS, LEARNERS


def schema() -> str:
    document = Config.model_json_schema()
    document["required"].remove("study")  # it defaults to the file's name
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    document["$defs"] |= json_schema.DEFINITIONS
    document["$defs"]["groups"] = json_schema.groups()
    text = json.dumps(dialect | document, indent=1, ensure_ascii=False)
    return text.replace('"$shared"', '"$ref"') + "\n"


def _row(key: str, spec: dict[str, Any]) -> str:
    default = spec.get("default")
    default_text = (
        yaml.safe_dump([default], default_flow_style=True).strip()[1:-1].removesuffix(".0")
    )
    number = spec.get("anyOf", [spec])[0]
    allowed = ""
    if "minimum" in number:
        allowed = (
            f" Takes {Range(number['minimum'], number['maximum'], 'integer' in number['type'])}."
        )
    if key in LEARNER_SPECIFIC_KEYS:
        users = (f"`{name}`" for name, learner in LEARNERS.items() if key in learner.keys)
        *others, last = users
        listed = f"{', '.join(others)} and {last}" if others else last
        allowed += f" Requires the learner {listed}."
    if key in NEEDS:
        allowed += f" It needs `{NEEDS[key]}`."
    cells = [
        f"`{key}`",
        "" if default is None else f"`{default_text}`",
        "yes" if key in KEYS else "",
    ]
    return f"| {' | '.join(cells)} | {spec['description']}{allowed} |"


def page() -> str:
    document = Config.model_json_schema()
    top_level, experiment = document["properties"], document["$defs"]["Experiment"]["properties"]
    header = ["| key | default | sweepable | meaning |", "|---|---|---|---|"]
    return "\n".join([
        "<!-- Generated from inputs/config.py by `make docs`. -->",
        "# Configuration reference",
        "",
        "[The model](model.md) explains these keys, and [Studies](studies.md) shows them in use.",
        "A sweepable key may be given a list of values, and is also an argument of `Model`.",
        "For autocompletion, point your editor to [config.schema.json](config.schema.json).",
        "",
        "## At the top level only",
        "",
        *header,
        *(_row(key, spec) for key, spec in top_level.items() if key not in Experiment.model_fields),
        "",
        "## In an experiment, or at the top level as a default",
        "",
        *header,
        _row("name", experiment["name"]),
        *(_row(key, spec) for key, spec in experiment.items() if key != "name"),
        "",
        "## Limits of a study",
        "",
        "| quantity | limit |",
        "|---|---|",
        f"| scenarios | {storage_limits.MAX_SCENARIOS:,} |",
        f"| replicates, over all scenarios | {storage_limits.MAX_REPLICATES:,} |",
        f"| stored results of one scenario | {storage_limits.MAX_SCENARIO_BYTES / 1e9:,.0f} GB |",
        f"| stored results of the whole study | {storage_limits.MAX_BYTES / 1e9:,.0f} GB |",
        "",
    ])  # fmt: skip


if __name__ == "__main__":
    Path("docs/config.schema.json").write_text(schema(), "utf-8")
    Path("docs/configuration.md").write_text(page(), "utf-8")
