"""The agents of one replicate at one time, as the plain engine takes them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import pair_states_in, state_tables, states
from partner_dynamics.play.plain_engine import Agent


@dataclass(frozen=True)
class Snapshot:
    model: ModelSpec
    columns: Mapping[str, np.ndarray]  # those of a stored snapshot, each of shape (agents,)
    numbers: np.ndarray  # by which a result's tables know the agents
    replicate: int = 0
    has_played: bool = False  # whether its persistent pairs may have a past

    @classmethod
    def of(
        cls, model: ModelSpec, result: Simulation, replicate: int, index: int, is_resumed: bool
    ) -> "Snapshot":
        columns = {"x": result.strategies, **result.others}
        return cls(
            model,
            {name: column[replicate, index] for name, column in columns.items()},
            np.arange(model.agents) if result.numbers is None else result.numbers[replicate],
            replicate,
            has_played=is_resumed or model.episodes(result.times[index]) > 0,
        )

    @classmethod
    def initial(cls, model: ModelSpec, rng: np.random.Generator) -> "Snapshot":
        """Returns agents that are drawn from the initial distributions, and are not yet paired."""
        groups = zip(model.members, model.sizes, strict=True)
        x = np.concatenate([member.initial.sample(rng, size) for member, size in groups if size])
        first = {"x": x, "stay": np.full(model.agents, 0.5)}
        columns = {str(state): first[state.choice] for state in states(model)}
        return cls(model, columns, np.arange(model.agents))

    @property
    def groups(self) -> np.ndarray:
        return self.columns.get("group", self.model.initial_groups)

    def agents(self) -> list[Agent]:
        """Returns new agents, with the snapshot's policies, reputations and persistent pairs."""
        members, agents = self.model.members, []
        columns = {state: self.columns[str(state)].tolist() for state in states(self.model)}
        # Plain tuples are quicker to look up than `State`s, and equal to them.
        by_group = [{state[:]: columns[state] for state in states(member)} for member in members]
        for index, group in enumerate(self.groups.tolist()):
            policy = {state: column[index] for state, column in by_group[group].items()}
            agents.append(Agent(index, members[group], policy))
        for agent, reputation in zip(agents, self.columns.get("reputation", ()), strict=False):
            agent.is_good = bool(reputation)
        if "partner" in self.columns:
            self._restore_pairs(agents)
        return agents

    def _restore_pairs(self, agents: list[Agent]) -> None:
        tables, numbers = state_tables(self.model), pair_states_in(self.model, self.columns)
        have_just_met = []
        for agent, group, partner, number in zip(
            agents, self.groups, self.columns["partner"], numbers, strict=True
        ):
            agent.meet(agents[partner])
            if not (memory := tables[group].memories[number]).is_new:
                agent.age, agent.outcome = max(memory.stage - 1, 1), memory.outcome
                agent.node = memory.node
            have_just_met.append(
                not self.has_played or (memory.is_new and tables[group].tells_strangers)
            )
        for agent in agents:
            agent.is_age_known = have_just_met[agent.index] or have_just_met[agent.partner.index]
        if "next_state" in self.columns and self.model.stages > 1:
            # That column holds only the partner's action, so an agent's own is in its partner's.
            for agent in agents:
                agent.outcome = 2 * (agent.partner.outcome % 2) + agent.outcome % 2
