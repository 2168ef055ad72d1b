"""Identifies the code that made a result: known code by revision, edited code by fingerprint.

`revisions.json` maps each method's known fingerprints to a revision, which rises only when the
method's numbers change. After an edit, `make revisions` checks whether the stored numbers and
columns are unchanged, and if so maps the new fingerprint to the current revision.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from partner_dynamics.fingerprint import fingerprint
from partner_dynamics.methods import module

TABLE = Path(__file__).with_name("revisions.json")


def sources(method: str) -> tuple[str, str]:
    """Returns the modules that, with their imports, hold all the code behind a method's files."""
    return "partner_dynamics.store.compute", module(method)


@cache
def _revisions() -> dict[str, dict[str, int]]:
    return json.loads(TABLE.read_bytes())


class Code(NamedTuple):
    """A version of a method's code. Two with equal `str` are assumed to give the same numbers."""

    fingerprint: str
    revision: int | None

    @classmethod
    def current(cls, method: str) -> "Code":
        return cls.of({"method": method, "code": fingerprint(*sources(method))})

    @classmethod
    def of(cls, header: Mapping[str, Any]) -> "Code":
        known = _revisions().get(header["method"], {})
        return cls(header["code"], header.get("revision") or known.get(header["code"]))

    def __str__(self) -> str:
        return f"revision {self.revision}" if self.revision else f"edited code {self.fingerprint}"
