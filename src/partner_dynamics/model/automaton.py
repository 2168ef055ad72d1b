"""Fixed strategies as finite automata, which may also leave their partner."""

import zlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from partner_dynamics.notation import number

T = TypeVar("T", bound=Hashable)
ENDED = -1  # in place of a next state, where the pair cannot go on
_ACTIONS = {1.0: "C", 0.0: "D"}


@dataclass(frozen=True)
class Automaton:
    """A Moore machine that begins in state 0 with each new partner.

    Its states are numbered as `explore` finds them, so automata that differ only in the names or
    the order of their states, or in states that cannot be reached, are equal.
    """

    plays: tuple[float, ...]  # the probability of C, by state
    following: tuple[tuple[int, ...], ...]  # by state and outcome, the next state or ENDED
    names: tuple[str, ...] = field(compare=False)

    @classmethod
    def of(cls, states: Mapping[str, tuple[float, Sequence[str | None]]]) -> "Automaton":
        """Takes each state's probability of C, and its next state by outcome or None to leave."""
        names, following = explore([next(iter(states))], lambda name, o: states[name][1][o])
        plays = tuple(states[name][0] for name in names)
        return cls(plays, tuple(map(tuple, following)), tuple(names))

    @classmethod
    def trust_building(cls, rounds: int) -> "Automaton":
        """Defects for some rounds and then cooperates, and leaves a partner that does otherwise."""
        names = [*(f"round {n}" for n in range(1, rounds + 1)), "trust"]
        testing = {name: (0.0, [None, names[n + 1]] * 2) for n, name in enumerate(names[:-1])}
        return cls.of({**testing, "trust": (1.0, ["trust", None] * 2)})

    @property
    def leaves(self) -> bool:
        return any(ENDED in targets for targets in self.following)

    @property
    def trust_building_rounds(self) -> int | None:
        """The n for which it is `trust_building(n)`, or None."""
        rounds = len(self.plays) - 1
        return rounds if self == self.trust_building(rounds) else None

    def __str__(self) -> str:
        """Returns a text like C(0,1) D(0,L): each state's action, and the next after C and D."""
        if (rounds := self.trust_building_rounds) is not None:
            return f"trust_building({rounds})"
        words = []
        for play, targets in zip(self.plays, self.following, strict=True):
            shown = targets[:2] if targets[:2] == targets[2:] else targets
            listed = ",".join("L" if target == ENDED else str(target) for target in shown)
            words.append(f"{_ACTIONS.get(play, number(play))}({listed})")
        text = " ".join(words)
        return text if len(text) <= 60 else f"{len(words)} states ~{zlib.crc32(text.encode()):08x}"


def explore(
    first: Sequence[T], after: Callable[[T, int], T | None]
) -> tuple[list[T], list[list[int]]]:
    """Finds all that can follow the `first` items, where `after` gives the next for an outcome.

    Returns the items, and for each the index of the next by outcome, or ENDED if there is none.
    """
    items, indices, following = list(first), {item: i for i, item in enumerate(first)}, []
    for item in items:  # which grows meanwhile
        row = []
        for outcome in range(4):
            if (later := after(item, outcome)) is not None and later not in indices:
                indices[later] = len(items)
                items.append(later)
            row.append(ENDED if later is None else indices[later])
        following.append(row)
    return items, following
