"""The agents of one replicate at one time, as the plain engine takes them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates, pair_states_in, states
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
        """Returns new agents, with the snapshot's policies and any persistent pairs."""
        members, agents = self.model.members, []
        columns = {state: self.columns[str(state)].tolist() for state in states(self.model)}
        # Plain tuples are quicker to look up than `State`s, and equal to them.
        by_group = [{state[:]: columns[state] for state in states(member)} for member in members]
        for index, group in enumerate(self.groups.tolist()):
            policy = {state: column[index] for state, column in by_group[group].items()}
            agents.append(Agent(index, members[group], policy))
        if "partner" in self.columns:
            self._restore_pairs(agents)
        return agents

    def _restore_pairs(self, agents: list[Agent]) -> None:
        pairs, pair_states = PairStates(self.model), pair_states_in(self.model, self.columns)
        for agent, partner, state in zip(agents, self.columns["partner"], pair_states, strict=True):
            agent.meet(agents[partner])
            if state > 0:
                agent.age, agent.outcome = max(pairs.stages[state] - 1, 1), pairs.outcomes[state]
            # With a single pair state, the snapshot does not say who has just met.
            agent.is_age_known = not self.has_played or (state == 0 and len(pairs) > 1)
        if "next_state" in self.columns and self.model.stages > 1:
            # That column holds only the partner's action, so an agent's own is in its partner's.
            for agent in agents:
                agent.outcome = 2 * (agent.partner.outcome % 2) + agent.outcome % 2
