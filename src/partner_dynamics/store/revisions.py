"""Which code made a result. Released code goes by its revision, and edited code by its fingerprint.

`revisions.json` maps each method's known fingerprints to a revision, which rises only when the
method's numbers change. `make revisions` keeps it.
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
    """All that lies between a task and its files is in these modules, or imported by them."""
    return "partner_dynamics.store.compute", module(method)


@cache
def _revisions() -> dict[str, dict[str, int]]:
    return json.loads(TABLE.read_bytes())


class Code(NamedTuple):
    """Two are taken to compute the same if their `str` is the same."""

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
