"""Each of the theory's tables, by name."""

from collections import ChainMap
from collections.abc import Callable

from partner_dynamics.appendix.contents import THEORY_TABLES
from partner_dynamics.appendix.theory import calibration, dynamics, incentives, lemmas, slip
from partner_dynamics.appendix.theory.family import Rows

_DEFINED = ChainMap(*map(vars, (incentives, dynamics, slip, lemmas, calibration)))
TABLES: dict[str, Callable[..., Rows]] = {name: _DEFINED[name] for name in THEORY_TABLES}
