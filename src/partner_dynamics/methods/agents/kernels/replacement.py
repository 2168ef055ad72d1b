"""Replaces agents by newcomers. Each is a copy of its parent, or of an agent stocked in advance.

An episode first puts all of its newcomers into a queue, and only then are they admitted. So parents
are drawn from the population before any replacement, and a loop can pause while `NewcomerSupply`
makes more agents.
"""

from collections.abc import Callable
from typing import Any

from numba import int64, uint64

from partner_dynamics.compiling import inline, late_inline
from partner_dynamics.methods.agents.kernels.arrays import KernelVariant, happens, pick, reserve

AGENT, GROUP, SOURCE, FITNESS = range(4)  # the queue's columns
FAN = 32  # the number of children of a node in the tree of fitness sums
REINITIALISED = -1  # the SOURCE of a newcomer that does not inherit its parent's values
QUEUED, ADMITTED = range(2)  # indices into `Births.counts`
# The offsets of a newcomer's draws, and their number.
MUTATION, PARENT, INHERITANCE, DRAWS = map(uint64, range(4))


@inline
def enqueue(arrays: Any, agent: Any) -> None:
    """Queues an agent's replacement, which is reinitialised in the same group by default."""
    births = arrays.births
    newcomer = births.queue[births.counts[QUEUED]]
    newcomer[AGENT], newcomer[GROUP], newcomer[SOURCE] = (
        agent,
        arrays.group_of[agent],
        REINITIALISED,
    )
    births.counts[QUEUED] += 1


@inline
def _set_fitness(births: Any, agent: Any, fitness: Any) -> None:
    node, change = int64(agent), fitness - births.fitness[agent]
    for level in range(len(births.levels) - 1):
        births.fitness[births.levels[level] + node] += change
        node //= FAN


@late_inline
def set_focal_fitness(arrays: Any, agent: Any) -> None:
    """Sets the focal agent's fitness from the episode that it has just played."""
    fitness = 0
    for h in range(len(arrays.history)):
        fitness += arrays.births.merit[arrays.history[h, 0]]
    _set_fitness(arrays.births, agent, max(fitness, 0))


@late_inline
def set_all_fitnesses(arrays: Any) -> None:
    """Sets every agent's fitness from the episode just played, and rebuilds the tree of sums."""
    merit, fitness, levels = arrays.births.merit, arrays.births.fitness, arrays.births.levels
    agents = uint64(len(arrays.group_of))
    fitness[:] = 0
    for h in range(len(arrays.history)):
        played = arrays.history[h]
        for i in range(agents):
            fitness[i] += merit[played[i]]
    for i in range(agents):
        fitness[i] = max(fitness[i], 0)  # rounding may have made it negative
    for level in range(1, len(levels) - 1):
        parts, sums = fitness[levels[level - 1] : levels[level]], fitness[levels[level] :]
        for node in range(len(parts) // FAN):
            sums[node] = parts[FAN * node : FAN * node + FAN].sum()


@inline
def _parent(arrays: Any, cursor: Any) -> Any:
    """Draws an agent in proportion to its fitness, or uniformly if every fitness is 0."""
    fitness, levels = arrays.births.fitness, arrays.births.levels
    total = fitness[levels[-2] :].sum()
    if total == 0:
        return int64(pick(arrays, cursor, uint64(len(arrays.group_of))))
    node, remainder = 0, int64(arrays.draws[cursor] * 2.0**-32 * total)
    for level in range(len(levels) - 2, -1, -1):
        node *= FAN
        while remainder >= fitness[levels[level] + node]:
            remainder -= fitness[levels[level] + node]
            node += 1
    return node


@late_inline
def _copy(arrays: Any, source: Any, target: Any) -> None:
    """Copies an agent's entries in every state. Under turnover all groups share the same rows."""
    for row in range(0, len(arrays.x), int64(arrays.groups[0].stride)):
        old, new = row + source, row + target
        for value in range(len(arrays.values)):
            arrays.values[value, new] = arrays.values[value, old]
        arrays.x[new], arrays.z[new] = arrays.x[old], arrays.z[old]
        arrays.thresholds[new] = arrays.thresholds[old]


@late_inline
def find_parents(arrays: Any, setup: Any, cursor: Any) -> Any:
    """Sets the group, the source and the fitness of each queued newcomer. Returns the cursor."""
    births, fitness = arrays.births, arrays.births.fitness
    for k in range(births.counts[QUEUED]):
        cursor, newcomer = reserve(arrays, cursor, DRAWS), births.queue[k]
        if happens(arrays, cursor + MUTATION, setup.mutation):
            newcomer[GROUP] = pick(arrays, cursor + PARENT, uint64(len(arrays.groups)))
            newcomer[FITNESS] = fitness[newcomer[AGENT]]
        else:
            parent = _parent(arrays, cursor + PARENT)
            newcomer[GROUP], newcomer[FITNESS] = arrays.group_of[parent], fitness[parent]
            if happens(arrays, cursor + INHERITANCE, setup.inheritance):
                newcomer[SOURCE] = setup.agents + k  # a copy, since the parent may be replaced too
                _copy(arrays, parent, newcomer[SOURCE])
        cursor += DRAWS
    return cursor


def admitting(variant: KernelVariant, loop: Callable[..., int]) -> Callable[..., int]:
    """Wraps an episode loop so that queued newcomers are admitted between its episodes.

    The wrapper returns how many episodes it played. It stops early if a group's stock of newcomers
    has run out.
    """
    play, keeps_fitness = late_inline(loop), variant.has_selection and not variant.is_paired

    @late_inline
    def admit(arrays: Any, setup: Any) -> bool:
        births = arrays.births
        while births.counts[ADMITTED] < births.counts[QUEUED]:
            newcomer = births.queue[births.counts[ADMITTED]]
            agent, group, source = newcomer[AGENT], newcomer[GROUP], newcomer[SOURCE]
            if source == REINITIALISED:
                if births.taken[group] == births.stocked[group]:
                    return False
                source = setup.newcomers + setup.batch * group + births.taken[group] % setup.batch
                births.taken[group] += 1
            _copy(arrays, source, agent)
            arrays.group_of[agent] = group
            if keeps_fitness:
                _set_fitness(births, agent, newcomer[FITNESS])
            births.counts[ADMITTED] += 1
        births.counts[QUEUED] = births.counts[ADMITTED] = 0
        return True

    def with_turnover(arrays: Any, setup: Any, episodes: int) -> int:
        played = 0
        while admit(arrays, setup) and played < episodes:
            played += play(arrays, setup, episodes - played)
        return played

    return with_turnover
