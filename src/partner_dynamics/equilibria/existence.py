"""Decides from a model's keys whether it has isolated equilibria, and which equation gives them."""

from dataclasses import replace

from partner_dynamics.methods import why_unsupported
from partner_dynamics.methods.model_warnings import warn_of
from partner_dynamics.methods.refinement import moving_groups
from partner_dynamics.model.initial import Beta, Dirac, Initial
from partner_dynamics.model.model_spec import Group, ModelSpec

MAX_WITHOUT_MUTATION = 8  # the most groups without mutation, where each subset must be searched
_REINITIALISED = "a `mutation`, or an `inheritance` below 1"


def equation_of(model: ModelSpec) -> str:
    return "fpe" if model.anyone_learns else "mean"


def warn_of_equation(model: ModelSpec, has_initial: bool = True) -> None:
    """Gives the warnings that a long run of the model's mean-field equation would give."""
    long_time = 1000 / (model.turnover or 0.01)
    warn_of(model, equation_of(model), [long_time], has_initial=has_initial)


def why_no_equilibria(model: ModelSpec) -> str | None:
    """Returns why the model has no isolated equilibria that the search can find, or else None."""
    if cause := why_unsupported(method := equation_of(model), model, 0):
        return f"finding its equilibria needs the method '{method}', but {cause}"
    moving = [model.members[index] for index in moving_groups(model)]
    if not model.turnover and not moving:
        return "nothing changes in it, so every population is stationary; give it a `turnover`"
    if not model.turnover and not all(member.learning.has_pull for member in moving):
        return (
            "noise drives its learners on towards x = 0 or 1 for ever, so it has no stationary "
            "distribution; give it a `turnover`, or each learner an `entropy` bonus"
        )
    if model.always_inherits:
        if moving:
            return (
                "no newcomer is reinitialised, so lineages can go on towards x = 0 or 1 for ever, "
                f"where the search cannot follow them; give {_REINITIALISED}"
            )
        if not all(map(_is_atoms, model.members)):
            return (
                "no newcomer is reinitialised, so fixed agents that all share any one x are at an "
                f"equilibrium, and the equilibria are not isolated; give {_REINITIALISED}"
            )
    is_heritable = model.has_selection and model.inheritance and not model.always_inherits
    if is_heritable and any(map(_has_other_lineages, model.members)):
        return (
            "its `initial` has strategies that never change and that `newcomers` lacks, and "
            "their lineages may persist; give those strategies a group of their own"
        )
    if model.has_selection and not model.mutation:
        if (count := _lineages(model)) > MAX_WITHOUT_MUTATION:
            return (
                f"without mutation each subset of its {count} strategies needs a separate search, "
                f"which is possible for at most {MAX_WITHOUT_MUTATION}; give a `mutation`"
            )
        if count > 1 and not model.intensity:
            return (
                "under neutral drift any shares are stationary, so its equilibria are not "
                "isolated; give a `mutation`, or an `intensity` above 0"
            )
    return None


def _has_other_lineages(member: ModelSpec) -> bool:
    """Whether `initial` has a strategy that no newcomer has, and that learning never changes."""
    newcomers, atoms = member.newcomer_initial, member.initial.atoms[0]
    if newcomers == member.initial:
        return False
    covers_interior = member.learns or any(isinstance(part, Beta) for part, _ in newcomers.parts)
    if covers_interior:
        atoms = atoms[(atoms == 0) | (atoms == 1)]
    is_covered = set(atoms) <= set(newcomers.atoms[0])
    return not is_covered or not (covers_interior or _is_atoms(member))


def _from_newcomers(model: ModelSpec) -> ModelSpec:
    """Returns the model that starts from its newcomers' distributions, if it has newcomers.

    Turnover erases the initial state, so this has the same equilibria.
    """
    if not any(member.newcomers for member in model.members):
        return model
    initials = [m.initial if model.always_inherits else m.newcomer_initial for m in model.members]
    groups = []
    for group, initial in zip(model.groups, initials, strict=False):
        settings = dict(group.settings) | {"initial": initial, "newcomers": None}
        groups.append(replace(group, settings=(*settings.items(),)))
    return replace(model, initial=initials[0], newcomers=None, groups=tuple(groups))


def _is_atoms(member: ModelSpec) -> bool:
    return member.initial.atoms[1].sum() > 1 - 1e-12


def _separate(model: ModelSpec) -> list[int]:
    """Returns the groups with several atoms, if each atom is under selection like a group."""
    if not model.always_inherits:
        return []
    return [index for index, member in enumerate(model.members) if len(member.initial.atoms[0]) > 1]


def _lineages(model: ModelSpec) -> int:
    further = (len(model.members[index].initial.atoms[0]) - 1 for index in _separate(model))
    return len(model.members) + sum(further)


def as_searched(model: ModelSpec) -> ModelSpec:
    """Returns the model as the search needs it, without a separate `newcomers`.

    Each strategy that is under selection becomes a group. If any group is split, each group's
    `family` names the group that it came from.
    """
    model = _from_newcomers(model)
    if not (separate := _separate(model)):
        return model
    groups = []
    for index, name in enumerate(model.names):
        group = replace(model.groups[index] if model.groups else Group(name, 1.0), family=name)
        if index not in separate:
            groups.append(group)
            continue
        for x, mass in zip(*model.members[index].initial.atoms, strict=True):
            settings = dict(group.settings) | {"initial": Initial.of(Dirac(float(x)))}
            groups.append(
                Group(f"{name} at {x}", group.share * mass, (*settings.items(),), family=name)
            )
    return replace(model, groups=tuple(groups))
