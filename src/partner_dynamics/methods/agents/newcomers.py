"""A stock of agents made in advance, so that a kernel can reinitialise an agent by copying one."""

import numpy as np

from partner_dynamics.methods.agents.array_layout import ArrayLayout
from partner_dynamics.methods.agents.kernels.arrays import SCALE, Births
from partner_dynamics.methods.agents.kernels.replacement import ADMITTED, FAN, GROUP, QUEUED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class NewcomerSupply:
    """Makes newcomers in batches. Each has its own seed, so it does not matter when it is made."""

    def __init__(
        self, model: ModelSpec, rewards: Array, seed: list[int], fitness: Array | None
    ) -> None:
        """`rewards` is indexed by a round's byte. `fitness` is by agent, from any earlier run."""
        self._model, self._seed, groups = model, seed, len(model.members)
        at_once = (model.agents if model.is_paired else 1) if model.turnover else 0
        # The index of the first stocked agent. Offspring wait in the positions just before it.
        self.first = model.agents + at_once * model.has_selection
        self.batch = int(np.clip(2**14 // groups, 64, 2048)) if model.turnover else 0
        self.spare = self.first + groups * self.batch - model.agents
        if fitness is None:
            fitness = np.full(model.agents * model.has_selection, model.initial_fitness)
        largest = max(np.abs(model.fitness(rewards)).max(), fitness.max(initial=0))
        self._unit = unit = SCALE / (largest or 1)  # scales fitness to the integers that store it
        tree = _tree((unit * (model.rounds * fitness)).astype("i8"))
        self.births = Births(
            merit=np.round(unit * model.fitness(rewards)).astype("i8"),
            fitness=np.concatenate(tree),
            levels=np.cumsum([0, *map(len, tree)]),
            queue=np.zeros((at_once, 4), "i8"),
            counts=np.zeros(2, "i8"),
            stocked=np.zeros(groups, "i8"),
            taken=np.zeros(groups, "i8"),
        )

    @property
    def fitness(self) -> Array:
        """Each agent's fitness 1 − w + w·p, at selection intensity w and mean payoff p."""
        return self.births.fitness[: self._model.agents] / (self._unit * self._model.rounds)

    @property
    def has_run_out(self) -> bool:
        return bool(self.births.counts[QUEUED])

    def restock(self, layout: ArrayLayout) -> None:
        """Makes a new batch for the group of the first newcomer that is waiting in the queue."""
        group = int(self.births.queue[self.births.counts[ADMITTED], GROUP])
        initial, stocked = self._model.members[group].newcomer_initial, self.births.stocked
        x = self.strategies(group, int(stocked[group]) // self.batch)
        layout.put(group, self.first + group * self.batch, {"x": x}, learns=True)
        # If every newcomer has the same strategy, one batch serves for ever.
        stocked[group] += 2**62 if initial.is_one_strategy else self.batch

    def strategies(self, group: int, batch: int) -> Array:
        rng = np.random.default_rng([*self._seed, group, batch])
        return self._model.members[group].newcomer_initial.draws(rng, self.batch)


def _tree(leaves: np.ndarray) -> list[np.ndarray]:
    """Returns the levels of a tree of sums, leaves first and without the root.

    Each level is padded with zeros to a multiple of FAN. A node is the sum of FAN nodes below.
    """
    level = np.pad(leaves, (0, -len(leaves) % FAN))
    return [level] if len(level) <= FAN else [level, *_tree(level.reshape(-1, FAN).sum(1))]
