"""Whether a model has isolated equilibria, as far as its keys tell, and by which equation."""

from dataclasses import replace

from partner_dynamics.methods import obstacle
from partner_dynamics.methods.model_warnings import warn_of
from partner_dynamics.methods.refinement import moving_groups
from partner_dynamics.model.initial import Dirac, Initial
from partner_dynamics.model.model_spec import Group, ModelSpec

MAX_WITHOUT_MUTATION = 8  # groups, each subset of which has equilibria of its own
_REINITIALISED = "a `mutation`, or an `inheritance` below 1"


def equation_of(model: ModelSpec) -> str:
    return "fpe" if model.anyone_learns else "mean"


def warn_of_equation(model: ModelSpec, has_initial: bool = True) -> None:
    """Gives the warnings of a long run of the equation whose equilibria these are."""
    long_time = 1000 / (model.turnover or 0.01)
    warn_of(model, equation_of(model), [long_time], has_initial=has_initial)


def why_none(model: ModelSpec) -> str | None:
    """The reason why it has no equilibria, or none that are isolated or can be found."""
    if cause := obstacle(method := equation_of(model), model, 0):
        return f"its equilibria would be those of '{method}', but {cause}"
    moving = [model.members[place] for place in moving_groups(model)]
    if not model.turnover and not moving:
        return "nothing changes in it, so every population is at rest; give it a `turnover`"
    if not model.turnover and not all(member.learning.has_pull for member in moving):
        return (
            "its learners go on towards x = 0 or 1 for ever, so it has no equilibrium; give it a "
            "`turnover`, or each learner an `entropy` bonus"
        )
    if _nobody_starts_afresh(model):
        if moving:
            return (
                "nobody starts afresh, so lines of heirs can go on towards x = 0 or 1 for ever, "
                f"where the search cannot follow them; give {_REINITIALISED}"
            )
        if not all(map(_is_atoms, model.members)):
            return (
                "nobody starts afresh, so each single x of its fixed agents is an equilibrium, and "
                f"they are not isolated; give {_REINITIALISED}"
            )
    if model.has_selection and not model.mutation:
        if (count := _lineages(model)) > MAX_WITHOUT_MUTATION:
            return (
                f"each subset of its {count} strategies has equilibria of its own, which are too "
                "many to search; give a `mutation`"
            )
        if count > 1 and not model.intensity:
            return (
                "under neutral drift any shares are at rest, so its equilibria are not isolated; "
                "give a `mutation`, or an `intensity` above 0"
            )
    return None


def _nobody_starts_afresh(model: ModelSpec) -> bool:
    return model.has_selection and not model.mutation and model.inheritance == 1


def _is_atoms(member: ModelSpec) -> bool:
    return member.initial.atoms[1].sum() > 1 - 1e-12


def _separate(model: ModelSpec) -> list[int]:
    """The groups whose strategies each spread on their own, as groups do."""
    if not _nobody_starts_afresh(model):
        return []
    return [place for place, own in enumerate(model.members) if len(own.initial.atoms[0]) > 1]


def _lineages(model: ModelSpec) -> int:
    further = (len(model.members[place].initial.atoms[0]) - 1 for place in _separate(model))
    return len(model.members) + sum(further)


def apart(model: ModelSpec) -> ModelSpec:
    """The model with a group for each such strategy. A group's `family` is its former group."""
    if not (separate := _separate(model)):
        return model
    groups = []
    for place, name in enumerate(model.names):
        group = replace(model.groups[place] if model.groups else Group(name, 1.0), family=name)
        if place not in separate:
            groups.append(group)
            continue
        for x, mass in zip(*model.members[place].initial.atoms, strict=True):
            settings = dict(group.settings) | {"initial": Initial.of(Dirac(float(x)))}
            groups.append(
                Group(f"{name} at {x}", group.share * mass, (*settings.items(),), family=name)
            )
    return replace(model, groups=tuple(groups))
