"""What a learner is. In each state it keeps two numbers, u and v."""

from collections.abc import Callable
from typing import Any, NamedTuple

Pair = tuple[Any, Any]


class Learner(NamedTuple):
    """The functions are plain arithmetic, which both NumPy and the compiled kernels run.

    Their `k` has the model's numbers as attributes. x is the chance of the first action (C, or
    stay) during the episode, z is what `read` gave for it, and a is 1 for the first action.
    """

    title: str
    keys: tuple[str, ...]  # of those that only some learners use
    start: Callable[[Any, Any, Any], Pair]  # (k, x, its logit) -> u, v
    read: Callable[[Any, Any, Any], Any]  # (k, u, v) -> the logit, or x if not `in_logit`
    learn: Callable[..., Pair]  # (k, u, v, x, z, a, G) -> their changes; affine in G
    in_logit: bool = True
    backwards: bool = False  # whether it takes an episode's choices from the last to the first
    # If what `read` gives moves by step·α·(U + pull), the learner has an FPE and a jump equation.
    step: float | None = None
    pull: Callable[[Any, Any, Any], Any] = lambda k, x, z: 0.0  # of one choice
    refusal: Callable[[Any], str | None] = lambda model: None
