"""The interface of a learning rule, for the built-in learners and for a user's own."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from partner_dynamics.errors import InputError
from partner_dynamics.learners.tracing import source_text

METHODS = ("start", "policy", "learn")


@dataclass(frozen=True, kw_only=True)
class Choice:
    """One choice that an agent made in an episode, as `Learner.learn` receives it.

    Later versions may add attributes.

    Examples
    --------
    >>> from partner_dynamics import Choice
    >>> choice = Choice(action=1, x=0.25, return_=3.0)
    >>> choice.return_ * (choice.action - choice.x)  # its term in REINFORCE's update
    2.25
    """

    action: int
    """1 if the agent chose to cooperate or to stay, and 0 if it chose to defect or to leave."""
    x: float
    """The agent's probability of action 1, which does not change during an episode."""
    return_: float
    """The return G: the discounted sum of rewards from this choice to the end of the episode."""


class Learner(ABC):
    """A learning algorithm. Subclass it, and write `start`, `policy` and `learn` in plain Python.

    An instance stands for one agent in one state. The attributes that `start` sets are the agent's
    state variables, such as a logit or two Q values. We call them its *values*, and they may be
    numbers or lists of numbers. Numbers in the body of the class are the learner's parameters,
    which a study or a call like `Mine(cap=0.1)` can change. The methods can also read the model's
    `learning_rate`, `baseline`, `entropy`, `temperature`, `initial_q`, `discount` and `rounds` from
    `self`.

    The methods are not called during a run. Their arithmetic is traced beforehand and then
    compiled, so they cannot draw random numbers.

    Parameters
    ----------
    **numbers : float
        New values for the numbers in the body of the class.

    Raises
    ------
    InputError
        If the class has no number of that name, or if a value is not a number.

    Examples
    --------
    REINFORCE, with a parameter that scales its steps:

    >>> from partner_dynamics import Learner, Model, logit, sigmoid
    >>> class Scaled(Learner):
    ...     scale = 1.0
    ...
    ...     def start(self, x):
    ...         self.z = logit(x)
    ...
    ...     def policy(self):
    ...         return sigmoid(self.z)
    ...
    ...     def learn(self, choice):
    ...         step = self.scale * self.learning_rate
    ...         self.z += step * choice.return_ * (choice.action - choice.x)
    >>> result = Model(learner=Scaled(scale=0.5)).evolve("mean", [0, 500])
    >>> result.moments()["mean"].round(2).tolist()
    [0.5, 0.49]
    """

    backwards: bool = False
    """Whether `learn` gets an episode's choices from the last to the first."""

    if TYPE_CHECKING:  # the model's numbers become attributes when the learner is traced

        def __getattr__(self, name: str) -> float: ...

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        source_text.remember(cls)

    def __init__(self, **numbers: float) -> None:
        for name, value in numbers.items():
            if name not in (known := learner_parameters(self)):
                listed = f"it has {', '.join(known)}" if known else "it has none"
                raise InputError(f"{type(self).__name__} has no number {name!r}; {listed}")
            if not _is_number(value):
                raise InputError(f"{name}: {value!r} is not allowed; give one number")
            setattr(self, name, value)

    @abstractmethod
    def start(self, x: float) -> None:
        """Sets the initial values of an agent, as attributes of `self`.

        Parameters
        ----------
        x : float
            The probability of action 1 with which the agent should begin. It is drawn from the
            model's `initial`, or is 1/2 for a decision to stay.
        """

    @abstractmethod
    def policy(self) -> float:
        """Computes the agent's policy from its values, once before each episode.

        Returns
        -------
        float
            The probability of action 1, which is to cooperate or to stay.
        """

    @abstractmethod
    def learn(self, choice: Choice) -> None:
        """Updates the agent's values after one choice.

        At the end of an episode, it is called for each choice that the agent made in this state.

        Parameters
        ----------
        choice : Choice
            The action, the probability of action 1 at the time, and the return that followed.
        """


def learner_parameters(learner: Learner) -> dict[str, float]:
    """Returns a learner's parameters: the public numeric attributes of it and of its classes."""
    attributes: dict[str, Any] = {}
    for holder in (*reversed(type(learner).__mro__), learner):
        attributes |= vars(holder)
    public = {name: value for name, value in attributes.items() if not name.startswith("_")}
    return {name: float(value) for name, value in public.items() if _is_number(value)}


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
