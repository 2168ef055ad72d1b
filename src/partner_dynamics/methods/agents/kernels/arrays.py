"""What the episode loops work on, and the steps that they share.

A round is played without branches, and leaves one byte for each player, which learning then reads.
Each step is a short loop of its own, which vectorises or at least writes to places that are known
in advance. All indices are unsigned, which spares numba's test for negative ones.
"""

from typing import Any, NamedTuple

from numba import int32, uint64

from partner_dynamics.compiling import inline
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.kernels.arithmetic import refill

SCALE = 2.0**30  # a probability times this is a threshold for the top 30 bits of a draw
_SPARE_BITS, _DRAW_BITS = uint64(2), uint64(32)
BLOCK = 256  # agents that learn at once
ZERO, ONE, TWO = uint64(0), uint64(1), uint64(2)  # plain ones would make an index signed
OUTCOMES = uint64(4)  # CC, CD, DC and DD
# A round's byte. Its two lowest bits are the outcome as played: the partner's D, and the agent's.
OUTCOME = uint64(0b11)
# The next bits say whether the agent chose to leave, erred, and paid for a new partner.
LEAVES, ERRS, PAYS = uint64(2), uint64(3), uint64(4)
# The tally's columns after the four outcomes.
DECISIONS, ENDINGS, PAYMENTS = 4, 5, 6


class KernelVariant(NamedTuple):
    """What a loop is compiled for. Whatever a model lacks is compiled away."""

    learners: tuple[LearnerRecord, ...]  # their own numbers are not compiled in, and are 0 here
    is_paired: bool
    has_memory: bool  # pairs have more than one state
    members_decide: bool
    has_groups: bool
    has_frictions: bool
    has_turnover: bool
    has_selection: bool

    @property
    def groups_change(self) -> bool:
        """Whether agents change groups, so that a group's members are no longer neighbours."""
        return self.has_groups and self.has_selection


class Births(NamedTuple):
    """The arrays of turnover. Fitness is in whole numbers, whose sums never drift."""

    merit: Any  # what a round adds to an agent's fitness, by its byte
    fitness: Any  # a tree: each agent's, and then level after level of their sums
    levels: Any  # where each level of that begins, and where the last one ends
    queue: Any  # the newcomers of an episode, at [newcomer, column]
    counts: Any  # how many are in the queue, and how many of those have been admitted
    stocked: Any  # by group, how many fresh agents the nursery has made
    taken: Any  # and how many of them have entered


class Arrays(NamedTuple):
    """A population's arrays. By place, each group has a row of its agents for each probability."""

    values: Any  # the learner's, at [value, place]
    x: Any  # the probability that they give, by place; it holds for an episode
    z: Any  # its logit, for a learner that reads it
    thresholds: Any  # x, as a bound on a draw
    groups: Any  # a record for each: its agents, its places and its learner's numbers
    group_of: Any  # by agent
    playing: Any  # [group, pair's state]: plus the agent, the place of its probability of C
    staying: Any  # [group, 4 × pair's state + outcome]: likewise, of staying
    following: Any  # the pair's next state, by 4 × its state + outcome
    stay: Any  # thresholds of a rule for the pair, by outcome
    rewards: Any  # by a round's byte
    history: Any  # the bytes at [round, agent]; one agent under focal matching
    past_states: Any  # the pair's state, likewise
    returns: Any  # [round, agent of a block]
    partner: Any  # by agent, as are the next four
    state: Any  # of its pair
    action: Any
    erred: Any
    ends: Any  # 1 if the pair ends
    packed_ends: Any  # the same bytes as `ends`, eight at a time
    pool: Any
    saved: Any  # partners and states from which each episode starts, if nothing is learned
    generators: Any
    words: Any
    draws: Any  # the same bytes as `words`
    cursor: Any  # the next unused draw
    faults: Any  # how many probabilities have been NaN or outside 0 to 1
    tally: Any  # [group, column], if nothing is learned
    births: Births


class Setup(NamedTuple):
    agents: int
    rounds: int
    persists: bool
    is_certain: bool  # a rule for the pair that needs no draw
    learns: bool  # or else it only keeps a tally
    errors: int  # as a threshold, like the next
    breakup: int
    first_focal: int  # the focal agent is one of so many from here on
    focal_agents: int
    turnover: int  # as a threshold, like the next two
    mutation: int
    inheritance: int
    newcomers: int  # the number of its first agent, beyond those of the population and the heirs
    batch: int  # its agents of each group


@inline
def reserve(arrays: Any, cursor: Any, count: Any) -> Any:
    """Where the next `count` draws begin. If too few are left, all are made anew."""
    if cursor + count > uint64(len(arrays.draws)):
        refill(arrays.generators, arrays.words)
        return ZERO
    return cursor


@inline
def chooses_second(arrays: Any, cursor: Any, threshold: Any) -> Any:
    """1 for the second action: D, or leave."""
    return uint64(int32(arrays.draws[cursor] >> _SPARE_BITS) >= threshold)


@inline
def happens(arrays: Any, cursor: Any, threshold: Any) -> Any:
    return uint64(int32(arrays.draws[cursor] >> _SPARE_BITS) < threshold)


@inline
def pick(arrays: Any, cursor: Any, count: Any) -> Any:
    """A whole number below `count`."""
    return (uint64(arrays.draws[cursor]) * count) >> _DRAW_BITS


@inline
def count_round(tally: Any, byte: Any, decides: Any, ends: Any) -> None:
    tally[byte & OUTCOME] += ONE
    tally[DECISIONS] += decides
    tally[ENDINGS] += decides & ends
    tally[PAYMENTS] += byte >> PAYS
