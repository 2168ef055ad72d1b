"""The game in plain Python. Read this file to learn the model.

In each round the two agents of a pair *act*, and *observe* the outcome. They then *decide* whether
to stay together, and those who are left alone are *matched* anew. An episode is H such rounds.
Between episodes an agent would learn, as the classes in `learners/` say.

Tables of play and the environment run on this engine. Simulations use the much faster kernels in
`methods/agents/`, which the tests hold to it draw by draw.
"""

from collections.abc import Mapping, Sequence
from random import Random

from partner_dynamics.model.automaton import ENDED
from partner_dynamics.model.game import LEARNED, Norm
from partner_dynamics.model.model_spec import ModelSpec

# What the record holds for each agent and round.
RECORDED = ("agent", "partner", "age", "action", "partner_action", "reward", "leaves", "ends")
# An outcome is 0, 1, 2 or 3 for CC, CD, DC and DD, with the agent's own action first. Where there
# are reputations, agents observe those instead of the actions, and read good as C.
PARTNERS_ACTION = "CDCD"

# The probability of cooperating ("x") or of staying ("stay"), by the state of the agent: the kind
# of choice, the stage of the partnership, and the partner's last action.
Policy = Mapping[tuple[str, int, str], float]


class Agent:
    """One agent: its policy, and what it remembers of its current partner.

    `model` has the settings of the agent's group. Each `draw` is uniform between 0 and 1.
    """

    def __init__(self, index: int, model: ModelSpec, policy: Policy) -> None:
        self.index, self.policy = index, policy
        self.stages, self.response, self.rule = model.stages, model.response, model.rule
        self.automaton, self.learns_rule = model.automaton, model.rule == LEARNED
        self.sees_reputations, self.is_good = bool(model.reputation), True
        self.cooperated, self.reward = False, 0.0  # in its last round
        self.leaves: bool | None = None  # None unless it has just made that decision itself
        self.ends: bool | None = None  # whether its pair has just ended
        self.meet(self)

    def meet(self, partner: "Agent") -> None:
        """Begins a partnership, with no memory of any earlier one."""
        self.partner = partner
        self.age = 0  # the number of rounds that the two have played together
        self.is_age_known = True  # a snapshot holds no more of an age than the stage
        self.outcome = 2 * (not self.is_good) + (not partner.is_good)  # as last observed
        self.node = 0  # the state of its automaton, if it has one

    def observe(self, outcome: int) -> None:
        self.age += 1
        self.outcome = outcome
        if self.automaton:
            self.node = self.automaton.following[self.node][outcome]

    def cooperates(self, draw: float) -> bool:
        if self.automaton:
            return draw < self.automaton.plays[self.node]
        has_observed = self.age > 0 or self.sees_reputations
        if self.response and has_observed:
            return draw < self.response[self.outcome]
        if self.age > 0 and self.stages > 1:
            stage = min(self.age + 1, self.stages)
            return self.choose(("x", stage, PARTNERS_ACTION[self.outcome]), draw)
        if self.sees_reputations and not self.partner.is_good:
            return self.choose(("x", 1, "D"), draw)
        return self.choose(("x", 1, ""), draw)

    def stays(self, draw: float) -> bool:
        if self.node == ENDED:
            return False
        if not self.learns_rule:
            return draw < self.rule[self.outcome]
        stage = min(self.age, self.stages)
        return self.choose(("stay", stage, PARTNERS_ACTION[self.outcome]), draw)

    def choose(self, state: tuple[str, int, str], draw: float) -> bool:
        """Makes a choice by its policy. These are the choices from which a learner learns."""
        return draw < self.policy[state]


class Engine:
    """A population that plays episodes."""

    def __init__(self, model: ModelSpec, agents: list[Agent], rng: Random) -> None:
        self.model, self.agents, self.rng = model, agents, rng
        self.persists = model.matching == "persistent"
        self.round = 0
        self.players = agents  # whose episode it is: everyone's, or the focal agent's alone
        # Persistent pairs may exist already. An agent that is its own partner has none.
        self.pairs = [(one, one.partner) for one in agents if one.index < one.partner.index]
        self.record: list[float | None] = []  # the values of RECORDED, row after row

    def play_episode(self) -> None:
        self.begin_episode(self.agents)
        while self.round < self.model.rounds:
            self.act()
            self.finish_round()

    def begin_episode(self, candidates: Sequence[Agent]) -> None:
        """Forms the first pairs. Under focal matching, one of the `candidates` is to play."""
        self.round = 0
        if self.model.matching == "focal":
            self.players = [candidates[int(self.rng.random() * len(candidates))]]
        if self.persists:
            self.match([agent for agent in self.agents if agent.partner is agent])
        else:
            self.pairs = []
            self.match(list(self.players))

    def act(self) -> None:
        """Both members of each pair cooperate or defect, are paid, and observe the outcome."""
        random, errors, payoffs = self.rng.random, self.model.errors, self.model.game.payoffs
        cost = self.model.switching_cost if self.round > 0 or self.persists else 0
        norm = self.model.reputation
        for pair in self.pairs:
            for agent in pair:
                intends_c, errs = agent.cooperates(random()), random() < errors
                agent.cooperated = intends_c != errs
            for agent in pair:
                outcome = 2 * (not agent.cooperated) + (not agent.partner.cooperated)
                agent.reward = payoffs[outcome] - cost if agent.age == 0 else payoffs[outcome]
                agent.leaves = agent.ends = None
                if not norm:
                    agent.observe(outcome)
            if norm:
                self.judge(pair, norm)

    def judge(self, pair: tuple[Agent, Agent], norm: Norm) -> None:
        """The norm makes both members good or bad at once, and they observe that."""
        cases = [2 * (not agent.cooperated) + (not agent.partner.is_good) for agent in pair]
        for agent, case in zip(pair, cases, strict=True):
            agent.is_good = self.rng.random() < norm[case]
        for agent in pair:
            agent.observe(2 * (not agent.is_good) + (not agent.partner.is_good))

    @property
    def has_decision(self) -> bool:
        """Whether pairs may end after this round. Only persistent ones outlast the episode."""
        return self.persists or self.round + 1 < self.model.rounds

    def finish_round(self) -> None:
        """Ends some pairs, records the round, and finds new partners for those who are alone."""
        if self.has_decision:
            self.decide()
        if self.model.is_paired and self.round + 1 == self.model.rounds:
            self.turn_over()
        self.write_record()
        if self.has_decision:
            self.pairs = [pair for pair in self.pairs if not pair[0].ends]
            self.match([agent for agent in self.players if agent.ends])
        self.round += 1

    def decide(self) -> None:
        """A pair lasts if both members choose to stay, or its rule says so, barring a break-up."""
        model, random = self.model, self.rng.random
        for one, other in self.pairs:
            if model.each_player_decides:
                one.leaves, other.leaves = not one.stays(random()), not other.stays(random())
                parts = one.leaves or other.leaves
            else:
                parts = random() >= model.rule[one.outcome]
            breaks_up = random() < model.breakup
            one.ends = other.ends = parts or breaks_up

    def turn_over(self) -> None:
        """Newcomers replace some agents. Here they take over the policies, but begin as good."""
        for agent in self.agents if self.model.turnover else ():
            if self.rng.random() < self.model.turnover:
                agent.is_good = True
                if self.persists:
                    agent.ends = agent.partner.ends = True

    def match(self, pool: list[Agent]) -> None:
        """Gives each agent in the pool a random partner, which may be the one that it just left."""
        while pool:
            one = pool.pop()
            if self.model.matching == "focal":  # any other agent of the population
                drawn = self.agents[int(self.rng.random() * (len(self.agents) - 1))]
                other = self.agents[-1] if drawn.index == one.index else drawn
            else:  # another agent of the pool, whose place the last one takes
                place = int(self.rng.random() * len(pool))
                other, pool[place] = pool[place], pool[-1]
                pool.pop()
            one.meet(other)
            other.meet(one)
            self.pairs.append((one, other))

    def write_record(self) -> None:
        for agent in self.players:
            partner, age = agent.partner, agent.age if agent.is_age_known else None
            self.record += (
                agent.index, partner.index, age, agent.cooperated, partner.cooperated,
                agent.reward, agent.leaves, agent.ends,
            )  # fmt: skip
