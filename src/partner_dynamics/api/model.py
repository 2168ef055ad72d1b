"""`Model` and `Result`. Each gives the other, so they share a file."""

from collections.abc import Iterable
from inspect import Parameter, Signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partner_dynamics.api import arguments, in_process
from partner_dynamics.api.in_process import RunInfo
from partner_dynamics.api.measurements import Measurements
from partner_dynamics.api.resume.next_model import continuation
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.partner_distribution import PartnerDistribution
from partner_dynamics.errors import InputError
from partner_dynamics.inputs import parsing, values
from partner_dynamics.inputs.parsing import DEFAULTS
from partner_dynamics.inputs.values import under
from partner_dynamics.keys import BEYOND, KEYS
from partner_dynamics.methods import able_methods
from partner_dynamics.methods.model_warnings import warn_of
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model import model_spec as core
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.store import archive

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIMES = (0, 250, 1000, 2500, 5000)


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
    result: "Result"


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
    _has_initial = True  # whether it was given an `initial`
    __signature__ = Signature(
        [Parameter(name, Parameter.KEYWORD_ONLY, default=usual) for name, usual in DEFAULTS.items()]
    )

    def __init__(self, **settings: Any) -> None:
        vars(self).update(_core=arguments.to_spec(settings), _has_initial="initial" in settings)

    def replace(self, **changes: Any) -> "Model":
        """A model with these keys changed.

        A game given one way replaces one given the other. A new learner drops the keys that it does
        not use, and `turnover=0` or `intensity=None` those that need it.
        """
        return Model(**arguments.changed(self._core, changes, self._has_initial))

    @classmethod
    def _of(cls, spec: core.ModelSpec) -> "Model":
        model = cls.__new__(cls)
        vars(model)["_core"] = spec
        return model

    def __getattr__(self, name: str) -> Any:
        if name not in KEYS:
            raise AttributeError(f"a Model has no attribute {name!r}; {parsing.hint(name, KEYS)}")
        return arguments.value(self._core, name)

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
        equilibrium: int | None = None,
    ) -> "Result":
        """Evolve the population by `agents`, `fpe`, `mean` or `jump`.

        Each of the `times`, in episodes per agent, gives a snapshot. `agents` runs as many
        replicates as `seeds` says, and `root_seed` picks other random numbers for them.
        `moments="printed"` solves the
        FPE with the paper's tables. Work that takes over two seconds shows a progress bar.
        Replicates use so many `cores`: by default all, or in a cluster job its own.
        `equilibrium` starts from that one of the `equilibria`, and leaves `initial` to newcomers.
        Raises AccuracyError if an equation cannot be solved to its tolerance.
        """
        method = under("method", values.method, method)
        seeds = under("seeds", values.SEEDS, seeds)
        run = RunInfo(method, under("root_seed", values.ROOT_SEED, root_seed), moments)
        if moments != "exact" and (moments, method) != ("printed", "fpe"):
            raise InputError(
                f"moments: {moments!r} is not allowed; give 'exact', or 'printed' with fpe"
            )
        model = self._core
        if equilibrium is not None:
            from partner_dynamics.api import equilibrium_calls

            model, number = equilibrium_calls.start(model, equilibrium)
            run = run._replace(equilibrium=number)
        by_shares = model.shares == self._core.shares
        trajectory = in_process.evolve(
            model,
            run,
            times,
            seeds,
            progress,
            cores,
            by_shares=by_shares,
            has_initial=self._has_initial,
        )
        return Result(self._core, run, trajectory)

    def equilibria(self) -> pd.DataFrame:
        """The populations that its equation leaves unchanged, by `equilibrium` and `group`.

        They are numbered by their rising mean of x. `growth` is the rate at which the worst small
        perturbation grows, and `stable` says that it is negative. Raises InputError if the model has none,
        or none that is isolated, and warns if the search has reason to doubt that it found all.
        """
        from partner_dynamics.api import equilibrium_calls

        return equilibrium_calls.table(self._core, self._has_initial)

    def plot_equilibria(
        self,
        *results: "Result",
        size: float | tuple[float, float] = 7.0,
        metric: str | None = None,
        style: Any = "paper",
        progress: bool = True,
        **sweeps: Any,
    ) -> "Figure":
        """A pyplot figure of the equilibria, along `sweeps` like `turnover=[0.001, 0.002]`.

        One swept number gives a branch diagram of the `metric`, with the replicates of any
        `results` of agents beside it. Two give a map of how many are stable. Without any, two
        fixed strategies get their gradient of selection, three their flow on the simplex, and all
        other models their densities. `size` and `style` are those of `Result.plot`.
        """
        from partner_dynamics.api import equilibrium_calls

        return equilibrium_calls.figure(
            self._core, results, sweeps, progress, size=size, metric=metric, look=style
        )

    def update_moments(self, x: ArrayLike) -> pd.DataFrame:
        """The exact `mean` and `variance` of an episode's update U, for each of the strategies x.

        The partners are the initial population. U includes the pull of an entropy bonus.
        """
        points = np.array([under("x", values.PROBABILITY, point) for point in np.ravel(x).tolist()])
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
        model, x = self._theory("partner_distribution"), under("x", values.PROBABILITY, x)
        centres = (population.left + population.right) / 2
        by_round = PartnerDistribution(model, population, x).ratios(centres, action)
        ratio = by_round[under("h", a_round, h)]
        return _cells(population).assign(mass=population.mass * ratio, ratio=ratio)

    def reward_differences(self, x: float) -> pd.DataFrame:
        """How much more an agent with the strategy x earns in round h if it cooperates in round k.

        There is a row for each k and a column for each h. The partners are the initial population.
        """
        population = self._core.initial.distribution(cells=20_000)
        model, x = self._theory("reward_differences"), under("x", values.PROBABILITY, x)
        table = PartnerDistribution(model, population, x).reward_differences()
        return pd.DataFrame(table).rename_axis(index="k", columns="h")

    def characteristics(self, times: Iterable[float] = TIMES) -> ClosedForm:
        """The mean dynamics in closed form, for at most two rounds of the paper's kind of game."""
        from partner_dynamics.methods.mean.closed_form import Characteristics, solve

        flow = Characteristics(self._theory("characteristics", over_time=True))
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
            self._theory("stationary", by_u=True, over_time=True),
            under("epsilon", values.Range(1e-15, 1e3), epsilon) if epsilon != 0 else 0,
        )
        return FixedPoint(point.mean, point.variance, point.residual, _cells(point.distribution))

    def _theory(self, call: str, by_u: bool = False, over_time: bool = False) -> core.ModelSpec:
        """The calls that go `by_u` need a learner that does, and they follow frictions too."""
        ignored = ("groups", "response", *(() if by_u else core.FRICTIONS))
        ignored += ("turnover",) if over_time else ()
        model = self._core
        if unsupported := [key for key in ignored if key in model.beyond]:
            refusal = f"{call} does not follow {' and '.join(unsupported)}"
        elif not model.is_one_dimensional:
            refusal = f"{call} needs one stage, an imposed rule, and focal or synchronous matching"
        elif by_u and not model.learning.step:
            refusal = f"{call}: {self.learner} does not move by U"
        else:
            warn_of(model, has_initial=self._has_initial)
            return model
        others = [f"evolve('{method}')" for method in able_methods(model)]
        if "turnover" in unsupported:
            others.append("equilibria()")
        raise InputError(f"{refusal}; use {' or '.join(others)}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._core == other._core

    def __hash__(self) -> int:
        return hash(self._core)

    def __repr__(self) -> str:
        usual = BEYOND.keys() - self._core.beyond.keys()
        hidden = usual | ({"payoffs"} if self.benefit is not None else set())
        shown = {k: v for k, v in self._core.columns().items() if v is not None and k not in hidden}
        return f"Model({', '.join(f'{key}={value!r}' for key, value in shown.items())})"


class Result(Measurements):
    """A population's course, from `Model.evolve`, `Study.result` or `Result.load`."""

    @property
    def model(self) -> Model:
        """The model that was evolved. After `resume`, its `initial` is that of the first segment."""
        return Model._of(self._model)

    def save(self, path: str | PathLike[str]) -> None:
        """Keeps it whole in one ZIP file, which every later version opens."""
        header = {"model": arguments.of(self._model), **self._run.as_header()}
        archive.write(Path(path).expanduser(), header, self._trajectory)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Result":
        """What `save` kept. No code in the file is run, and an own learner needs no other file."""
        header, tables = archive.read(Path(path).expanduser())
        model = arguments.to_spec(header["model"])
        run = RunInfo.of_header(header)
        return cls(model, run, archive.trajectory(model, header, tables))

    def resume(
        self,
        times: Iterable[float],
        *,
        root_seed: int | None = None,
        progress: bool = True,
        cores: int | None = None,
        **changes: Any,
    ) -> "Result":
        """Carries on from the last snapshot, from which the `times` count.

        Each replicate keeps its agents, with their states, values and pairs, and draws new random
        numbers. `changes` are keys of the model. `learner="none"` freezes the agents, and `groups`
        adds groups or changes those that it names. A warning names any other change.
        """
        run = self._run._replace(
            segment=self._run.segment + 1, elapsed=self._run.elapsed + self.times[-1]
        )
        if root_seed is not None:
            run = run._replace(root_seed=under("root_seed", values.ROOT_SEED, root_seed))
        origin = continuation(self._model, self._trajectory, run.segment, changes)
        if isinstance(self._trajectory, Simulation):
            seeds = len(self._trajectory.strategies)
            trajectory = in_process.evolve(origin.after, run, times, seeds, progress, cores, origin)
        else:
            trajectory = in_process.evolve(origin.with_starts(), run, times, 1, progress, cores)
        return Result(origin.after, run, trajectory)


def _cells(distribution: Distribution) -> pd.DataFrame:
    return pd.DataFrame({name: getattr(distribution, name) for name in ("left", "right", "mass")})
