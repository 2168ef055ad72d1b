"""Self-interested learners under partner selection.

The names in `__all__` are the public interface. The subpackages are not, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from partner_dynamics.bundle import SNAKEFILE
from partner_dynamics.errors import AccuracyError, InputError, PartnerDynamicsError, StoreError
from partner_dynamics.version import __version__

if TYPE_CHECKING:
    from partner_dynamics.api.model import Model, Result
    from partner_dynamics.api.play_calls import partnerships
    from partner_dynamics.api.study import Study, load
    from partner_dynamics.learners.interface import Choice, Learner
    from partner_dynamics.learners.tracing.symbols import logit, sigmoid

__all__ = [
    "SNAKEFILE",
    "AccuracyError",
    "Choice",
    "InputError",
    "Learner",
    "Model",
    "PartnerDynamicsError",
    "Result",
    "StoreError",
    "Study",
    "__version__",
    "load",
    "logit",
    "partnerships",
    "sigmoid",
]

# These names are imported on first use, because every job imports this package and few of them
# need pandas.
_MODULE_OF = {
    "Choice": "learners.interface",
    "Learner": "learners.interface",
    "Model": "api.model",
    "Result": "api.model",
    "Study": "api.study",
    "load": "api.study",
    "logit": "learners.tracing.symbols",
    "partnerships": "api.play_calls",
    "sigmoid": "learners.tracing.symbols",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'partner_dynamics' has no attribute '{name}'")
    return getattr(import_module(f"partner_dynamics.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
