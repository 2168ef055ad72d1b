"""Carries a population from the end of one segment into the next, whose model may differ."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.methods import check_sizes
from partner_dynamics.methods.applicability import ENDS, pushes_at_ends
from partner_dynamics.methods.trajectory import Simulation, Trajectory, by_group, records_shares
from partner_dynamics.model.model_spec import ModelSpec, apportion
from partner_dynamics.model.states import pair_states_in, retained, state_tables, states
from partner_dynamics.notation import Array, slices

NEWCOMER = -1  # in an array of agents' indices, it marks that there is no such agent
FORGOTTEN = -1  # in place of a memory that cannot be carried over, so that its pair begins anew


@dataclass
class CarryOver:
    """The step from the `result` of the model `before` to a new segment of the model `after`.

    In its methods, `index` is a replicate. `earlier` has shape (agents,), and holds each agent's
    index in the previous segment, or NEWCOMER. `last` has the columns of the last snapshot.
    """

    before: ModelSpec
    result: Trajectory
    after: ModelSpec
    sources: Mapping[str, str]  # for each group that carries on, the name that it had
    stated: Collection[str]  # the groups that were given a share for this segment
    segment: int

    def members(self) -> Iterator[tuple[str, ModelSpec, ModelSpec]]:
        """Yields the name, the old model and the new model of each group that continues."""
        for name, member in zip(self.after.names, self.after.members, strict=True):
            if self.sources.get(name) in by_group(self.result):
                yield name, self.before.members[self.before.names.index(self.sources[name])], member

    def check(self) -> None:
        """Raises InputError if the result lacks something that the agents need to continue."""
        result, is_simulated = self.result, isinstance(self.result, Simulation)
        if is_simulated:
            check_sizes(self.after, self.stated if records_shares(result) else self.after.names)
        elif self.before.anyone_learns and not self.before.is_one_dimensional:
            raise InputError(
                "an equation's result holds x alone, and not the other states or the pairs; "
                "evolve it again with later times"
            )
        if isinstance(result, Simulation) and (result.values or self.before.is_paper_model):
            return  # in the paper's model the probability is all that an agent keeps
        for name, old, new in self.members():
            if keeps_values(old, new) and not self._probabilities_determine_values(name, old, new):
                learner = old.learning.learner
                holder = "a stored study" if is_simulated else "an equation's result"
                raise InputError(
                    f"{holder} holds the agents' probabilities, and not the values of {learner} "
                    f"({', '.join(learner.values)}); resume with learner='none', or from a result "
                    "of `model.evolve('agents')`"
                )

    def _probabilities_determine_values(self, name: str, old: ModelSpec, new: ModelSpec) -> bool:
        """Whether a group's learned values can be recovered from its stored probabilities."""
        if not old.learning.is_determined_by_probability:
            return False
        group = by_group(self.result)[self.sources[name]]
        if isinstance(group, Simulation):
            columns = {"x": group.strategies, **group.others}
            x = np.array([columns[str(state)][:, -1] for state in states(old)])
            return not _has_unrecoverable_values(old, new, x)
        end = group.distribution(-1)
        x = ((end.left + end.right) / 2)[end.mass > 1e-6]
        later = _later_probabilities(old, new, x)  # from which the equation has to start
        return new.learning.is_determined_by_probability and not (
            _has_unrecoverable_values(old, new, x) or _has_unrecoverable_values(new, new, later)
        )

    def next_equation_model(self) -> ModelSpec:
        """Returns the next model for an equation, in which each group starts where it ended."""
        initials = {}
        for name, old, new in self.members():
            end = by_group(self.result)[self.sources[name]].distribution(-1)
            edges = np.sort(
                [_later_probabilities(old, new, x) for x in (end.left, end.right)], axis=0
            )
            initials[name] = replace(end, left=edges[0], right=edges[1])
        return self.after.starting_at(initials)

    def columns(self, index: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Returns a replicate's first snapshot, with NaN for whatever must be reinitialised."""
        assert isinstance(self.result, Simulation)
        last = {"x": self.result.strategies, **self.result.others}
        last = {name: column[index, -1] for name, column in last.items()}
        earlier = np.full(self.after.agents, NEWCOMER)
        groups = last.get("group", self.before.initial_groups)
        sizes = self._sizes(groups) if "group" in last else self.after.sizes
        group_slices = dict(zip(self.after.names, slices(sizes), strict=True))
        for name, _, _ in self.members():
            former = np.flatnonzero(groups == self.before.names.index(self.sources[name]))
            if len(former):
                earlier[group_slices[name]] = _resized(
                    former, len(earlier[group_slices[name]]), rng
                )

        columns = {n: np.where(earlier != NEWCOMER, c[earlier], np.nan) for n, c in last.items()}
        columns |= self._values(index, earlier, group_slices, columns)
        if self.carries_fitness:
            columns["fitness"] = self._fitness(index, earlier)
        if "group" in last or self.after.shares_change:
            columns["group"] = np.arange(len(sizes)).repeat(sizes)
        for member, agents in zip(self.after.members, group_slices.values(), strict=True):
            if member.automaton or np.any(earlier[agents] == NEWCOMER):
                columns["x"][agents] = member.initial.sample(rng, agents.stop - agents.start)
        columns["partner"], columns["pair_state"] = self._pairs(last, earlier, rng)
        columns["number"] = self._numbers(index, earlier)
        return columns

    @property
    def carries_fitness(self) -> bool:
        """Whether the next segment needs the agents' latest payoffs, and the result holds them."""
        has_fitness = isinstance(self.result, Simulation) and "fitness" in self.result.values
        return has_fitness and bool(self.before.intensity) and self.after.keeps_fitness

    def _fitness(self, index: int, earlier: np.ndarray) -> Array:
        """Returns each agent's fitness from its latest payoff. A newcomer gets the mean payoff."""
        assert isinstance(self.result, Simulation)
        payoffs = 1 + (self.result.values["fitness"][index] - 1) / self.before.intensity
        payoffs = np.where(earlier == NEWCOMER, payoffs.mean(), payoffs[earlier])
        return self.after.fitness(payoffs).clip(0)

    def _sizes(self, groups: np.ndarray) -> list[int]:
        """Returns the groups' sizes. Those given no share keep this replicate's proportions."""
        counts = dict(zip(self.before.names, np.bincount(groups), strict=False))
        shares = np.array(self.after.shares)
        is_free = np.array([name not in self.stated for name in self.after.names])
        former_sizes = np.array([counts.get(name, 0) for name in self.after.names])[is_free]
        if former_sizes.any():
            shares[is_free] = shares[is_free].sum() * former_sizes / former_sizes.sum()
        return apportion(self.after.agents, shares.tolist())

    def _values(
        self,
        index: int,
        earlier: np.ndarray,
        group_slices: Mapping[str, slice],
        probabilities: Mapping[str, Array],
    ) -> dict[str, Array]:
        """Returns the learners' values for the next segment, by column.

        If the result stores no learned values, and the policy that maps them to probabilities
        changes, the old learner's `start` recovers them from the probabilities.
        """
        assert isinstance(self.result, Simulation)
        columns: dict[str, Array] = defaultdict(lambda: np.full(len(earlier), np.nan))
        for name, old, new in self.members():
            if np.any(earlier[agents := group_slices[name]] == NEWCOMER):  # the group had died out
                continue
            for column, values in self.result.values.items() if keeps_values(old, new) else ():
                if column != "fitness":
                    columns[column][agents] = values[index, earlier[agents]]
            if _reinterprets_values(old, new) and not self.result.values:
                for state in states(old):
                    x = probabilities[str(state)][agents]
                    columns[state.value(0)][agents] = old.learning.start(x)[0]
        return columns

    def _numbers(self, index: int, earlier: np.ndarray) -> np.ndarray:
        """Returns the numbers that identify the agents.

        An agent keeps its number if that is below the new population size. The others take the
        numbers that are free.
        """
        assert isinstance(self.result, Simulation)
        old = self.result.numbers
        former, current = _carried(earlier)
        numbers, count = np.full(len(earlier), NEWCOMER, np.int32), len(earlier)
        numbers[current] = former if old is None else old[index, former]
        numbers[numbers >= count] = NEWCOMER
        numbers[numbers == NEWCOMER] = np.setdiff1d(np.arange(count), numbers)
        return numbers

    def _pairs(
        self, last: Mapping[str, np.ndarray], earlier: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns each agent's partner and pair state, which are 0 unless pairs are persistent.

        A pair continues if both of its members do. All other agents are paired at random, as
        strangers.
        """
        partner, state = np.full(len(earlier), NEWCOMER), np.zeros(len(earlier), int)
        if self.after.matching != "persistent":
            return state, state
        if "partner" in last:
            former, current = _carried(earlier)
            later = np.full(self.before.agents, NEWCOMER)
            later[former] = current
            partner[current] = later[last["partner"][former]]
            groups = last.get("group", self.before.initial_groups)
            old_states = _full_pair_states(self.before, last)
            for name, _, _ in self.members():
                is_member = groups[former] == self.before.names.index(self.sources[name])
                state[current[is_member]] = self.memories(name)[old_states[former[is_member]]]
        alone = rng.permutation(np.flatnonzero(partner == NEWCOMER))
        partner[alone], state[alone] = alone[np.arange(len(alone)) ^ 1], 0
        return partner, np.where((state == FORGOTTEN) | (state[partner] == FORGOTTEN), 0, state)

    def memories(self, name: str) -> np.ndarray:
        """Returns the new number of each of a continuing group's old memories, or FORGOTTEN."""
        before, after = self.before, self.after
        was, now = before.names.index(self.sources[name]), after.names.index(name)
        old, new, member = state_tables(before)[was], state_tables(after)[now], after.members[now]
        is_comparable = before.members[was].automaton == member.automaton
        is_comparable &= bool(before.reputation) == bool(after.reputation)
        if not is_comparable or (new.tells_strangers and not old.tells_strangers):
            return np.full(len(old.memories), FORGOTTEN)
        return np.array([new.memories.index(retained(after, member, m)) for m in old.memories])


def keeps_values(old: ModelSpec, new: ModelSpec) -> bool:
    """Whether agents keep their learned values, because they go on with the same learning rule."""
    return new.learns and old.learning.learner.code == new.learning.learner.code


def _reinterprets_values(old: ModelSpec, new: ModelSpec) -> bool:
    """Whether agents keep their values, but a parameter of their policy has changed."""
    learner, before, after = old.learning.learner, old.learning.numbers, new.learning.numbers
    read = [step[1] for step in learner.start.steps + learner.policy.steps if step[0] == "number"]
    return keeps_values(old, new) and any(before[name] != after[name] for name in read)


def _later_probabilities(old: ModelSpec, new: ModelSpec, x: Array) -> Array:
    """Returns the probabilities that agents who ended at x have under the new model."""
    return new.learning.probability(old.learning.start(x)) if _reinterprets_values(old, new) else x


def _has_unrecoverable_values(old: ModelSpec, new: ModelSpec, x: Array) -> bool:
    """Whether x holds an exact 0 or 1 from which the agent's value cannot be recovered.

    Many values can give such a probability. That matters if they would behave differently under the
    new model.
    """
    for end, pushes in zip(ENDS, pushes_at_ends(old), strict=True):
        if end not in x:
            continue
        if pushes.min(initial=0) < 0:  # learning pushes the value on beyond this end
            return True
        if old.learning.can_move(ENDS[int(end), None]) or end in old.initial.atoms[0]:
            continue
        # The value at this end is infinite, so x was rounded. Try the nearest finite value.
        values = old.learning.start(np.nextafter([end], 0.5))
        change = new.learning.change(values, int(end), np.array(new.rewards))
        if np.abs([*change[0], *(new.learning.probability(values) - end)]).max() > 1e-9:
            return True
    return False


def _carried(earlier: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the old and the new indices of the agents that continue, without their copies."""
    former, current = np.unique(earlier, return_index=True)
    return former[former != NEWCOMER], current[former != NEWCOMER]


def _full_pair_states(model: ModelSpec, last: Mapping[str, np.ndarray]) -> np.ndarray:
    """Returns each agent's pair state, with both actions of the pair's last round.

    `next_state` holds only the partner's last action, so the agent's own is read from its partner's
    state.
    """
    state = pair_states_in(model, last)
    if "pair_state" in last:
        return state
    return np.where(state > 0, state + 2 * ((state[last["partner"]] - 1) % 2), 0)


def _resized(agents: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Returns `size` members of a group, which shrinks at random or grows by copies of them."""
    copies, rest = divmod(size, len(agents))
    return np.append(np.tile(agents, copies), np.sort(rng.choice(agents, rest, replace=False)))
