"""What each mean-field equation needs of a learner.

Each `why_not_*` function says why its method cannot describe a group's learner, or returns None.
"""

import numpy as np

from partner_dynamics.learners.discontinuities import boundaries
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

ENDS = np.array([0.0, 1.0])
_STIFF = 2000  # in units of α·H·t; a Q value settles in about 1, and strategies take far longer


def _why_not_affine(member: ModelSpec) -> str | None:
    line = member.learning.learner.learn.first_nonaffine_line()
    return line and f"its update is not affine in the return, at {line}"


def why_not_mean(member: ModelSpec) -> str | None:
    if reason := _why_not_affine(member):
        return reason
    jumps = boundaries(member.learning)
    allowed = 1 if member.is_one_dimensional else 0
    if len(jumps) > allowed:
        return (
            f"its policy jumps, at {jumps[-1].line}, and the equation follows one such jump only "
            "without stages, a learned rule and persistent pairs"
        )
    return None


def is_stiff(member: ModelSpec, duration: float) -> bool:
    return not member.learning.step and member.learning_rate * member.rounds * duration > _STIFF


def why_not_fpe(member: ModelSpec) -> str | None:
    """Returns why the Fokker-Planck equation cannot describe this learner, or None if it can.

    Unless its update is a multiple of the policy gradient estimate U = Σₕ (Gₕ − β)(aₕ − x), it must
    have one state variable, which stays between those that `start` gives for x = 0 and x = 1.
    """
    learning = member.learning
    if learning.step or not member.learns:
        return None
    if reason := _why_not_affine(member):
        return reason
    if len(values := learning.learner.values) > 1:
        return f"it keeps {len(values)} values ({', '.join(values)}), and this method allows one"
    if boundaries(learning) or not learning.is_one_to_one:
        return (
            "its value and its probability do not both follow the x of `start` as strictly "
            "monotone functions"
        )
    for end, pushes in zip(ENDS, pushes_at_ends(member), strict=True):
        if pushes.min(initial=0) < 0:
            return f"its value can pass the one that `start` gives for x = {end:g}"
        if pushes.any() and end in (*member.initial.atoms[0], *member.newcomer_initial.atoms[0]):
            return f"it can leave x = {end:g}, which is off the grid (start just beside it)"
    return None


def why_not_jump(member: ModelSpec) -> str | None:
    if member.learning.step:
        return None
    return (
        _why_not_affine(member) or "neither its logit nor its probability moves by a multiple of U"
    )


def pushes_at_ends(member: ModelSpec) -> list[Array]:
    """Returns the changes of the value that one choice can make at x = 0, and those at x = 1.

    A change is positive if it leads inward. The array is empty where the value is infinite.
    """
    learning, (lowest, highest) = member.learning, member.returns
    direction = np.sign(np.diff(learning.start(np.array([0.4, 0.6]))[0]).item())
    pushes = []
    for end, inward in zip(ENDS[:, None], (direction, -direction), strict=True):
        values = learning.start(end)
        x = learning.probability(values).item()
        actions = [
            a for a, probability in ((1, x), (0, 1 - x)) if probability and learning.can_move(end)
        ]
        returns = np.array([lowest.min(), highest.max()])
        changes = np.ravel([learning.change(values, action, returns) for action in actions])
        pushes.append(inward * changes.round(15))
    return pushes
