"""A model to evolve, and the theory around it."""

from collections.abc import Iterable
from inspect import Parameter, Signature
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partner_dynamics.api import in_process
from partner_dynamics.api.arguments import parse_setting
from partner_dynamics.api.in_process import RunInfo
from partner_dynamics.api.result import Result
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.partner_distribution import PartnerDistribution
from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import parsing, starts, values
from partner_dynamics.inputs.parsing import DEFAULTS
from partner_dynamics.inputs.values import under
from partner_dynamics.keys import BEYOND, KEYS
from partner_dynamics.learners import LEARNERS_KEYS
from partner_dynamics.model import model_spec as core
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import Response, Rule
from partner_dynamics.model.initial import Initial

TIMES = (0, 250, 1000, 2500, 5000)
_OPTIONAL = {"benefit", "cost", "payoffs", "groups", *LEARNERS_KEYS}  # None stands for not given


class _UnknownKey(InputError, TypeError):
    """Python's own error for an unknown argument is a TypeError."""


class FixedPoint(NamedTuple):
    """What `Model.stationary` gives: a distribution, with its `mean` and its `variance`.

    `cells` has the columns `left`, `right` and `mass`. `residual` is how far one more iteration
    would move it, in W1.
    """

    mean: float
    variance: float
    residual: float
    cells: pd.DataFrame


class ClosedForm(NamedTuple):
    """What `Model.characteristics` gives.

    `k` is the advantage of cooperating, summed up to each time, and `k_star` is its limit. `result`
    has the populations at those times, and `limit_mean` is the mean strategy at which they end.
    """

    k: pd.Series
    k_star: float
    limit_mean: float
    result: Result


class Model:
    """A population of agents, their game and their way of learning.

    Its arguments are the configuration's sweepable keys, with one value each, as in
    `Model(rule="oft", benefit=2)`.

    `benefit` and `cost` default to 3 and 0.1, unless `payoffs` stands in their place. `initial` may
    also be strategies, a DataFrame like `Result.to_frame()`, or a `Result`, for its last snapshot.
    `learner` may also be a subclass of `Learner`, or an object of one.
    A model is immutable: each key is an attribute, and `replace` gives a changed copy.
    """

    _core: core.ModelSpec
    _has_start = True  # whether it was given an `initial`
    __signature__ = Signature(
        [Parameter(name, Parameter.KEYWORD_ONLY, default=usual) for name, usual in DEFAULTS.items()]
    )

    def __init__(self, **settings: Any) -> None:
        if unknown := [key for key in settings if key not in KEYS]:
            raise _UnknownKey(f"{unknown[0]}: unknown key; {parsing.hint(unknown[0], KEYS)}")
        given = {key: v for key, v in settings.items() if v is not None or key not in _OPTIONAL}
        if "payoffs" in given and given.keys() & {"benefit", "cost"}:
            raise InputError("payoffs sets the game; give either payoffs, or benefit and cost")
        defaults = {key: usual for key, usual in DEFAULTS.items() if usual is not None}
        parsed = {key: parse_setting(key, value) for key, value in (defaults | given).items()}
        populations, usual = [parsed.get("groups", ())], [parsed["learner"]]
        parsing.check_used(given, parsing.learners_in(populations, usual))
        parsing.check_groups(populations, usual)
        vars(self).update(_core=parsing.model_of(parsed), _has_start="initial" in given)

    def replace(self, **changes: Any) -> "Model":
        """A model with these keys changed.

        A game given one way replaces one given the other, and a new learner drops the keys that it
        does not use.
        """
        own = {key: getattr(self, key) for key in KEYS if key != "initial" or self._has_start}
        if changes.get("payoffs") is not None:
            own["benefit"] = own["cost"] = None
        elif self.benefit is not None or changes.keys() & {"benefit", "cost"}:
            own["payoffs"] = None
            if None in ((own | changes)["benefit"], (own | changes)["cost"]) and not self.benefit:
                warn("the payoffs are dropped; of benefit and cost, the other takes its default")
        learner = parse_setting("learner", changes.pop("learner", own["learner"]))
        groups = parse_setting("groups", changes.get("groups", own["groups"]) or {})
        unused = parsing.unused_by(parsing.learners_in([groups], [learner]))
        return Model(**own | dict.fromkeys(unused) | changes | {"learner": learner})

    @classmethod
    def _of(cls, spec: core.ModelSpec) -> "Model":
        model = cls.__new__(cls)
        vars(model)["_core"] = spec
        return model

    def _settings(self) -> dict[str, Any]:
        """The arguments that give it again."""
        hidden = "payoffs" if self.benefit is not None else None
        own = {key: getattr(self, key) for key in KEYS if key != hidden}
        return {key: value for key, value in own.items() if value is not None}

    def __getattr__(self, name: str) -> Any:
        if name not in KEYS:
            raise AttributeError(f"a Model has no attribute {name!r}; {parsing.hint(name, KEYS)}")
        model = self._core
        if name == "payoffs":
            return MappingProxyType(dict(zip("RSTP", model.game.payoffs, strict=True)))
        if name in ("initial", "rule", "learner", "response", "groups"):
            return _written(getattr(model, name))
        return model.columns()[name]

    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError(f"a Model is immutable; use model = model.replace({name}=...)")

    __delattr__ = __setattr__

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *KEYS]

    def evolve(
        self,
        method: str = "fpe",
        times: Iterable[float] = TIMES,
        *,
        seeds: int = 30,
        root_seed: int = 0,
        moments: Literal["exact", "printed"] = "exact",
        progress: bool = True,
        cores: int | None = None,
    ) -> Result:
        """Evolve the population by `agents`, `fpe`, `mean` or `jump`.

        Each of the `times`, in episodes per agent, gives a snapshot. `agents` runs as many
        replicates as `seeds` says, and `root_seed` picks other random numbers for them.
        `moments="printed"` solves the
        FPE with the paper's tables. Work that takes over two seconds shows a progress bar.
        Replicates use so many `cores`: by default all, or in a cluster job its own.
        Raises AccuracyError if an equation cannot be solved to its tolerance.
        """
        method = under("method", values.method, method)
        seeds = under("seeds", values.SEEDS, seeds)
        run = RunInfo(method, under("root_seed", values.ROOT_SEED, root_seed), moments)
        if moments != "exact" and (moments, method) != ("printed", "fpe"):
            raise InputError(
                f"moments: {moments!r} is not allowed; give 'exact', or 'printed' with fpe"
            )
        for note in parsing.surprises(self._core, self._has_start):
            warn(note)
        if method == "agents":
            starts.warn_of_reused_seed(self._core, run.root_seed)
        trajectory = in_process.evolve(self._core, run, times, seeds, progress, cores)
        return Result(self._core, run, trajectory)

    def update_moments(self, x: ArrayLike) -> pd.DataFrame:
        """The exact `mean` and `variance` of an episode's update U, for each of the strategies x.

        The partners are the initial population. U includes the pull of an entropy bonus.
        """
        points = np.array([under("x", values.CHANCE, point) for point in np.ravel(x).tolist()])
        model = self._theory("update_moments", by_u=True)
        moments = Moments(model)
        weights = moments.types.weights(self._core.initial.distribution(cells=20_000))
        mean, variance = moments.at(weights, points, moments.types.basis(points))
        mean += model.rounds * model.learning.pull(points)
        return pd.DataFrame({"mean": mean, "variance": variance}, pd.Index(points, name="x"))

    def partner_distribution(
        self, x: float, h: int, given: tuple[int, Literal["C", "D"]] | None = None
    ) -> pd.DataFrame:
        """Whom an agent with the strategy x meets in round h, in the initial population.

        Each row is a cell of strategies, with its `mass` and its `ratio` to the population's.
        `given=(k, "C")` conditions on the focal agent's action in round k. Rounds count from 0.
        """
        a_round = values.Range(0, self._core.rounds - 1, whole=True)
        if given is not None and list(np.ravel(given))[1:] not in (["C"], ["D"]):
            raise InputError(f"given: {given!r} is not allowed; write it like (0, 'C')")
        action = (under("given", a_round, given[0]), int(given[1] == "C")) if given else None
        population = self._core.initial.distribution()
        model, x = self._theory("partner_distribution"), under("x", values.CHANCE, x)
        centres = (population.left + population.right) / 2
        ratio = PartnerDistribution(model, population, x).ratios(centres, action)[
            under("h", a_round, h)
        ]
        return _cells(population).assign(mass=population.mass * ratio, ratio=ratio)

    def reward_differences(self, x: float) -> pd.DataFrame:
        """How much more an agent with the strategy x earns in round h if it cooperates in round k.

        There is a row for each k and a column for each h. The partners are the initial population.
        """
        population = self._core.initial.distribution(cells=20_000)
        model, x = self._theory("reward_differences"), under("x", values.CHANCE, x)
        table = PartnerDistribution(model, population, x).reward_differences()
        return pd.DataFrame(table).rename_axis(index="k", columns="h")

    def characteristics(self, times: Iterable[float] = TIMES) -> ClosedForm:
        """The mean dynamics in closed form, for at most two rounds of the paper's kind of game."""
        from partner_dynamics.methods.mean.closed_form import Characteristics, solve

        flow = Characteristics(self._theory("characteristics"))
        at = under("times", values.times, times)
        k, k_star = flow.k(at), flow.k_star()
        return ClosedForm(
            pd.Series(k, pd.Index(at, name="time"), name="k"),
            float(k_star),
            flow.distribution(k_star).mean,
            Result(self._core, RunInfo("mean"), solve(self._core, at)),
        )

    def stationary(self, epsilon: float = 0) -> FixedPoint:
        """The stationary distribution that iteration reaches from the initial population.

        `epsilon` is the small diffusion that the paper adds. With an entropy bonus it may be 0,
        for the true stationary density. Raises AccuracyError if the
        iteration does not converge.
        """
        from partner_dynamics.methods.fpe.stationary import fixed_point

        point = fixed_point(
            self._theory("stationary", by_u=True),
            under("epsilon", values.Range(1e-15, 1e3), epsilon) if epsilon != 0 else 0,
        )
        return FixedPoint(point.mean, point.variance, point.residual, _cells(point.distribution))

    def _theory(self, call: str, by_u: bool = False) -> core.ModelSpec:
        """The calls that go `by_u` need a learner that does, and they follow frictions too."""
        ignored = ("groups", "response", *(() if by_u else core.FRICTIONS))
        if found := [key for key in ignored if key in self._core.beyond]:
            raise InputError(
                f"{call} does not follow {' and '.join(found)}; use evolve('fpe') or evolve('mean')"
            )
        if not self._core.has_theory:
            raise InputError(
                f"{call} needs one stage, an imposed rule, and focal or synchronous matching; "
                "use evolve('agents')"
            )
        if by_u and not self._core.learning.step:
            raise InputError(f"{call}: {self.learner} does not move by U; use evolve('mean')")
        return self._core

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._core == other._core

    def __hash__(self) -> int:
        return hash(self._core)

    def __repr__(self) -> str:
        usual = BEYOND.keys() - self._core.beyond.keys()
        hidden = usual | ({"payoffs"} if self.benefit is not None else set())
        shown = {k: v for k, v in self._core.columns().items() if v is not None and k not in hidden}
        return f"Model({', '.join(f'{key}={value!r}' for key, value in shown.items())})"


def _written(value: Any) -> Any:
    """The argument that gives this value again."""
    if isinstance(value, Initial):
        return starts.written(value)
    if isinstance(value, Rule | Response):
        return MappingProxyType(value._asdict()) if "=" in str(value) else str(value)
    if isinstance(value, core.Group):
        share = {} if value.takes_the_rest else {"share": value.share}
        own = {key: "none" if item is None else _written(item) for key, item in value.settings}
        return MappingProxyType(share | own)
    if isinstance(value, tuple):
        return MappingProxyType({group.name: _written(group) for group in value}) if value else None
    return value


def _cells(distribution: Distribution) -> pd.DataFrame:
    return pd.DataFrame({name: getattr(distribution, name) for name in ("left", "right", "mass")})
