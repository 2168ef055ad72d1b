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
from partner_dynamics.keys import COLUMN_OF, EXTENSION_DEFAULTS, NEEDS, Fields
from partner_dynamics.learners import LEARNER_SPECIFIC_KEYS, VALIDITY_CHECKS, AnyLearner, record_of
from partner_dynamics.learners.learning import Learning
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import LEARNED, RULES, Game, Rule
from partner_dynamics.model.initial import Beta, Dirac, Histogram, Initial
from partner_dynamics.notation import Array, number, slices

FRICTIONS = ("errors", "breakup", "switching_cost")
EVERYONE = "all"  # the name of the one group of a population without groups


@dataclass(frozen=True)
class Group:
    """One kind of agent. `settings` are the fields of the model that the group overrides."""

    name: str
    share: float
    settings: tuple[tuple[str, Any], ...] = ()
    takes_the_rest: bool = field(default=False, compare=False)  # no share was given for it
    family: str = field(default="", compare=False)  # the entry that generated it through `every`

    def sets(self, key: str) -> bool:
        return key in dict(self.settings)

    def learner(self, usual: AnyLearner) -> AnyLearner:
        """Returns the group's learner, which is `usual` unless it sets one or is an automaton."""
        settings = dict(self.settings)
        return "none" if settings.get("automaton") else settings.get("learner", usual)

    def __str__(self) -> str:
        settings = ", ".join(
            f"{key} {number(v) if isinstance(v, float) else v}" for key, v in self.settings
        )
        return f"{self.name} {self.share:.6g}" + (f" ({settings})" if settings else "")


@dataclass(frozen=True)
class ModelSpec(Fields):
    """A model, with most fields from `keys`. The defaults are row 1 of the paper's Figure 1."""

    rule: Rule = RULES["oft"]
    initial: Initial = Initial.of(Beta(2.0, 2.0))  # noqa: RUF009
    game: Game = Game.dilemma(3.0, 0.1)  # noqa: RUF009

    @property
    def extensions(self) -> dict[str, Any]:
        """The fields that extend the paper's model and are not at their defaults."""
        return {
            key: value
            for key, default in EXTENSION_DEFAULTS.items()
            if (value := getattr(self, key)) != default
        }

    @property
    def is_paper_model(self) -> bool:
        """Whether its agents are the paper's. Newcomers may replace them, without selection."""
        return self.extensions.keys() <= {"turnover", "newcomers"} and self.rule != LEARNED

    # Groups. `members` are the groups' own models, which have properties such as `learning`.

    @cached_property
    def members(self) -> tuple["ModelSpec", ...]:
        """One model per group, with that group's settings applied. Without groups, just itself."""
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
        """The number of agents in each group at t = 0."""
        return apportion(self.agents, self.shares)

    @property
    def initial_groups(self) -> np.ndarray:
        """Each agent's group at t = 0. Agents are numbered in the order of the groups."""
        return np.arange(len(self.sizes)).repeat(self.sizes)

    @cached_property
    def agents_by_group(self) -> dict[str, slice]:
        """The slice of agents that belongs to each non-empty group at t = 0."""
        groups = zip(self.names, slices(self.sizes), self.sizes, strict=True)
        return {name: agents for name, agents, size in groups if size}

    @cached_property
    def each_player_decides(self) -> bool:
        """Whether each member of a pair decides to stay, rather than one rule deciding for both."""
        has_rules = any(group.sets("rule") for group in self.groups)
        return self.rule == LEARNED or has_rules or any(m.leaves_by_automaton for m in self.members)

    @cached_property
    def unused(self) -> frozenset[str]:
        """The keys that have no effect.

        Either every group's learner ignores or overrides them, or a key that they need is unset.
        """
        unused = set(LEARNER_SPECIFIC_KEYS)
        for key, needed in NEEDS.items():
            if needed in unused or getattr(self, needed) == EXTENSION_DEFAULTS[needed]:
                unused.add(key)
        for group in self.groups or [Group(EVERYONE, 1)]:
            unused -= {k for k in record_of(group.learner(self.learner)).keys if not group.sets(k)}
        return frozenset(unused)

    def without_unused(self) -> "ModelSpec":
        """Returns the model with unused keys reset, so that they make no separate scenario."""
        model = self._with_automaton()
        defaults = {key: getattr(ModelSpec, key) for key in model.unused}
        is_default = all(getattr(model, key) == value for key, value in defaults.items())
        return model if is_default else replace(model, **defaults)

    def _with_automaton(self) -> "ModelSpec":
        """Returns the model with the keys that its automaton implies, if it has one."""
        if not self.automaton or self.groups:
            return self
        return replace(
            self,
            learner="none",
            initial=Initial.of(Dirac(self.automaton.plays[0])),
            rule=RULES["stay"] if self.automaton.leaves else self.rule,
            stages=1,
            response=None,
            newcomers=None,
        )

    def with_shares(self, shares: Sequence[float]) -> "ModelSpec":
        groups = zip(self.groups, shares, strict=False)
        return replace(
            self, groups=tuple(Group(g.name, s, g.settings, family=g.family) for g, s in groups)
        )

    def starting_at(self, distributions: Mapping[str, Distribution]) -> "ModelSpec":
        """Returns the model with new initial distributions by group. Newcomers keep the old."""
        changes: dict[str, dict[str, Any]] = {}
        for name, new in distributions.items():
            member = self.members[self.names.index(name)]
            first, last = set(member.initial.atoms[0]), {*new.left, *new.right}
            if member.automaton or (member.initial.is_one_strategy and first == last):
                continue
            initial = Initial.of(Histogram.of("the end", new.left, new.right, new.mass))
            changes[name] = {
                "initial": initial,
                "newcomers": member.newcomer_initial if self.turnover else None,
            }
        if not self.groups:
            return replace(self, **changes.get(EVERYONE, {}))
        settings = (dict(group.settings) | changes.get(group.name, {}) for group in self.groups)
        groups = zip(self.groups, settings, strict=True)
        return replace(
            self, groups=tuple(replace(g, settings=(*items.items(),)) for g, items in groups)
        )

    # One kind of agent.

    @cached_property
    def learning(self) -> Learning:
        """The learner's record (the traced arithmetic of its class), with its parameters set."""
        learner = record_of(self.learner)
        parameters = learner.numbers
        numbers = (
            (name, parameters[name] if name in parameters else getattr(self, name))
            for name in learner.reads
        )
        lines = learner.start.lines, learner.policy.lines, learner.learn.lines
        return _shared_learning(learner, tuple(numbers), lines)

    def initial_distribution(self, cells: int = 1000) -> Distribution:
        """Returns the distribution of x at t = 0: `initial`, if the learner can begin at any x."""
        if self.learning.keeps_initial:
            return self.initial.distribution(cells)
        drawn = self.initial.distribution(20 * cells)
        centres = self.learning.initial_probability((drawn.left + drawn.right) / 2)
        return Distribution.of_atoms(centres, drawn.mass)

    @property
    def newcomer_initial(self) -> Initial:
        """The distribution from which a reinitialised newcomer draws its strategy."""
        return self.newcomers or self.initial

    @property
    def initials(self) -> list[Initial]:
        """The distinct distributions from which agents draw their strategies."""
        return list(dict.fromkeys([self.initial, self.newcomer_initial]))

    @property
    def learns(self) -> bool:
        return self.learner != "none"

    @property
    def leaves_by_automaton(self) -> bool:
        return bool(self.automaton and self.automaton.leaves)

    @property
    def returns(self) -> tuple[Array, Array]:
        """The lowest and highest discounted return over 1, 2, ..., H rounds, each shape (H,)."""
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
    def always_inherits(self) -> bool:
        """Whether every newcomer copies a parent, so that none is ever reinitialised."""
        return self.has_selection and not self.mutation and self.inheritance == 1

    @property
    def newcomers_differ(self) -> bool:
        """Whether newcomers are drawn from a different distribution than the first agents were."""
        return any(member.newcomer_initial != member.initial for member in self.members)

    @property
    def shares_change(self) -> bool:
        return self.has_selection and bool(self.groups)

    def fitness(self, payoff: Any) -> Any:
        """Returns 1 − w + w·p, where w is the `intensity` and p the mean reward per round."""
        return 1 + (self.intensity or 0) * (payoff - 1)

    @property
    def initial_fitness(self) -> float:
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
    def has_automata(self) -> bool:
        return any(member.automaton for member in self.members)

    @property
    def reacts(self) -> bool:
        """Whether some agent's actions depend on what its partner has done."""
        return self.stages > 1 or self.has_responses or self.has_automata or bool(self.reputation)

    @cached_property
    def has_states(self) -> bool:
        has_learned_rules = any(member.rule == LEARNED for member in self.members)
        return self.stages > 1 or has_learned_rules or bool(self.reputation)

    @property
    def has_policies(self) -> bool:
        """Whether anyone learns more than one probability."""
        return any(member.learns and member.has_states for member in self.members)

    @property
    def is_one_dimensional(self) -> bool:
        """Whether each agent has one probability x, and no pair carries over between episodes."""
        return not (self.has_states or self.has_automata or self.matching == "persistent")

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
        if self.reputation and not self.is_paired:
            raise InputError(
                "reputation: it needs everyone to play at once; give matching: synchronous or "
                "persistent"
            )
        if not self.each_player_decides and self.is_paired and self.rule.cd != self.rule.dc:
            raise InputError(
                f"rule: cd and dc name one event under {self.matching} matching, but are "
                f"{self.rule.cd:g} and {self.rule.dc:g}; write `dc: cd`, or use matching: focal"
            )
        if self.automaton and self.groups:
            raise InputError("automaton: with `groups`, give it to each group that is to play it")
        groups = zip(self.groups, self.members, strict=False)
        without_rule = [g.name for g, m in groups if not (g.sets("rule") or m.leaves_by_automaton)]
        if (
            self.each_player_decides
            and without_rule
            and self.rule not in (*RULES.values(), LEARNED)
        ):
            raise InputError(
                "rule: a group sets a rule or can leave, so each agent decides for itself, but "
                f"{self.rule} gives the probabilities for a pair; give {without_rule[0]!r} a rule "
                "too, or use a named one or `learned`"
            )
        self._check_fitness()
        for name, member in zip(self.names, self.members, strict=True):
            if not isinstance(member.learner, str):
                member.learning.check_probabilities(
                    member.learning.checked_start(
                        np.concatenate([each.examples() for each in member.initials])
                    )
                )
            elif member.learner in VALIDITY_CHECKS and (
                refusal := VALIDITY_CHECKS[member.learner](member)
            ):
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
        """Returns the model's values by their columns in tables, with None for each unused key."""
        words = {"rule": str(self.rule), "initial": str(self.initial)}
        game = {"benefit": self.game.benefit, "cost": self.game.cost, "payoffs": str(self.game)}
        others = {key.name: getattr(self, key.name) for key in fields(Fields)}
        others["learner"] = str(self.learner)
        for key in ("response", "newcomers", "automaton", "reputation"):
            others[key] = others[key] and str(others[key])
        others["groups"] = _abridged("; ".join(map(str, self.groups))) or None
        settings = words | game | others | dict.fromkeys(self.unused)
        return {COLUMN_OF[key]: value for key, value in settings.items()}


def apportion(agents: int, shares: Sequence[float]) -> list[int]:
    """Returns the groups' sizes by the largest remainder method. Ties go to the earlier group."""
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
    """Caches each `Learning`, because probing one takes longer than planning a scenario.

    `lines` is only part of the cache key, so that error messages cite the current source lines.
    """
    return Learning(learner, dict(numbers))


def _abridged(text: str) -> str:
    return text if len(text) <= 240 else f"{text[:230]}… {zlib.crc32(text.encode()):08x}"
