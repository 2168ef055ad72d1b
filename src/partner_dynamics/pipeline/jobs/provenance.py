"""What made a study's results: configuration, versions, commit and compute time."""

import json
import platform
import subprocess
from collections.abc import Iterable
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from partner_dynamics.bar import duration
from partner_dynamics.fingerprint import ROOT
from partner_dynamics.planning.completion_records import CompletionRecord
from partner_dynamics.version import __version__

_REPORTING = ("snakemake", "pandas", "matplotlib", "sympy", "typst")


class _PlainDumper(yaml.SafeDumper):
    """Writes numbers without the quotes that reading every value as text would give them."""

    yaml_implicit_resolvers = {}  # noqa: RUF012


def configuration(source: dict[str, Any]) -> str:
    as_text = json.loads(json.dumps(source), parse_int=str, parse_float=str)
    return yaml.dump(
        as_text, Dumper=_PlainDumper, default_flow_style=None, sort_keys=False, allow_unicode=True
    ).replace("!!bool ", "")


def facts(paths: Iterable[str], episodes: int) -> dict[str, str]:
    """Returns the provenance of the results, from their completion records, and of the report."""
    records = [record for path in paths if (record := CompletionRecord.read(path))]
    seconds = [each for record in records for each in record.seconds]
    timed = [each for each in seconds if each is not None]
    untimed = (
        f"; no time is recorded for {len(seconds) - len(timed):,} more" if None in seconds else ""
    )
    # A conda environment for jobs has no Snakemake.
    installed = (name for name in _REPORTING if find_spec(name))
    reporting = ", ".join(f"{name} {metadata.version(name)}" for name in installed)
    return {
        "Results made by": ", ".join(sorted({f"{r.method} ({r.code})" for r in records})),
        "Their libraries": _versions([used for record in records for used in record.libraries]),
        "Episodes": f"{episodes:,}",
        "Compute time": f"{duration(sum(timed))} of one core for {len(timed):,} replicates "
        f"and solves{untimed}",
        "Report made by": f"partner-dynamics {__version__}, Python {platform.python_version()}, "
        + reporting,
        "Commit": _commit(),
    }


def _versions(sets: list[dict[str, str]]) -> str:
    names = sorted({name for used in sets for name in used})
    known = ", ".join(
        f"{name} {' and '.join(sorted({used[name] for used in sets if name in used}))}"
        for name in names
    )
    unknown = "not recorded in files of version 0.1" if {} in sets else ""
    return "; ".join(filter(None, [known, unknown]))


def _commit() -> str:
    checkout = ROOT.parent
    if (checkout / ".git").exists() and (checkout / "Snakefile").exists():
        return _describe(checkout)
    try:  # pip records the commit of an install from git
        origin = metadata.distribution("partner-dynamics").read_text("direct_url.json")
        return json.loads(origin or "")["vcs_info"]["commit_id"][:12]
    except (metadata.PackageNotFoundError, ValueError, KeyError):
        return "unknown: not run from a git checkout"


def _describe(checkout: Path) -> str:
    command = ["git", "describe", "--always", "--abbrev=12", "--dirty= with local changes"]
    try:
        return subprocess.check_output(command, cwd=checkout, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown: git could not tell"
