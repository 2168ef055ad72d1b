"""From the end of one run to the start of the next, whose model may differ."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.methods.trajectory import Simulation, Trajectory, by_group
from partner_dynamics.model.initial import Histogram, Initial
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.states import PairStates, pair_states_in

NEWCOMER = -1


@dataclass
class Continuation:
    before: ModelSpec
    result: Trajectory
    after: ModelSpec
    sources: Mapping[str, str]  # for each group that carries on, the name that it had
    leg: int

    def members(self) -> Iterator[tuple[str, ModelSpec, ModelSpec]]:
        """Those groups, as they were and as they will be."""
        for name, member in zip(self.after.names, self.after.members, strict=True):
            if self.sources.get(name) in by_group(self.result):
                yield name, self.before.members[self.before.names.index(self.sources[name])], member

    def check(self) -> None:
        """Refuses where the result lacks something that the agents had."""
        is_simulated = isinstance(self.result, Simulation)
        if not is_simulated and not self.before.has_theory:
            raise InputError(
                "an equation's result holds x alone, and not the other states or the pairs; "
                "evolve it again with later times"
            )
        if isinstance(self.result, Simulation) and self.result.values:
            return
        for _, old, new in self.members():
            learner = old.learning.learner
            if keeps_values(old, new) and not old.learning.chance_tells_all:
                holder = "a stored study" if is_simulated else "an equation's result"
                raise InputError(
                    f"{holder} holds the agents' chances, and not the values of {learner} "
                    f"({', '.join(learner.values)}); resume with learner='none', or from a result "
                    "of `model.evolve('agents')`"
                )

    def with_starts(self) -> ModelSpec:
        """For an equation: the next model, in which each group starts where it ended."""
        starts = {}
        for name, _, _ in self.members():
            end = by_group(self.result)[self.sources[name]].distribution(-1)
            starts[name] = Initial.of(Histogram.of("the end", end.left, end.right, end.mass))
        if not self.after.groups:
            return replace(self.after, initial=starts[self.after.names[0]])
        groups = [
            replace(g, settings=tuple((dict(g.settings) | {"initial": starts[g.name]}).items()))
            if g.name in starts
            else g
            for g in self.after.groups
        ]
        return replace(self.after, groups=tuple(groups))

    def columns(self, index: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """For agents: one replicate's, with NaN for whatever an agent has to begin afresh."""
        assert isinstance(self.result, Simulation)
        ended = {"x": self.result.strategies, **self.result.others}
        ended = {name: column[index, -1] for name, column in ended.items()}
        earlier = np.full(self.after.agents, NEWCOMER)  # each agent's number in the last run
        has_values = np.zeros(self.after.agents, bool)
        for name, old, new in self.members():
            agents = self.after.slices[self.after.names.index(name)]
            former = np.arange(self.before.agents)[self.before.peopled[self.sources[name]]]
            earlier[agents] = _resized(former, agents.stop - agents.start, rng)
            has_values[agents] = keeps_values(old, new)

        columns = {n: np.where(earlier != NEWCOMER, c[earlier], np.nan) for n, c in ended.items()}
        for name, values in self.result.values.items():
            columns[name] = np.where(has_values, values[index, earlier], np.nan)
        for member, agents in zip(self.after.members, self.after.slices, strict=True):
            if np.any(earlier[agents] == NEWCOMER):
                columns["x"][agents] = member.initial.sample(rng, agents.stop - agents.start)
        columns["partner"], columns["pair_state"] = self._pairs(ended, earlier, rng)
        return columns

    def _pairs(
        self, ended: Mapping[str, np.ndarray], earlier: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pairs last if both members do. All other agents are paired at random, as strangers."""
        partner, state = np.full(len(earlier), NEWCOMER), np.zeros(len(earlier), int)
        if self.after.matching != "persistent":
            return state, state
        if "partner" in ended:
            former, places = np.unique(earlier, return_index=True)  # a copy has no partner
            former, places = former[former != NEWCOMER], places[former != NEWCOMER]
            later = np.full(self.before.agents, NEWCOMER)
            later[former] = places
            partner[places] = later[ended["partner"][former]]
            state[places] = pair_states_in(self.before, ended)[former]
        alone = rng.permutation(np.flatnonzero(partner == NEWCOMER))
        partner[alone], state[alone] = alone[np.arange(len(alone)) ^ 1], 0
        return partner, np.minimum(state, len(PairStates(self.after)) - 1)


def keeps_values(old: ModelSpec, new: ModelSpec) -> bool:
    return new.learns and old.learning.learner.code == new.learning.learner.code


def _resized(agents: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """A group shrinks by losing members at random, and grows by copies of them."""
    copies, rest = divmod(size, len(agents))
    return np.append(np.tile(agents, copies), np.sort(rng.choice(agents, rest, replace=False)))
