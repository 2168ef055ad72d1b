"""From the end of one run to the start of the next, whose model may differ."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.methods import check_sizes
from partner_dynamics.methods.applicability import ENDS, pushes_at_ends
from partner_dynamics.methods.trajectory import Simulation, Trajectory, by_group, has_own_shares
from partner_dynamics.model.model_spec import ModelSpec, apportion
from partner_dynamics.model.states import PairStates, pair_states_in, states
from partner_dynamics.notation import Array, slices

NEWCOMER = -1


@dataclass
class CarryOver:
    before: ModelSpec
    result: Trajectory
    after: ModelSpec
    sources: Mapping[str, str]  # for each group that carries on, the name that it had
    stated: Collection[str]  # the groups that were given a share for this segment
    segment: int

    def members(self) -> Iterator[tuple[str, ModelSpec, ModelSpec]]:
        """The groups that carry on, as they were and as they will be."""
        for name, member in zip(self.after.names, self.after.members, strict=True):
            if self.sources.get(name) in by_group(self.result):
                yield name, self.before.members[self.before.names.index(self.sources[name])], member

    def check(self) -> None:
        """Refuses where the result lacks something that the agents had."""
        result, is_simulated = self.result, isinstance(self.result, Simulation)
        if is_simulated:
            check_sizes(self.after, self.stated if has_own_shares(result) else self.after.names)
        elif self.before.anyone_learns and not self.before.is_one_dimensional:
            raise InputError(
                "an equation's result holds x alone, and not the other states or the pairs; "
                "evolve it again with later times"
            )
        if isinstance(result, Simulation) and (result.values or self.before.is_papers):
            return  # in the paper's model the probability is all that an agent keeps
        for name, old, new in self.members():
            if keeps_values(old, new) and not self._probabilities_tell_values(name, old, new):
                learner = old.learning.learner
                holder = "a stored study" if is_simulated else "an equation's result"
                raise InputError(
                    f"{holder} holds the agents' probabilities, and not the values of {learner} "
                    f"({', '.join(learner.values)}); resume with learner='none', or from a result "
                    "of `model.evolve('agents')`"
                )

    def _probabilities_tell_values(self, name: str, old: ModelSpec, new: ModelSpec) -> bool:
        if not old.learning.is_determined_by_probability:
            return False
        own = by_group(self.result)[self.sources[name]]
        if isinstance(own, Simulation):
            columns = {"x": own.strategies, **own.others}
            x = np.array([columns[str(state)][:, -1] for state in states(old)])
            return not _hides_values(old, new, x)
        end = own.distribution(-1)
        x = ((end.left + end.right) / 2)[end.mass > 1e-6]
        later = _later_probabilities(old, new, x)  # from which the equation has to start
        return new.learning.is_determined_by_probability and not (
            _hides_values(old, new, x) or _hides_values(new, new, later)
        )

    def with_starts(self) -> ModelSpec:
        """The next model of an equation, in which each group starts where it ended."""
        starts = {}
        for name, old, new in self.members():
            end = by_group(self.result)[self.sources[name]].distribution(-1)
            edges = np.sort(
                [_later_probabilities(old, new, x) for x in (end.left, end.right)], axis=0
            )
            starts[name] = replace(end, left=edges[0], right=edges[1])
        return self.after.starting_at(starts)

    def columns(self, index: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """A replicate's first snapshot, with NaN for whatever an agent has to begin afresh."""
        assert isinstance(self.result, Simulation)
        ended = {"x": self.result.strategies, **self.result.others}
        ended = {name: column[index, -1] for name, column in ended.items()}
        earlier = np.full(self.after.agents, NEWCOMER)  # each agent's place in the last run
        groups = ended.get("group", self.before.first_groups)
        sizes = self._sizes(groups) if "group" in ended else self.after.sizes
        places = dict(zip(self.after.names, slices(sizes), strict=True))
        for name, _, _ in self.members():
            former = np.flatnonzero(groups == self.before.names.index(self.sources[name]))
            if len(former):
                earlier[places[name]] = _resized(former, len(earlier[places[name]]), rng)

        columns = {n: np.where(earlier != NEWCOMER, c[earlier], np.nan) for n, c in ended.items()}
        columns |= self._values(index, earlier, places, columns)
        if self.carries_fitness:
            columns["fitness"] = self._fitness(index, earlier)
        if "group" in ended or self.after.shares_change:
            columns["group"] = np.arange(len(sizes)).repeat(sizes)
        for member, agents in zip(self.after.members, places.values(), strict=True):
            if np.any(earlier[agents] == NEWCOMER):
                columns["x"][agents] = member.initial.sample(rng, agents.stop - agents.start)
        columns["partner"], columns["pair_state"] = self._pairs(ended, earlier, rng)
        columns["number"] = self._numbers(index, earlier)
        return columns

    @property
    def carries_fitness(self) -> bool:
        """Whether the next run needs the agents' latest payoffs, and the result tells them."""
        has_fitness = isinstance(self.result, Simulation) and "fitness" in self.result.values
        return has_fitness and bool(self.before.intensity) and self.after.keeps_fitness

    def _fitness(self, index: int, earlier: np.ndarray) -> Array:
        """That of each agent's latest payoff. A new agent has the mean of the earlier ones."""
        assert isinstance(self.result, Simulation)
        payoffs = 1 + (self.result.values["fitness"][index] - 1) / self.before.intensity
        payoffs = np.where(earlier == NEWCOMER, payoffs.mean(), payoffs[earlier])
        return self.after.fitness(payoffs).clip(0)

    def _sizes(self, groups: np.ndarray) -> list[int]:
        """Groups that were given no share keep the proportions that they have in this replicate."""
        counts = dict(zip(self.before.names, np.bincount(groups), strict=False))
        shares = np.array(self.after.shares)
        is_free = np.array([name not in self.stated for name in self.after.names])
        had = np.array([counts.get(name, 0) for name in self.after.names])[is_free]
        if had.any():
            shares[is_free] = shares[is_free].sum() * had / had.sum()
        return apportion(self.after.agents, shares.tolist())

    def _values(
        self,
        index: int,
        earlier: np.ndarray,
        places: Mapping[str, slice],
        probabilities: Mapping[str, Array],
    ) -> dict[str, Array]:
        """The learners' values. If the result has none, the old `start` makes them from probabilities."""
        assert isinstance(self.result, Simulation)
        found: dict[str, Array] = defaultdict(lambda: np.full(len(earlier), np.nan))
        for name, old, new in self.members():
            if np.any(earlier[agents := places[name]] == NEWCOMER):  # it had died out
                continue
            for column, values in self.result.values.items() if keeps_values(old, new) else ():
                if column != "fitness":
                    found[column][agents] = values[index, earlier[agents]]
            if _reads_values_anew(old, new) and not self.result.values:
                for state in states(old):
                    x = probabilities[str(state)][agents]
                    found[state.value(0)][agents] = old.learning.start(x)[0]
        return found

    def _numbers(self, index: int, earlier: np.ndarray) -> np.ndarray:
        """An agent keeps its number if there still is such a one. The others take the free ones."""
        assert isinstance(self.result, Simulation)
        old = self.result.numbers
        former, places = _carried(earlier)
        numbers, count = np.full(len(earlier), NEWCOMER, np.int32), len(earlier)
        numbers[places] = former if old is None else old[index, former]
        numbers[numbers >= count] = NEWCOMER
        numbers[numbers == NEWCOMER] = np.setdiff1d(np.arange(count), numbers)
        return numbers

    def _pairs(
        self, ended: Mapping[str, np.ndarray], earlier: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pairs last if both members do. All other agents are paired at random, as strangers."""
        partner, state = np.full(len(earlier), NEWCOMER), np.zeros(len(earlier), int)
        if self.after.matching != "persistent":
            return state, state
        if "partner" in ended:
            former, places = _carried(earlier)
            later = np.full(self.before.agents, NEWCOMER)
            later[former] = places
            partner[places] = later[ended["partner"][former]]
            state[places] = _whole_states(self.before, ended)[former]
        alone = rng.permutation(np.flatnonzero(partner == NEWCOMER))
        partner[alone], state[alone] = alone[np.arange(len(alone)) ^ 1], 0
        return partner, np.minimum(state, len(PairStates(self.after)) - 1)


def keeps_values(old: ModelSpec, new: ModelSpec) -> bool:
    return new.learns and old.learning.learner.code == new.learning.learner.code


def _reads_values_anew(old: ModelSpec, new: ModelSpec) -> bool:
    """Whether agents keep their values, but those stand for other probabilities than they did."""
    learner, before, after = old.learning.learner, old.learning.numbers, new.learning.numbers
    read = [step[1] for step in learner.start.steps + learner.policy.steps if step[0] == "number"]
    return keeps_values(old, new) and any(before[name] != after[name] for name in read)


def _later_probabilities(old: ModelSpec, new: ModelSpec, x: Array) -> Array:
    return new.learning.probability(old.learning.start(x)) if _reads_values_anew(old, new) else x


def _hides_values(old: ModelSpec, new: ModelSpec, x: Array) -> bool:
    """Whether a probability of 0 or 1 among these may stand for values that would now act apart."""
    for end, pushes in zip(ENDS, pushes_at_ends(old), strict=True):
        if end not in x:
            continue
        if pushes.min(initial=0) < 0:  # values go on beyond it
            return True
        if old.learning.can_move(ENDS[int(end), None]) or end in old.initial.atoms[0]:
            continue
        # Its value is infinite, so it was rounded from one like this.
        values = old.learning.start(np.nextafter([end], 0.5))
        change = new.learning.change(values, int(end), np.array(new.rewards))
        if np.abs([*change[0], *(new.learning.probability(values) - end)]).max() > 1e-9:
            return True
    return False


def _carried(earlier: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The old and the new places of the agents that carry on. A copy is not among them."""
    former, places = np.unique(earlier, return_index=True)
    return former[former != NEWCOMER], places[former != NEWCOMER]


def _whole_states(model: ModelSpec, ended: Mapping[str, np.ndarray]) -> np.ndarray:
    """`next_state` tells the partner's last action alone. The agent's own is in the partner's."""
    state = pair_states_in(model, ended)
    if "pair_state" in ended:
        return state
    return np.where(state > 0, state + 2 * ((state[ended["partner"]] - 1) % 2), 0)


def _resized(agents: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """A group shrinks by losing members at random, and grows by copies of them."""
    copies, rest = divmod(size, len(agents))
    return np.append(np.tile(agents, copies), np.sort(rng.choice(agents, rest, replace=False)))
