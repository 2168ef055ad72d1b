"""Job specifications: all that a job needs to know, in a file that its rule declares as an input.

The file, whose suffix is `.order`, is written only when it changes. So Snakemake reruns a job when
its arguments or its code have changed. Batches are the exception, and run only if results are
missing. A job that waits in a queue depends on nothing but its specification.
"""

import json
import pickle
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from partner_dynamics.errors import StoreError
from partner_dynamics.fingerprint import ROOT, fingerprint
from partner_dynamics.inputs.study_spec import digest
from partner_dynamics.planning.cost import Needs
from partner_dynamics.store import revisions
from partner_dynamics.store.files import atomic

_PACKAGE = ROOT / "partner_dynamics"


@dataclass
class JobSpec:
    """A call of `run(**arguments)` in the module `job`, once the `inputs` exist."""

    job: str
    arguments: dict[str, Any]
    inputs: Sequence[str] = ()
    needs: Needs | None = None
    method: str | None = None  # of a job that makes or checks stored results
    template: str | None = None  # a pattern for files of the package that count as the job's code
    seconds: float = 1.0  # roughly, for a job that has no `needs`

    @property
    def work(self) -> float:
        """The job's expected time in seconds."""
        return self.needs.seconds if self.needs else self.seconds

    @cached_property
    def digest(self) -> str:
        return digest(self.arguments, self.inputs)

    def header(self, root: Path, starts: dict[str, int]) -> dict[str, Any]:
        """Returns the file's first line. It is stored as JSON, which any version can read."""
        return {
            "job": self.job,
            "method": self.method,
            "template": self.template,
            "code": _code(self.job, self.method, self.template),
            "root": str(root),
            "starts": starts,  # checksums of the initial distributions' files, when planned
            "digest": self.digest,
            "needs": self.needs and list(self.needs),
        }

    def write(self, path: Path, header: dict[str, Any]) -> None:
        with atomic(path) as file:
            file.write(json.dumps(header).encode() + b"\n")
            pickle.dump(self.arguments, file)


def _module(job: str) -> str:
    return f"partner_dynamics.{job}"


def _code(job: str, method: str | None, template: str | None) -> str:
    if method:
        return str(revisions.Code.current(method))
    text = template and [path.read_text("utf-8") for path in sorted(_PACKAGE.glob(template))]
    return digest(fingerprint(_module(job)), text)


def checksum(path: Path) -> int:
    files = sorted(filter(Path.is_file, [path, *path.glob("**/*")]))
    return zlib.crc32(b"".join(map(Path.read_bytes, files)))


def check_initial_files(header: dict[str, Any]) -> None:
    """Raises an error if the file of an initial distribution has changed since planning."""
    for path, planned in header["starts"].items():
        if checksum(Path(path)) != planned:
            raise StoreError(
                f"'{path}' was made anew after this run had read an initial distribution from it; "
                "run again"
            )


def read_header(path: str | Path) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            return json.loads(file.readline())
    except (OSError, ValueError):
        return {}


def load_job(path: str) -> tuple[Any, dict[str, Any], dict[str, Any]]:
    """Returns the job's function, arguments and header, unless its code changed since planning."""
    with open(path, "rb") as file:
        header = json.loads(file.readline())
        job, method = header["job"], header["method"]
        # Import before checking, so that an edit made after the check cannot be loaded.
        module = import_module(_module(job))
        for name in revisions.sources(method) if job.endswith(".evolve") else ():
            import_module(name)
        if (code := _code(job, method, header["template"])) != header["code"]:
            raise StoreError(
                f"the code of {method or job} has changed since this run began, from "
                f"{header['code']} to {code}. Finished results are kept; run again"
            )
        return module.run, pickle.load(file), header
