#import "common.typ": *

#align(center)[
  #text(size: 16pt, weight: "bold")[Partner selection and policy gradient: a reproduction]

  An appendix to Russell, Leung and Turrini, _The Dynamics of Policy Gradient in Social Dilemmas
  with Partner Selection_ [1], computed by partner-dynamics for the study “#data.study”

  #data.date
]

#pad(x: 1cm, text(size: 9.5pt)[
  *Abstract.* The paper asks when agents who learn by policy gradient come to cooperate in a prisoner's dilemma, if
  they can leave their partners. We derive its tables again by computer algebra, repeat its simulations, solve its
  equations, and search for counterexamples to #checked.len() of its statements. The results support
  #count("supported") of them#for (verdict, words) in (
    ("not supported", "do not support"),
    ("inconclusive", "from simulations smaller than the paper's leave open"),
    ("not tested", "lack the simulations to test"),
  ) { if count(verdict) > 0 [, and #words #count(verdict)] }.
  #if holds("later_rewards", "variance_drives", "pure_defection", "finite_limit") [Its central results hold.]
  #if fails("longer_outcome") [They do not all carry over to episodes of more than two rounds.]
  Another #count("not checkable") statements are of a kind that no computation with the model can check.
])

#heading(numbering: none, level: 2)[What is regenerated]

@derivations, @proofs and @empirical follow the paper's Appendices A, B and C. Every table, figure and check is computed anew by each run, and so are the steps from the update to the Fokker-Planck coefficients.
The prose and the other equations are written in advance, as are the statements of the results and the ideas of their proofs. *The proofs themselves are left out, and are not verified:*
beside each result stands at most a numerical search for a counterexample. Sections, equations, tables and figures whose
numbers begin with S are in this appendix, and the others are in the paper.

#heading(numbering: none, level: 2)[Terms]

Agents play a prisoner's dilemma with benefit $b$ and cost $c$, where $b > c > 0$. Each cooperates with its own probability $x$, and
after an _episode_ of $H$ rounds it adjusts $x$ by policy gradient [2], at a learning rate $alpha$. Time $t$
counts episodes per agent, and a simulation has $N$ agents. Between rounds, a _rule_ says whether a pair stays together: Out-for-Tat (OFT)
only if both cooperated, its reverse (ROFT) only if both defected, Stay always and Switch never. $Delta G$ is what
cooperating earns over defecting in an episode, which beyond $H = 2$ depends on $x$. $Var$ is the population's variance of $x$. The _mean
dynamics_ follow the expected update, and the _Fokker-Planck equation_ (FPE) adds its noise as a diffusion. Our _jump
equation_ instead keeps the exact random updates. All three are mean-field equations, for an infinite population. $W_1$ is the
Wasserstein distance [3], the mean shift in $x$ that turns one population into another.

#heading(numbering: none, level: 2)[Findings]

A check is evidence, not proof. @checks lists the checks under labels such as C1.

#if holds("later_rewards", "variance_drives", "pure_defection", "finite_limit") [
  *The paper's central results hold.* At $H = 2$, OFT and ROFT reward cooperation in proportion to the population's
  variance, and without noise Stay and Switch end in defection #see("variance_drives", "pure_defection", "finite_limit").
  #if holds("match_beta_22", "match_uniform", "match_beta_33", "fidelity_falls") [
    At the paper's learning rates, 0.001 and 0.01, the FPE is within sampling noise of the simulated agents. The
    paper says that it loses fidelity at higher rates, and at our own choice of 0.1 it is off by about a hundredth of the
    range of $x$#if data.fidelity.len() > 0 [ (@fidelity)].
  ]
]

#if fails("longer_outcome") [
  *Emergence at $H = 2$ does not carry over to longer episodes under ROFT.* Corollary 3.1 is about the drift in a
  fixed population, and there it holds. The text after it, and again Section 3.3, extends it to the outcome,
  but the population changes. Without noise, from the uniform distribution, #measured("longer_outcome").
  #if holds("noise_prevents_collapse", "collapse_with_noise") [
    At the paper's learning rates, noise holds off this collapse at $b = 3$, but not at every benefit (@longer).
  ]
]

#if fails("longer_reward") [
  *Longer episodes reward cooperation only in a population with enough variance.* The paper says that they can only
  raise $Delta G$, but #measured("longer_reward").
  #if holds("longer_reward_with_variance") [With $b "Var" >= c$ we find no exception #see("longer_reward_with_variance").]
]

#if holds("noise_makes_cooperation", "best_rate", "cluster_control") [
  *Noise matters more than the text suggests.* The initial distributions of Figures 1 and 4 have too little variance for
  cooperation to emerge in the mean dynamics, so the cooperation in those figures is due to noise #see("noise_makes_cooperation"). In Figure 2, the FPE's best learning rate falls as the
  horizon grows #see("best_rate"), to rates at which a finite population can lose cooperation altogether. And at $alpha = 0.1$ a cooperating cluster is no sign of partner selection by itself:
  #measured("cluster_control").
]

#if ("variance_cells", "continuity_equation", "corollary_step").all(fails) [
  *Three small errors in the printed formulas change no theorem.* Two cells of Tables 6 and 7 use the covariance of the partners'
  strategies for that of their actions #see("variance_cells", "covariance_cells"). Between the FPEs with and without that error,
  #measured("small_effect"). The continuity equation for Stay and Switch lacks a factor $c$ #see("continuity_equation"). One line in the
  proof of Corollary 3.1 counts $H$ terms of variance where there are $H - 1$, though its final bound is right
  #see("corollary_step"). One further point cannot be checked by computation. As we read it, the proof of Lemma B.8 gives the
  constant $alpha b \/ 2$. The printed $b \/ 4$ is larger at the paper's learning rates, and so is still a valid bound #see("lemma_b8_constant").
]

#text(size: 9pt, data.source_note)

#let discussed = (
  "longer_outcome", "longer_reward", "variance_cells", "covariance_cells", "continuity_equation",
  "corollary_step",
)
#for r in data.claims.filter(r => r.verdict == "not supported" and r.id not in discussed) [
  *Not supported: #r.source.* _#r.claim;_ We find: #measured(r.id).

]
