"""A population of any model, with the arrays that the episode loops work on."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numba
import numpy as np

from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.array_layout import ArrayLayout, thresholds
from partner_dynamics.methods.agents.kernels import inlining, variants
from partner_dynamics.methods.agents.kernels.arithmetic import LANES
from partner_dynamics.methods.agents.kernels.arrays import (
    BLOCK,
    JUDGED_BIT,
    PAYMENT_BIT,
    Arrays,
    Births,
    KernelVariant,
    Setup,
)
from partner_dynamics.methods.agents.kernels.focal import draws_of_a_round
from partner_dynamics.methods.agents.newcomers import NewcomerSupply
from partner_dynamics.model.game import LEARNED, NORMS
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import pair_states_in, state_tables, states
from partner_dynamics.notation import Array, slices

_SAVED = ("values", "x", "z", "thresholds", "partner", "generators", "words", "cursor", "faults")


class Population:
    def __init__(
        self, model: ModelSpec, columns: Mapping[str, Any], streams: Any, learns: bool = True
    ) -> None:
        """Builds the population from the `columns` of a snapshot.

        A state without a column begins at x, or at 1/2 for a decision to stay. Learners take their
        values from the columns if these hold them, and otherwise start from their probabilities. If
        there is a `group` column, the agents must be sorted by it. `streams` holds the words a, b
        and c of each random generator, with shape (3, LANES).
        """
        n, tables = model.agents, state_tables(model)
        self._model, self._has_group_column, sizes = model, "group" in columns, model.sizes
        if self._has_group_column:
            sizes = np.bincount(columns["group"], minlength=len(sizes)).tolist()
        self._slices = slices(sizes)
        learners = {_compiled_part(member) for member in model.members if member.learns}
        variant = KernelVariant(
            learners=tuple(sorted(learners, key=lambda learner: learner.code)),
            is_paired=model.is_paired,
            has_memory=len(tables[0].playing) > 1,
            has_automata=model.has_automata,
            each_player_decides=model.each_player_decides,
            has_groups=bool(model.groups),
            has_frictions=model.has_frictions,
            has_turnover=model.turnover > 0,
            has_selection=model.has_selection,
            has_reputation=bool(model.reputation),
        )
        seed, fitness = streams[:, 0].tolist(), columns.get("fitness")
        self._newcomers = newcomers = NewcomerSupply(model, _rewards(model), seed, fitness)
        self._layout = layout = ArrayLayout(model, sizes, newcomers.spare)
        for group, agents in enumerate(self._slices):
            layout.put(group, agents.start, {k: c[agents] for k, c in columns.items()}, learns)
        playing, staying = layout.tables()
        most_draws = max(
            2 * n * model.is_paired, 1 + draws_of_a_round(variant.has_frictions) * model.rounds
        )
        # One refill of this buffer gives far more draws than are ever reserved at once.
        words = np.zeros((max(16, math.ceil(most_draws / 64)), LANES), "u8")
        is_bad = columns.get("reputation", np.ones(n)) == 0
        pairs = np.array(
            [columns.get("partner", np.zeros(n)), pair_states_in(model, columns), is_bad], "u4"
        )
        # An automaton's states are multiplied by the four pairs of reputations.
        state_type = "u2" if variant.has_automata and variant.has_reputation else "u1"
        norm = model.reputation or NORMS["last_action"]
        packed_ends, players = np.zeros(math.ceil(n / 8), "u8"), n if model.is_paired else 1
        self._arrays = Arrays(
            values=layout.values, x=layout.x, z=layout.z, thresholds=layout.thresholds,
            groups=self._group_records(variant, sizes),
            group_of=np.arange(len(sizes), dtype="u1").repeat(sizes),
            playing=playing, staying=staying,
            following=np.array([table.following.ravel().clip(0) for table in tables], state_type),
            stay=thresholds(model.rule), norm=thresholds(norm),
            rewards=_rewards(model),
            history=np.zeros((model.rounds, players), "u1"),
            past_states=np.zeros((model.rounds, players), state_type),
            returns=np.zeros((model.rounds + 1, min(players, BLOCK))),
            partner=pairs[0].copy(), state=pairs[1].astype(state_type),
            is_bad=is_bad.astype("u1"), meets_bad=np.zeros(n, "u1"),
            action=np.zeros(n, "u1"), erred=np.zeros(n, "u1"),
            ends=packed_ends.view("u1"), packed_ends=packed_ends,
            pool=np.zeros(8 * len(packed_ends), "u4"),
            saved=pairs, generators=np.append(streams, np.zeros(LANES, "u8")), words=words,
            draws=words.reshape(-1).view("u4"), cursor=np.array([2 * words.size]),
            faults=np.zeros(1, "u8"), tally=np.zeros((len(sizes), 8), "u8"),
            births=newcomers.births,
        )  # fmt: skip
        self._setup = Setup(
            agents=n,
            rounds=model.rounds,
            persists=model.matching == "persistent",
            is_deterministic=not model.each_player_decides and set(model.rule) <= {0, 1},
            is_norm_deterministic=set(norm) <= {0, 1},
            evolves=learns,
            errors=int(thresholds(model.errors)),
            breakup=int(thresholds(model.breakup)),
            first_focal=0,
            focal_agents=n,
            turnover=int(thresholds(model.turnover)),
            mutation=int(thresholds(model.mutation)),
            inheritance=int(thresholds(model.inheritance)),
            newcomers=newcomers.first,
            batch=newcomers.batch,
        )
        # These indices stay valid if agents change groups, since all groups then share rows.
        self._first_rows = layout.of(self._arrays.group_of, 0, np.arange(n))
        self._variant, self.episodes = variant, 0

    @cached_property
    def _advance(self) -> Any:
        types = numba.typeof(self._arrays), numba.typeof(self._setup)
        return variants.compiled(self._variant, types)

    def _group_records(self, variant: KernelVariant, sizes: list[int]) -> np.recarray:
        """Returns a row for each group: its layout, its learner and that learner's numbers."""
        model, layout = self._model, self._layout
        numbers = sorted({name for learner in variant.learners for name in learner.reads})
        fields = [(name, "u8") for name in ("first", "agents", "stride", "states", "learns_rule")]
        fields += [("learner", "i8"), ("discount", "f8")]  # "learner" indexes `variant.learners`
        fields += [(inlining.field(name), "f8") for name in numbers]
        groups = np.zeros(len(sizes), fields)
        groups["agents"], groups["first"], groups["stride"] = sizes, layout.firsts, layout.strides
        for group, member, state_table in zip(
            groups, model.members, layout.state_tables, strict=True
        ):
            group["states"], group["learns_rule"] = len(state_table.states), member.rule == LEARNED
            group["learner"] = (
                variant.learners.index(_compiled_part(member)) if member.learns else -1
            )
            group["discount"] = member.discount
            for name, number in member.learning.numbers.items():
                group[inlining.field(name)] = number
        return groups.view(np.recarray)

    @property
    def strategies(self) -> Array:
        return self._layout.x[self._first_rows]

    @property
    def groups(self) -> np.ndarray:
        """Each agent's group, as an index into the model's groups."""
        return self._arrays.group_of.copy()

    @property
    def values(self) -> dict[str, Array]:
        """The learners' values and any `fitness`, by column; NaN where an agent lacks a value."""
        columns: dict[str, Array] = defaultdict(lambda: np.full(self._model.agents, np.nan))
        for group, member in enumerate(self._model.members):
            agents = np.flatnonzero(self._arrays.group_of == group)
            for row, state in enumerate(states(member) if member.learns else ()):
                values = self._layout.values[:, self._layout.of(group, row, agents)]
                for index in range(len(member.learning.learner.values)):
                    columns[state.value(index)][agents] = values[index]
        if self._model.keeps_fitness:
            columns["fitness"] = self._newcomers.fitness
        return dict(columns)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """A snapshot's columns besides x: other states, and any reputations, pairs and groups."""
        model, arrays, layout = self._model, self._arrays, self._layout
        columns = {
            str(state): layout.probabilities(state, arrays.group_of) for state in states(model)[1:]
        }
        if model.reputation:
            columns["reputation"] = 1.0 - arrays.is_bad
        if self._setup.persists:
            columns["partner"] = arrays.partner.astype("i4")
            if any(
                (
                    model.groups,
                    model.response,
                    model.automaton,
                    model.reputation,
                    model.switching_cost,
                )
            ):
                columns["pair_state"] = arrays.state.astype("i4")
            else:
                columns["next_state"] = layout.state_tables[0].playing[arrays.state].astype("i4")
        return columns | {"group": self.groups} if self._has_group_column else columns

    def _saved(self) -> dict[str, np.ndarray]:
        saved = {name: getattr(self._arrays, name) for name in _SAVED}
        if self._model.reputation:
            saved["is_bad"] = self._arrays.is_bad
        if self._model.turnover:
            saved |= dict(zip(Births._fields, self._arrays.births, strict=True))
            saved["group_of"] = self._arrays.group_of
        return saved

    def state(self) -> dict[str, np.ndarray]:
        return self._saved() | {"pair_state": self._arrays.state, "at": np.array(self.episodes)}

    def restore(self, state: Mapping[str, Any]) -> None:
        if "values" not in state:  # a checkpoint of version 0.2
            values = np.array([state["u"], state["v"]])[: len(self._arrays.values)]
            state = {**state, "values": values, "faults": 0, "next_state": state.get("state")}
        for name, array in self._saved().items():
            array[:] = state[name]
        self._arrays.state[:] = pair_states_in(self._model, state)
        self.episodes = int(state["at"])

    def play_until(self, episodes: int) -> None:
        while self.episodes < episodes or self._newcomers.has_run_out:  # t = 0 needs no kernel
            self.episodes += self._advance(self._arrays, self._setup, episodes - self.episodes)
            if self._newcomers.has_run_out:
                self._newcomers.restock(self._layout)

    @property
    def is_valid(self) -> bool:
        """Whether every value is finite, and every probability so far lay between 0 and 1."""
        return not self._arrays.faults[0] and bool(np.isfinite(self._arrays.values).all())

    def tally(self, episodes: int) -> Array:
        """Plays `episodes` episodes without learning, and returns counts of shape (groups, 8).

        The columns are the outcomes CC, CD, DC and DD, then DECISIONS, ENDINGS, PAYMENTS and GOOD.
        Under focal matching, each group supplies the focal agent of that many episodes.
        """
        for agents in self._slices if not self._model.is_paired else [slice(0, self._model.agents)]:
            setup = self._setup._replace(
                first_focal=agents.start, focal_agents=agents.stop - agents.start
            )
            self._advance(self._arrays, setup, episodes if setup.focal_agents else 0)
        return self._arrays.tally.astype(float)


def _compiled_part(member: ModelSpec) -> LearnerRecord:
    """Returns a group's learner with its name and numbers blanked, as they are not compiled in."""
    learner = member.learning.learner
    return replace(
        learner, name="", parameters=tuple((name, 0.0) for name, _ in learner.parameters)
    )


def _rewards(model: ModelSpec) -> Array:
    """Returns the reward, less any switching cost, for each value of a round's byte."""
    byte = np.arange(4 << int(JUDGED_BIT) if model.reputation else 2 << int(PAYMENT_BIT))
    pays = (byte >> int(PAYMENT_BIT)) % 2
    return np.array(model.game.payoffs)[byte % 4] - model.switching_cost * pays
