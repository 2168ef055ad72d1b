"""The arrays that the episode loops work on, and the steps that the loops share.

A round is played without branches, and is coded in one byte for each player, which learning reads
later. Each step is a separate short loop, which vectorises or at least writes to addresses that are
known in advance. All indices are unsigned, which avoids numba's test for negative ones.
"""

from typing import Any, NamedTuple

from numba import int32, uint64

from partner_dynamics.compiling import inline
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.kernels.arithmetic import refill

SCALE = 2.0**30  # a probability times this is a threshold for the top 30 bits of a draw
_SPARE_BITS, _DRAW_BITS = uint64(2), uint64(32)
BLOCK = 256  # agents that learn at once
ZERO, ONE, TWO = uint64(0), uint64(1), uint64(2)  # plain integers would make an index signed
OUTCOMES = uint64(4)  # CC, CD, DC and DD
# In a round's byte, bit 0 says that the partner played D, and bit 1 that the agent did.
OUTCOME = uint64(0b11)
# The next bits say whether the agent chose to leave, erred, and paid for a new partner.
LEAVE_BIT, ERROR_BIT, PAYMENT_BIT = uint64(2), uint64(3), uint64(4)
# Under reputation, two more bits are like the first two, but say who is bad after the round.
JUDGED_BIT = uint64(5)
# The tally's columns after the four outcomes.
DECISIONS, ENDINGS, PAYMENTS, GOOD = 4, 5, 6, 7


class KernelVariant(NamedTuple):
    """The features that a loop is compiled for. The code for any other feature is left out."""

    learners: tuple[LearnerRecord, ...]  # with their numbers set to 0, as those are not compiled in
    is_paired: bool
    has_memory: bool  # some agent has more than one memory
    has_automata: bool  # so the groups' states follow different tables
    each_player_decides: bool
    has_groups: bool
    has_frictions: bool
    has_turnover: bool
    has_selection: bool
    has_reputation: bool

    @property
    def groups_change(self) -> bool:
        """Whether agents change groups, so that a group's members are no longer contiguous."""
        return self.has_groups and self.has_selection

    @property
    def observed_bit(self) -> Any:
        """Where a round's byte has the outcome by which the agents go."""
        return JUDGED_BIT if self.has_reputation else ZERO


class Births(NamedTuple):
    """The arrays for turnover. Fitness is stored in integers, so that its sums never drift."""

    merit: Any  # what a round adds to an agent's fitness, indexed by the round's byte
    fitness: Any  # a tree of sums, stored level after level; the leaves are the agents' fitnesses
    levels: Any  # where each level of that tree begins, and where the last one ends
    queue: Any  # the newcomers of an episode, shape (newcomers, 4); `replacement` names the columns
    counts: Any  # how many newcomers are in the queue, and how many of them have been admitted
    stocked: Any  # by group, how many agents `NewcomerSupply` has made
    taken: Any  # by group, how many of those have entered the population


class Arrays(NamedTuple):
    """A population's arrays. The first four are addressed by the flat index of `ArrayLayout`."""

    values: Any  # the learners' values, shape (values, indices)
    x: Any  # the probability that the values give, by index; constant during an episode
    z: Any  # its logit, for a learner that reads it
    thresholds: Any  # x·SCALE, for comparison with a random draw
    groups: Any  # a structured row for each group: its agents, its layout and its learner's numbers
    group_of: Any  # each agent's group
    playing: Any  # playing[group, state] + agent is the index of the probability of C
    staying: Any  # likewise for the probability of staying, at [group, 4 × state + outcome]
    following: Any  # an agent's next state, at [group, 4 × its state + outcome]
    stay: Any  # the thresholds for staying, by outcome, if one rule decides for the pair
    norm: Any  # the thresholds for being good, by 2 × own D + the partner's being bad
    rewards: Any  # indexed by a round's byte
    history: Any  # the rounds' bytes, shape (rounds, agents); one agent under focal matching
    past_states: Any  # the agent's state in each round, with the same shape
    returns: Any  # shape (rounds + 1, agents of a block)
    partner: Any  # by agent, as are the next six
    state: Any  # the number of its memory in its group's `StateTable`
    action: Any
    erred: Any
    is_bad: Any
    meets_bad: Any  # whether its partner was bad before the round
    ends: Any  # 1 if the pair ends
    packed_ends: Any  # the same bytes as `ends`, eight at a time
    pool: Any  # the agents that need a new partner
    saved: Any  # each episode's first partners, states and reputations, if nothing is learned
    generators: Any
    words: Any  # the buffer of random 64-bit words
    draws: Any  # the same bytes as `words`, as 32-bit draws
    cursor: Any  # the next unused draw
    faults: Any  # how many probabilities have been NaN or outside 0 to 1
    tally: Any  # counts of shape (groups, 8), kept if nothing is learned
    births: Births


class Setup(NamedTuple):
    agents: int
    rounds: int
    persists: bool
    is_deterministic: bool  # one deterministic rule decides for the pair, so no draw is needed
    is_norm_deterministic: bool
    evolves: bool  # false when only measuring behaviour, without learning or turnover
    errors: int  # a probability as a threshold, as is `breakup`
    breakup: int
    first_focal: int  # the focal agent is drawn from `focal_agents` agents, from this index on
    focal_agents: int
    turnover: int  # a probability as a threshold, as are `mutation` and `inheritance`
    mutation: int
    inheritance: int
    newcomers: int  # the index of the first stocked newcomer, after the population and offspring
    batch: int  # how many newcomers are stocked for each group


@inline
def reserve(arrays: Any, cursor: Any, count: Any) -> Any:
    """Returns the cursor of the next `count` draws, and refills the buffer if too few are left."""
    if cursor + count > uint64(len(arrays.draws)):
        refill(arrays.generators, arrays.words)
        return ZERO
    return cursor


@inline
def defects_or_leaves(arrays: Any, cursor: Any, threshold: Any) -> Any:
    """Returns 1 for the second action (defect, or leave), given the threshold of the first."""
    return uint64(int32(arrays.draws[cursor] >> _SPARE_BITS) >= threshold)


@inline
def happens(arrays: Any, cursor: Any, threshold: Any) -> Any:
    """Returns 1 with probability threshold / SCALE, and otherwise 0."""
    return uint64(int32(arrays.draws[cursor] >> _SPARE_BITS) < threshold)


@inline
def pick(arrays: Any, cursor: Any, count: Any) -> Any:
    """Returns a uniformly random integer from 0 to `count` − 1."""
    return (uint64(arrays.draws[cursor]) * count) >> _DRAW_BITS


@inline
def count_round(tally: Any, byte: Any, decides: Any, ends: Any) -> None:
    tally[byte & OUTCOME] += ONE
    tally[DECISIONS] += decides
    tally[ENDINGS] += decides & ends
    tally[PAYMENTS] += (byte >> PAYMENT_BIT) & ONE
