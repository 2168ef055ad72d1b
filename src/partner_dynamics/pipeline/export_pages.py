"""The two pages of an exported study: how to repeat it, and the versions to install."""

import platform
import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from partner_dynamics.inputs.study_spec import StudySpec
from partner_dynamics.store.files import read_header
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.tasks import Task
from partner_dynamics.version import __version__

_README = """\
# A study made with partner-dynamics

This archive holds a study of learning under partner selection, with its inputs and all of its
results. It was exported by partner-dynamics {version}, under Python {python}.

    {file}: the study
    {layout.report}: its figures and tables, for a browser
    {layout.metrics_csv}: a row for each scenario, method and snapshot
    results/scenarios/: the distributions of strategies, as Parquet files
    requirements.txt: the versions of the libraries at the time of export

## Open it

Install that version of partner-dynamics or a later one, and start Python in this folder.

    from partner_dynamics import load
    study = load({name!r})
    study.metrics
    study.plot({experiment!r})

## Repeat it

This makes the tables and reports again from the stored results, and simulates nothing:

    pip install -r requirements.txt
    partner-dynamics run {argument}

Add `--forceall` to compute every result anew. A run executes the code of any learner that the
study names, while `load` executes none.

## What computed the stored results

{makers}
"""


def readme(study: StudySpec, file: str, tasks: Sequence[Task], root: Path) -> str:
    makers = set()
    for task in tasks:
        header = read_header(root / task.key)
        versions = {"partner-dynamics": header["version"]} | header.get("libraries", {})
        makers.add(f"- `{task.method}`: " + ", ".join(map(" ".join, versions.items())))
    return _README.format(
        version=__version__,
        python=platform.python_version(),
        file=file,
        argument=shlex.quote(f"./{file}" if file.startswith("-") else file),
        layout=Layout(study.name),
        name=study.name,
        experiment=next(iter(study.experiments)),
        makers="\n".join(sorted(makers)),
    )


def requirements() -> str:
    """Returns the installed version of each library that the package requires."""
    lines = [f"# The libraries that partner-dynamics {__version__} used."]
    for requirement in metadata.requires("partner-dynamics") or ():
        name = re.split(r"[^\w.-]", requirement)[0]
        if "extra ==" not in requirement:
            with suppress(metadata.PackageNotFoundError):  # one for another version of Python
                lines.append(f"{name}=={metadata.version(name)}")
    return "\n".join(lines) + "\n"
