"""How a learner is written, by us and by anyone else."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from partner_dynamics.errors import InputError
from partner_dynamics.learners.tracing import source_text

METHODS = ("start", "policy", "learn")


@dataclass(frozen=True, kw_only=True)
class Choice:
    """One choice that an agent made in an episode. Later versions may add attributes."""

    action: int
    """1 if it chose to cooperate, or to stay; 0 if it chose to defect, or to leave."""
    x: float
    """Its probability of the action 1, which does not change during an episode."""
    return_: float
    """G, the discounted sum of its rewards from this choice to the end of the episode."""


class Learner(ABC):
    """A learning rule. Subclass it, and write `start`, `policy` and `learn` in plain Python.

    An object stands for one agent in one state. The attributes that `start` sets are its values:
    numbers, or lists of numbers. Numbers in the body of the class are the learner's own, and
    `Mine(cap=0.1)` or a study can change them. It can read the model's too, like `learning_rate`.
    """

    backwards: bool = False
    """Whether `learn` gets an episode's choices from the last to the first."""

    if TYPE_CHECKING:  # the model's numbers, which it is given when it is traced

        def __getattr__(self, name: str) -> float: ...

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        source_text.remember(cls)

    def __init__(self, **numbers: float) -> None:
        for name, value in numbers.items():
            if name not in (known := own_numbers(self)):
                listed = f"it has {', '.join(known)}" if known else "it has none"
                raise InputError(f"{type(self).__name__} has no number {name!r}; {listed}")
            if not _is_number(value):
                raise InputError(f"{name}: {value!r} is not allowed; give one number")
            setattr(self, name, value)

    @abstractmethod
    def start(self, x: float) -> None:
        """Sets the values of an agent that is to begin with the probability x."""

    @abstractmethod
    def policy(self) -> float:
        """The probability of cooperating, or of staying, that the values give."""

    @abstractmethod
    def learn(self, choice: Choice) -> None:
        """Changes the values. At an episode's end it is called for each choice in this state."""


def own_numbers(learner: Learner) -> dict[str, float]:
    attributes: dict[str, Any] = {}
    for holder in (*reversed(type(learner).__mro__), learner):
        attributes |= vars(holder)
    public = {name: value for name, value in attributes.items() if not name.startswith("_")}
    return {name: float(value) for name, value in public.items() if _is_number(value)}


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
