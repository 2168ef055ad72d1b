"""Everything that defines one learning process."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.keys import BEYOND, NEEDS, Fields
from partner_dynamics.learners import LEARNERS_KEYS, REFUSALS, record_of
from partner_dynamics.learners.learning import Learning
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import LEARNED, RULES, Game, Rule
from partner_dynamics.model.initial import Beta, Histogram, Initial
from partner_dynamics.notation import Array, number, slices

FRICTIONS = ("errors", "breakup", "switching_cost")
EVERYONE = "all"  # the name of the one group of a population without groups


@dataclass(frozen=True)
class Group:
    """One kind of agent. `settings` are the fields of the model that it sets for itself."""

    name: str
    share: float
    settings: tuple[tuple[str, Any], ...] = ()
    takes_the_rest: bool = field(default=False, compare=False)  # how its share was given
    family: str = field(default="", compare=False)  # the entry whose `every` made it

    def sets(self, key: str) -> bool:
        return key in dict(self.settings)

    def __str__(self) -> str:
        own = ", ".join(
            f"{key} {number(v) if isinstance(v, float) else v}" for key, v in self.settings
        )
        return f"{self.name} {self.share:.6g}" + (f" ({own})" if own else "")


@dataclass(frozen=True)
class ModelSpec(Fields):
    """A model, with the fields in `keys` too. The defaults are the paper's Figure 1, first row."""

    rule: Rule = RULES["oft"]
    initial: Initial = Initial.of(Beta(2.0, 2.0))  # noqa: RUF009
    game: Game = Game.dilemma(3.0, 0.1)  # noqa: RUF009
    # What newcomers are drawn from, where an equation carries on from elsewhere. It is no key.
    entrants: Initial | None = None

    @property
    def beyond(self) -> dict[str, Any]:
        """The fields in which it goes beyond the paper."""
        return {
            key: value for key, usual in BEYOND.items() if (value := getattr(self, key)) != usual
        }

    @property
    def is_papers(self) -> bool:
        """Whether its agents are the paper's. Newcomers may replace them, without selection."""
        return self.beyond.keys() <= {"turnover"} and self.rule != LEARNED

    # Groups. Whatever concerns one kind of agent, like `learning`, is asked of a member.

    @cached_property
    def members(self) -> tuple["ModelSpec", ...]:
        """For each group, the model with that group's settings. Without groups, itself."""
        if not self.groups:
            return (self,)
        members = (replace(self, groups=(), **dict(group.settings)) for group in self.groups)
        return tuple(member.without_unused() for member in members)

    @property
    def names(self) -> list[str]:
        return [group.name for group in self.groups] or [EVERYONE]

    @property
    def shares(self) -> list[float]:
        return [group.share for group in self.groups] or [1.0]

    @cached_property
    def sizes(self) -> list[int]:
        """Each group's agents, at the start."""
        return apportion(self.agents, self.shares)

    @property
    def first_groups(self) -> np.ndarray:
        """Each agent's group at the start. Agents are numbered in the order of the groups."""
        return np.arange(len(self.sizes)).repeat(self.sizes)

    @cached_property
    def agents_by_group(self) -> dict[str, slice]:
        """The agents of each group that has any."""
        groups = zip(self.names, slices(self.sizes), self.sizes, strict=True)
        return {name: agents for name, agents, size in groups if size}

    @cached_property
    def members_decide(self) -> bool:
        """Whether each member of a pair chooses to stay, as against one rule for the pair."""
        return self.rule == LEARNED or any(group.sets("rule") for group in self.groups)

    @cached_property
    def unused(self) -> frozenset[str]:
        """The learners' keys that no agent takes from it, and keys that lack what they need."""
        unused = set(LEARNERS_KEYS)
        for key, needed in NEEDS.items():
            if needed in unused or getattr(self, needed) == BEYOND[needed]:
                unused.add(key)
        for settings in [dict(group.settings) for group in self.groups] or [{}]:
            unused -= set(record_of(settings.get("learner", self.learner)).keys) - settings.keys()
        return frozenset(unused)

    def without_unused(self) -> "ModelSpec":
        """The model with unused keys at their defaults, so that they make no second scenario."""
        usual = {key: getattr(ModelSpec, key) for key in self.unused}
        is_usual = all(getattr(self, key) == value for key, value in usual.items())
        return self if is_usual else replace(self, **usual)

    def with_shares(self, shares: Sequence[float]) -> "ModelSpec":
        groups = zip(self.groups, shares, strict=False)
        return replace(
            self, groups=tuple(Group(g.name, s, g.settings, family=g.family) for g, s in groups)
        )

    def starting_at(self, ends: Mapping[str, Distribution]) -> "ModelSpec":
        """The model with these groups starting elsewhere. Newcomers are drawn as they were."""
        changes: dict[str, dict[str, Any]] = {}
        for name, end in ends.items():
            member = self.members[self.names.index(name)]
            first, last = set(member.initial.atoms[0]), {*end.left, *end.right}
            if member.initial.is_one_strategy and first == last:
                continue
            start = Initial.of(Histogram.of("the end", end.left, end.right, end.mass))
            changes[name] = {
                "initial": start,
                "entrants": member.newcomer_initial if self.turnover else None,
            }
        if not self.groups:
            return replace(self, **changes.get(EVERYONE, {}))
        settings = (dict(group.settings) | changes.get(group.name, {}) for group in self.groups)
        groups = zip(self.groups, settings, strict=True)
        return replace(
            self, groups=tuple(replace(g, settings=(*own.items(),)) for g, own in groups)
        )

    # One kind of agent.

    @cached_property
    def learning(self) -> Learning:
        learner = record_of(self.learner)
        own = learner.numbers
        numbers = (
            (name, own[name] if name in own else getattr(self, name)) for name in learner.reads
        )
        lines = learner.start.lines, learner.policy.lines, learner.learn.lines
        return _shared_learning(learner, tuple(numbers), lines)

    def initial_distribution(self, cells: int = 1000) -> Distribution:
        """The probabilities at t = 0. They are `initial`, if the learner can begin with any probability."""
        if self.learning.keeps_initial:
            return self.initial.distribution(cells)
        start = self.initial.distribution(20 * cells)
        centres = self.learning.first_probability((start.left + start.right) / 2)
        return Distribution.of_atoms(centres, start.mass)

    @property
    def newcomer_initial(self) -> Initial:
        """What a newcomer that starts afresh is drawn from."""
        return self.entrants or self.initial

    @property
    def learns(self) -> bool:
        return self.learner != "none"

    @property
    def returns(self) -> tuple[Array, Array]:
        """The lowest and the highest return of one round, of two, and so on."""
        lengths = np.cumsum(self.discount ** np.arange(self.rounds))
        return lengths * min(self.rewards), lengths * max(self.rewards)

    @property
    def largest_step(self) -> float:
        """A bound on |2αU|, the change of the logit in one episode of the paper's model."""
        returns = math.fsum(
            max(abs(remaining * reward - self.baseline) for reward in self.rewards)
            for remaining in range(1, self.rounds + 1)
        )
        return 2 * self.learning_rate * returns

    @property
    def rewards(self) -> list[float]:
        """The rewards that a round can bring."""
        can_pay = self.rounds > 1 or self.matching == "persistent"
        costs = (0, self.switching_cost * can_pay)
        return [payoff - cost for payoff in self.game.payoffs for cost in costs]

    # The whole population.

    @property
    def is_paired(self) -> bool:
        """Whether all agents play at once."""
        return self.matching != "focal"

    @property
    def has_frictions(self) -> bool:
        return bool(self.errors or self.breakup or self.switching_cost)

    @property
    def has_selection(self) -> bool:
        """Whether newcomers have parents, even if all are equally fit."""
        return self.intensity is not None

    @property
    def has_entrants(self) -> bool:
        """Whether newcomers are drawn from another law than the first agents were."""
        return any(member.newcomer_initial != member.initial for member in self.members)

    @property
    def shares_change(self) -> bool:
        return self.has_selection and bool(self.groups)

    def fitness(self, payoff: Any) -> Any:
        """1 − w + w·p, of a mean reward per round p."""
        return 1 + (self.intensity or 0) * (payoff - 1)

    @property
    def first_fitness(self) -> float:
        """The placeholder for an agent's fitness before its first episode."""
        return max(self.fitness(np.mean(self.game.payoffs)), 0.0)

    @property
    def keeps_fitness(self) -> bool:
        """Whether an agent's fitness outlasts an episode, as under focal matching."""
        return self.has_selection and not self.is_paired

    @property
    def anyone_learns(self) -> bool:
        return any(member.learns for member in self.members)

    @cached_property
    def has_responses(self) -> bool:
        return any(member.response for member in self.members)

    @cached_property
    def has_states(self) -> bool:
        return self.stages > 1 or any(member.rule == LEARNED for member in self.members)

    @property
    def has_policies(self) -> bool:
        """Whether anyone learns more than one probability."""
        return any(member.learns and member.has_states for member in self.members)

    @property
    def is_one_dimensional(self) -> bool:
        """Whether one strategy describes an agent, and a distribution for each group an episode."""
        return not self.has_states and self.matching != "persistent"

    @property
    def ends_with_decision(self) -> bool:
        return self.matching == "persistent" and self.rule == LEARNED

    def episodes(self, time: float) -> int:
        return round(time if self.is_paired else time * self.agents)

    def check(self) -> None:
        if self.is_paired and self.agents % 2:
            raise InputError(
                f"agents: {self.matching} matching needs an even number, not {self.agents}"
            )
        if not self.members_decide and self.is_paired and self.rule.cd != self.rule.dc:
            raise InputError(
                f"rule: cd and dc name one event under {self.matching} matching, but are "
                f"{self.rule.cd:g} and {self.rule.dc:g}; write `dc: cd`, or use matching: focal"
            )
        without_rule = [group.name for group in self.groups if not group.sets("rule")]
        if self.members_decide and without_rule and self.rule not in (*RULES.values(), LEARNED):
            raise InputError(
                f"rule: where a group sets a rule, each agent decides by its own, and {self.rule} "
                f"is a pair's; give {without_rule[0]!r} a rule too, or use a named one or `learned`"
            )
        self._check_fitness()
        for name, member in zip(self.names, self.members, strict=True):
            if not isinstance(member.learner, str):
                member.learning.check_probabilities(
                    member.learning.checked_start(member.initial.examples())
                )
            elif member.learner in REFUSALS and (refusal := REFUSALS[member.learner](member)):
                where = f"groups: {name}: " if self.groups else ""
                raise InputError(f"{where}learner: {refusal}")

    def _check_fitness(self) -> None:
        paid_rounds = self.rounds - (self.matching != "persistent")
        least = min(self.game.payoffs) - self.switching_cost * paid_rounds / self.rounds
        if self.fitness(least) < -1e-12:
            largest = Context(6, ROUND_FLOOR).create_decimal(number(1 / (1 - least)))
            raise InputError(
                f"intensity: at {self.intensity:g}, an agent that earns {least:g} a round would "
                f"have a negative fitness; give at most {largest:g}, or raise the payoffs"
            )

    def columns(self) -> dict[str, Any]:
        """The model under the names of the configuration's keys. Those that it ignores are None."""
        words = {"rule": str(self.rule), "initial": str(self.initial)}
        game = {"benefit": self.game.benefit, "cost": self.game.cost, "payoffs": str(self.game)}
        others = {own.name: getattr(self, own.name) for own in fields(Fields)}
        others["learner"] = str(self.learner)
        others["response"] = str(self.response) if self.response else None
        others["groups"] = _abridged("; ".join(map(str, self.groups))) or None
        return words | game | others | dict.fromkeys(self.unused)


def apportion(agents: int, shares: Sequence[float]) -> list[int]:
    """Whole numbers, by largest remainders. Of equal ones, the earlier group's wins."""
    exact = [Fraction(number(share)) for share in shares]
    total = sum(exact)
    quotas = [share * agents / total for share in exact]
    sizes = [math.floor(quota) for quota in quotas]
    by_remainder = sorted(range(len(sizes)), key=lambda i: round(sizes[i] - quotas[i], 9))
    for i in by_remainder[: agents - sum(sizes)]:
        sizes[i] += 1
    return sizes


@lru_cache(maxsize=1024)
def _shared_learning(learner: LearnerRecord, numbers: tuple, lines: tuple) -> Learning:
    """Probing one takes longer than planning a scenario. `lines` keep its messages up to date."""
    return Learning(learner, dict(numbers))


def _abridged(text: str) -> str:
    return text if len(text) <= 240 else f"{text[:230]}… {zlib.crc32(text.encode()):08x}"
