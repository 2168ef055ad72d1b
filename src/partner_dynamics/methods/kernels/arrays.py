"""What the episode loops work on, and the steps that they share.

A round is played without branches, and leaves one byte for each player, which learning then reads.
Each step is a short loop of its own, which vectorises or at least writes to places that are known
in advance. All indices are unsigned, which spares numba's test for negative ones.
"""

from typing import Any, NamedTuple

from numba import int32, uint64

from partner_dynamics.methods.kernels.arithmetic import refill
from partner_dynamics.methods.kernels.compiling import inline
from partner_dynamics.model.learners.spec import LearnerSpec

ONE = 2.0**30  # a chance is compared with the top 30 bits of a draw
BLOCK = 256  # agents that learn at once
U0, U1, U2, U3, U4, U8, U32 = map(uint64, (0, 1, 2, 3, 4, 8, 32))
# A round's byte: the outcome as played in bits 0 (the partner's D) and 1 (its own), and then these.
LEAVES, ERRS, PAYS = U2, U3, U4
# The tally's columns after the four outcomes.
DECISIONS, ENDINGS, PAYMENTS = 4, 5, 6


class Kind(NamedTuple):
    """What a loop is compiled for. Whatever a model lacks is compiled away."""

    learners: tuple[LearnerSpec, ...]  # their own numbers are not compiled in, and are 0 here
    is_paired: bool
    has_memory: bool  # pairs have more than one state
    members_decide: bool
    has_groups: bool
    has_frictions: bool


class Arrays(NamedTuple):
    """Those by place hold each group in turn, and within it a row of its agents for each chance."""

    values: Any  # the learner's, at [value, place]
    x: Any  # the chance that they give, by place; it holds for an episode
    z: Any  # its logit, for a learner that reads it
    thresholds: Any  # x, as a bound on a draw
    groups: Any  # a record for each: its agents, its places and its learner's numbers
    group_of: Any  # by agent
    playing: Any  # [group, pair's state]: plus the agent, the place of its chance of C
    staying: Any  # [group, 4 × pair's state + outcome]: likewise, of staying
    following: Any  # the pair's next state, by 4 × its state + outcome
    stay: Any  # thresholds of a rule for the pair, by outcome
    rewards: Any  # by a round's byte
    history: Any  # the bytes at [round, agent]; one agent under focal matching
    met: Any  # the pair's state, likewise
    gains: Any  # [round, agent of a block]
    partner: Any  # by agent, as are the next four
    state: Any  # of its pair
    action: Any
    erred: Any
    parts: Any  # 1 if the pair ends
    packed: Any  # the same bytes as `parts`, eight at a time
    pool: Any
    saved: Any  # partners and states from which each episode starts, if nothing is learned
    generators: Any
    words: Any
    draws: Any  # the same bytes as `words`
    cursor: Any  # the next unused draw
    faults: Any  # how many chances have been NaN or outside 0 to 1
    tally: Any  # [group, column], if nothing is learned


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


@inline
def take(arrays: Any, at: Any, count: Any) -> Any:
    """Where the next `count` draws begin."""
    if at + count > uint64(len(arrays.draws)):
        refill(arrays.generators, arrays.words)
        return U0
    return at


@inline
def misses(arrays: Any, at: Any, threshold: Any) -> Any:
    """1 for the second action: D, or leave."""
    return uint64(int32(arrays.draws[at] >> U2) >= threshold)


@inline
def happens(arrays: Any, at: Any, threshold: Any) -> Any:
    return uint64(int32(arrays.draws[at] >> U2) < threshold)


@inline
def below(arrays: Any, at: Any, count: Any) -> Any:
    return (uint64(arrays.draws[at]) * count) >> U32


@inline
def count_round(tally: Any, byte: Any, decides: Any, parts: Any) -> None:
    tally[byte & U3] += U1
    tally[DECISIONS] += decides
    tally[ENDINGS] += decides & parts
    tally[PAYMENTS] += byte >> PAYS
