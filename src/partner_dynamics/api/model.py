"""The public classes `Model` and `Result`. Each returns the other, so they share a module."""

from collections.abc import Callable, Iterable
from inspect import Parameter, Signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partner_dynamics.api import arguments, in_process
from partner_dynamics.api.in_process import RunInfo
from partner_dynamics.api.play_calls import PlayCalls, model_env
from partner_dynamics.api.resume.next_model import continuation
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.partner_distribution import PartnerDistribution
from partner_dynamics.errors import InputError
from partner_dynamics.inputs import parsing, values
from partner_dynamics.inputs.parsing import DEFAULTS
from partner_dynamics.inputs.values import under
from partner_dynamics.keys import COLUMN_OF, EXTENSION_DEFAULTS, KEYS
from partner_dynamics.methods import supported_methods
from partner_dynamics.methods.model_warnings import warn_of
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model import model_spec as core
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.store import archive

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from partner_dynamics.play.environment import PartnerSelectionEnv

TIMES = (0, 250, 1000, 2500, 5000)


class FixedPoint(NamedTuple):
    """A stationary distribution of strategies, as `Model.stationary` returns it.

    Attributes
    ----------
    mean : float
        The mean of the strategy x.
    variance : float
        The variance of x.
    residual : float
        How far one more iteration would move the distribution, in Wasserstein-1 distance.
    cells : pandas.DataFrame
        The distribution, with a row for each interval of x and the columns `left`, `right` and
        `mass`.
    """

    mean: float
    variance: float
    residual: float
    cells: pd.DataFrame


class ClosedForm(NamedTuple):
    """The closed-form solution of the mean dynamics, as `Model.characteristics` returns it.

    Attributes
    ----------
    k : pandas.Series
        K(t) = ∫ΔG ds, the advantage of cooperating integrated up to each time, indexed by time.
    k_star : float
        The limit of K(t) as t grows. It is infinite if the advantage never reaches 0.
    limit_mean : float
        The population's mean strategy in that limit.
    result : Result
        The population at each of the times.
    """

    k: pd.Series
    k_star: float
    limit_mean: float
    result: "Result"


class Model:
    """A population of agents, with their game, partner selection rule and learning rule.

    An agent's strategy x is its probability of cooperating. The defaults are the model of Russell,
    Leung and Turrini (arXiv:2605.18185). A model is immutable: each key is an attribute, and
    `replace` returns a changed copy.

    Parameters
    ----------
    **settings : Any
        The sweepable keys of the configuration reference, such as `rule`, `initial`,
        `learning_rate` and `rounds`, with one value each and written as in a study. `benefit` and
        `cost` default to 3 and 0.1, unless `payoffs` is given in their place. `initial` may also be
        an array of strategies, a DataFrame like one time's rows of `Result.to_frame()`, or a
        `Result`, whose last snapshot is used. `learner` may also be a subclass of `Learner`, or an
        instance of one.

    Raises
    ------
    InputError
        If a key is unknown, a value is not allowed, or keys contradict each other.

    Examples
    --------
    >>> from partner_dynamics import Model
    >>> model = Model(rule="roft", benefit=2, initial={"beta": [3, 3]})
    >>> model.rule, model.rounds
    ('roft', 2)
    """

    _core: core.ModelSpec
    _has_initial = True  # whether it was given an `initial`
    __signature__ = Signature(
        [Parameter(name, Parameter.KEYWORD_ONLY, default=value) for name, value in DEFAULTS.items()]
    )

    def __init__(self, **settings: Any) -> None:
        vars(self).update(_core=arguments.to_spec(settings), _has_initial="initial" in settings)

    def replace(self, **changes: Any) -> "Model":
        """Returns a copy of the model with some keys changed.

        `payoffs` replaces `benefit` and `cost`, and the reverse. A new learner drops the keys that
        it does not use. `turnover=0` and `intensity=None` drop the keys that need them.

        Parameters
        ----------
        **changes : Any
            The keys to change, with their new values, as for `Model`.

        Returns
        -------
        Model
            The changed copy.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> model = Model(rounds=5).replace(rule="stay")
        >>> model.rule, model.rounds
        ('stay', 5)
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
        """Computes how the population evolves, by simulation or by a mean-field equation.

        Parameters
        ----------
        method : {"fpe", "agents", "mean", "jump"}, default "fpe"
            "agents" simulates the finite population. The others solve an equation for an infinite
            one: the Fokker-Planck equation ("fpe"), the mean dynamics without the noise of learning
            ("mean"), or the master equation with updates of finite size ("jump").
        times : iterable of float, default (0, 250, 1000, 2500, 5000)
            The times of the snapshots, in episodes per agent.
        seeds : int, default 30
            The number of replicates, for "agents".
        root_seed : int, default 0
            The seed from which the replicates' random numbers are derived.
        moments : {"exact", "printed"}, default "exact"
            With "printed", "fpe" takes the moments of an update from the tables printed in the
            paper, in place of the exact ones.
        progress : bool, default True
            Whether to show a progress bar for work that takes over two seconds.
        cores : int, optional
            How many cores the replicates use. By default they use all, or in a cluster job those
            that it was granted.
        equilibrium : int, optional
            The number of one of the `equilibria`, at which the population then starts. Newcomers
            are still drawn from `initial`.

        Returns
        -------
        Result
            The population at each of the times.

        Raises
        ------
        InputError
            If an argument is invalid, or if the method does not apply to this model.
        AccuracyError
            If an equation cannot be solved to its tolerance.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> Model().evolve("fpe", [0, 250]).moments()["mean"].round(2).tolist()
        [0.5, 0.49]
        >>> Model().evolve("agents", [0, 10], seeds=2)
        <Result of agents (2 × 1000): oft from beta(2, 2), mean ... at t = 10>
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

    def env(
        self, *, partners: Callable[[str, np.ndarray], int] | None = None
    ) -> "PartnerSelectionEnv":
        """Returns the model's game as a PettingZoo environment, for outside code to play.

        Outside code takes the place of the `learner`. Under synchronous and persistent matching it
        moves every agent in each step. Under focal matching only the focal agent acts in an
        episode, and `partners` moves the others. It needs the extra `pettingzoo`.

        Parameters
        ----------
        partners : callable, optional
            Under focal matching, a function that returns the choice of a focal agent's partner,
            given that partner's name and observation. Each episode then has a random focal agent.
            Without it there is a single player, whose partners keep their `initial` strategies.

        Returns
        -------
        PartnerSelectionEnv
            A `ParallelEnv`, whose agents are called "player_0", "player_1" and so on.

        Raises
        ------
        InputError
            If the model has turnover or fixed strategies, or if only some groups learn their rule.
            `Result.env` serves those.
        ImportError
            If PettingZoo is not installed.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> env = Model(matching="synchronous", agents=2).env()
        >>> observations, infos = env.reset(seed=0)
        >>> env.step({"player_0": 1, "player_1": 0})[1]  # the rewards
        {'player_0': 0.0, 'player_1': 3.1}
        """
        return model_env(self._core, partners)

    def equilibria(self) -> pd.DataFrame:
        """Finds the equilibria of the infinite population, both stable and unstable.

        An equilibrium is a population that the mean-field equation leaves unchanged. That equation
        is "mean" where nobody learns, and else "fpe". A model needs `turnover`, or an `entropy`
        bonus for each learner, to have any. A warning says if there are signs that the search has
        missed one.

        Returns
        -------
        pandas.DataFrame
            A row for each `equilibrium` and `group`, with the group's `share`, the `mean` and
            `variance` of x, and its behaviour as in `Result.metrics`. Equilibria are numbered from
            0 by increasing mean of x. `growth` is the growth rate of the fastest-growing small
            perturbation, which is the real part of the leading eigenvalue, and `angular_frequency`
            is its imaginary part. `stable` says whether `growth` is negative, and `neutral` whether
            it cannot be told from 0.

        Raises
        ------
        InputError
            If the model has no equilibria, or none that is isolated.
        AccuracyError
            If the search finds none.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> table = Model(initial={"beta": [2, 5]}, turnover=0.0003).equilibria()
        >>> table["mean"].round(2).tolist(), table["stable"].tolist()
        ([0.15, 0.23, 0.55], [True, False, True])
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
        """Draws the model's equilibria, or how they change along a sweep.

        One swept number gives a bifurcation diagram, and two give a map of how many equilibria are
        stable. Without a sweep, the figure shows the gradient of selection for two fixed
        strategies, the flow on the simplex for three, and else the density of each equilibrium.

        Parameters
        ----------
        *results : Result
            Results of "agents", whose replicates are drawn in the bifurcation diagram.
        size : float or tuple of float, default 7.0
            The figure's width in inches, or (width, height).
        metric : str, optional
            The quantity that the bifurcation diagram shows, such as "mean" or "payoff", or "share"
            for the groups' shares under selection.
        style : str, dict, list or None, default "paper"
            "paper", any matplotlib style, or a list such as `["paper", {"font.size": 9}]`. None
            uses your own rcParams.
        progress : bool, default True
            Whether to show a progress bar for work that takes over two seconds.
        **sweeps : Any
            The keys to sweep, each with a list of values, like `turnover=[0.001, 0.002]`. A numeric
            key may also have a range, as in a study.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure, which you can change further or save.

        Raises
        ------
        InputError
            If none of the swept models has isolated equilibria.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> figure = Model(turnover=0.001).plot_equilibria(turnover=[0.001, 0.002])
        """
        from partner_dynamics.api import equilibrium_calls

        return equilibrium_calls.figure(
            self._core,
            results,
            sweeps,
            progress,
            self._has_initial,
            size=size,
            metric=metric,
            look=style,
        )

    def update_moments(self, x: ArrayLike) -> pd.DataFrame:
        """Computes the exact mean and variance of an agent's update U in one episode.

        U = Σₕ (Gₕ − β)(aₕ − x) sums over the rounds, where Gₕ is the return, β the baseline, and aₕ
        is 1 for cooperating. REINFORCE changes the logit of x by 2αU. Here U includes the term of
        any entropy bonus, and partners are drawn from the initial distribution.

        Parameters
        ----------
        x : float or array_like
            The agent's strategy, or several strategies, from 0 to 1.

        Returns
        -------
        pandas.DataFrame
            The columns `mean` and `variance`, indexed by `x`.

        Raises
        ------
        InputError
            If the learner's update is not a multiple of U, or if the model has groups, a response,
            several stages, a learned rule or persistent matching.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> Model(initial="uniform").update_moments([0.2, 0.5])["mean"].round(4).tolist()
        [0.008, 0.0125]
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
        """Computes the distribution of the partner's strategy in one round of an episode.

        New partners are drawn from the initial distribution.

        Parameters
        ----------
        x : float
            The focal agent's strategy, from 0 to 1.
        h : int
            The round, counted from 0.
        given : tuple of (int, str), optional
            `(k, "C")` or `(k, "D")` conditions on the focal agent's action in round k.

        Returns
        -------
        pandas.DataFrame
            A row for each interval of strategies, from `left` to `right`. `mass` is the probability
            that the partner is in it, and `ratio` is that mass divided by the population's.

        Raises
        ------
        InputError
            If the model has groups, a response, errors, break-ups, a switching cost, several
            stages, a learned rule or persistent matching.

        Examples
        --------
        Under Out-for-Tat, cooperating raises the next partner's mean strategy above 1/2:

        >>> from partner_dynamics import Model
        >>> cells = Model(initial="uniform").partner_distribution(0.5, 1, given=(0, "C"))
        >>> print(round(cells.mass @ (cells.left + cells.right) / 2, 2))
        0.58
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
        """Computes what cooperating in one round adds to the expected reward of each round.

        New partners are drawn from the initial distribution.

        Parameters
        ----------
        x : float
            The focal agent's strategy, from 0 to 1.

        Returns
        -------
        pandas.DataFrame
            In row `k` and column `h`, the expected reward in round h if the agent cooperates in
            round k, minus that if it defects there. Rounds count from 0.

        Raises
        ------
        InputError
            If the model has groups, a response, errors, break-ups, a switching cost, several
            stages, a learned rule or persistent matching.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> Model(initial="uniform").reward_differences(0.5).round(2)
        h    0     1
        k
        0 -0.1  0.25
        1  0.0 -0.10
        """
        population = self._core.initial.distribution(cells=20_000)
        model, x = self._theory("reward_differences"), under("x", values.PROBABILITY, x)
        table = PartnerDistribution(model, population, x).reward_differences()
        return pd.DataFrame(table).rename_axis(index="k", columns="h")

    def characteristics(self, times: Iterable[float] = TIMES) -> ClosedForm:
        """Solves the mean dynamics in closed form, by the method of characteristics.

        This needs REINFORCE without an entropy bonus, and an advantage of cooperating ΔG that does
        not depend on x. That holds for at most two rounds of a game of `benefit` and `cost`.

        Parameters
        ----------
        times : iterable of float, default (0, 250, 1000, 2500, 5000)
            The times of the snapshots, in episodes per agent.

        Returns
        -------
        ClosedForm
            The integrated advantage and the population at those times, and their limits.

        Raises
        ------
        InputError
            If the closed form does not apply, or if the model has turnover, groups, a response,
            errors, break-ups, a switching cost, several stages, a learned rule or persistent
            matching.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> closed_form = Model(initial="uniform").characteristics([0, 250])
        >>> round(closed_form.k_star), round(closed_form.limit_mean, 2)
        (429, 0.74)
        """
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
        """Finds a stationary distribution of the Fokker-Planck equation by fixed-point iteration.

        The iteration begins at the initial distribution, and finds only stable fixed points. Where
        there are several, which one it finds depends on `initial`.

        Parameters
        ----------
        epsilon : float, default 0
            The small extra diffusion ε that the paper adds, such as 1e-5. It must be positive
            unless the model has an entropy bonus, for which 0 gives the true stationary density.

        Returns
        -------
        FixedPoint
            The distribution, with its mean and variance.

        Raises
        ------
        InputError
            If the learner's update is not a multiple of U (see `update_moments`), or if the model
            has turnover, groups, a response, several stages, a learned rule or persistent matching.
        AccuracyError
            If the iteration does not converge.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> round(Model().stationary(1e-5).mean, 1)
        0.7
        """
        from partner_dynamics.methods.fpe.stationary import fixed_point

        point = fixed_point(
            self._theory("stationary", by_u=True, over_time=True),
            under("epsilon", values.Range(1e-15, 1e3), epsilon) if epsilon != 0 else 0,
        )
        return FixedPoint(point.mean, point.variance, point.residual, _cells(point.distribution))

    def _theory(self, call: str, by_u: bool = False, over_time: bool = False) -> core.ModelSpec:
        """Returns the model's specification if the theory's `call` supports it, or else raises.

        `by_u` marks calls about the update U, which need a learner that moves by a multiple of U
        and also support frictions. `over_time` marks calls about the dynamics, which do not support
        turnover.
        """
        ignored = (
            "groups",
            "response",
            "automaton",
            "reputation",
            *(() if by_u else core.FRICTIONS),
        )
        ignored += ("turnover",) if over_time else ()
        model = self._core
        if unsupported := [key for key in ignored if key in model.extensions]:
            refusal = f"{call} does not follow {' and '.join(unsupported)}"
        elif not model.is_one_dimensional:
            refusal = f"{call} needs one stage, an imposed rule, and focal or synchronous matching"
        elif by_u and not model.learning.step:
            refusal = f"{call}: {self.learner} does not move by U"
        else:
            warn_of(model, has_initial=self._has_initial)
            return model
        others = [f"evolve('{method}')" for method in supported_methods(model)]
        if "turnover" in unsupported:
            others.append("equilibria()")
        raise InputError(f"{refusal}; use {' or '.join(others)}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._core == other._core

    def __hash__(self) -> int:
        return hash(self._core)

    def __repr__(self) -> str:
        at_default = EXTENSION_DEFAULTS.keys() - self._core.extensions.keys()
        hidden = at_default | ({"payoffs"} if self.benefit is not None else set())
        settings = self._core.columns()
        keys = {key: settings[COLUMN_OF[key]] for key in KEYS if key not in hidden}
        keys = {key: value for key, value in keys.items() if value is not None}
        return f"Model({', '.join(f'{key}={value!r}' for key, value in keys.items())})"


class Result(PlayCalls):
    """The trajectory of a population, computed by one method.

    Get one from `Model.evolve`, `Study.result` or `Result.load`. It holds the distribution of
    strategies at each snapshot, and their mean and variance at finer steps of time.

    Examples
    --------
    >>> from partner_dynamics import Model
    >>> result = Model().evolve("fpe", [0, 250])
    >>> result.method, result.times
    ('fpe', (0.0, 250.0))
    """

    @property
    def model(self) -> Model:
        """The model that was evolved. After `resume`, its `initial` is the first segment's."""
        return Model._of(self._model)

    def save(self, path: str | PathLike[str]) -> None:
        """Saves the whole result as one ZIP file, which every later version can open.

        Parameters
        ----------
        path : str or os.PathLike
            The file to write. An existing file is replaced.

        Raises
        ------
        StoreError
            If the path is a folder or a read-only file.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> Model().evolve("fpe", [0, 250]).save("result.zip")
        """
        header = {"model": arguments.of(self._model), **self._run.as_header()}
        archive.write(Path(path).expanduser(), header, self._trajectory)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Result":
        """Opens a result that `save` has written.

        No code in the file is run. A result with your own learner opens without that learner's
        source file.

        Parameters
        ----------
        path : str or os.PathLike
            The file to read.

        Returns
        -------
        Result
            The saved result, with its model.

        Raises
        ------
        StoreError
            If the file is damaged, is not a saved result, or has a newer format.

        Examples
        --------
        >>> from partner_dynamics import Model, Result
        >>> Model(rule="stay").evolve("fpe", [0, 250]).save("stay.zip")
        >>> Result.load("stay.zip").model.rule
        'stay'
        """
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
        """Continues the run from its last snapshot, with the same method.

        Each replicate keeps its agents, with their states, learned values and pairs, and draws new
        random numbers. A warning names anything that has to change beyond what you ask for.

        Parameters
        ----------
        times : iterable of float
            The times of the new snapshots, counted from the last snapshot of this result.
        root_seed : int, optional
            Another seed for the new random numbers. By default, this result's is used.
        progress : bool, default True
            Whether to show a progress bar for work that takes over two seconds.
        cores : int, optional
            How many cores the replicates use. By default they use all, or in a cluster job those
            that it was granted.
        **changes : Any
            Keys of the model to change, other than `initial` and `stages`. `learner="none"` freezes
            the agents, and `groups` adds groups or changes those that it names.

        Returns
        -------
        Result
            The new segment of the run, without the earlier snapshots.

        Raises
        ------
        InputError
            If a change is not allowed, or if the result lacks what its learner needs to continue.

        Examples
        --------
        >>> from partner_dynamics import Model
        >>> result = Model().evolve("fpe", [0, 250])
        >>> later = result.resume([0, 250], rule="stay")
        >>> later.moments()["mean"].round(2).tolist()
        [0.49, 0.46]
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
            trajectory = in_process.evolve(
                origin.next_equation_model(), run, times, 1, progress, cores
            )
        return Result(origin.after, run, trajectory)


def _cells(distribution: Distribution) -> pd.DataFrame:
    return pd.DataFrame({name: getattr(distribution, name) for name in ("left", "right", "mass")})
