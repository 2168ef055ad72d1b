// Every number and formula comes from data.json. Strings from there are shown as text; only the
// derived tables' cells, which hold nothing from the configuration, are evaluated as mathematics.
#let data = json("data.json")
#let Var = math.op("Var")
#let Cov = math.op("Cov")

#set document(title: "Partner selection and policy gradient: a reproduction", date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2.1cm), numbering: "1")
#set text(size: 10pt, lang: "en")
#set par(justify: true)
#set heading(numbering: (..n) => "S" + n.pos().map(str).join("."))
#show heading: set block(above: 1.4em, below: 0.8em)
#show figure.where(kind: table): set figure.caption(position: top)
#set figure(numbering: n => "S" + str(n)) // plain numbers refer to the paper
#show figure.caption: set text(size: 9pt)
#show figure.caption: it => box(align(left, it))
#show figure: set block(above: 1.3em, below: 1.3em)
#show table: set text(size: 8.5pt)
#show table: set par(justify: false)
#show math.equation: set text(size: 10.1pt) // so that no index is under 7 pt
#let marked = rgb("#fbe3cd")

#let cell(content) = if content == "differs" { strong(content) } else if content.starts-with("$") {
  eval(content, mode: "markup", scope: (Var: Var, Cov: Cov))
} else { content }

#let ruled(header, rows, columns: auto, ..options) = table(
  columns: if columns == auto { header.len() } else { columns },
  stroke: none, align: left, inset: (x: 5pt, y: 3.6pt),
  ..options,
  table.header(table.hline(stroke: 0.8pt), ..header.map(strong), table.hline(stroke: 0.4pt)),
  ..rows.flatten(),
  table.hline(stroke: 0.8pt),
)

#let derived(name) = {
  let t = data.tables.at(name)
  let fill(_, y) = if y > 0 and t.rows.at(y - 1).last() == "differs" { marked }
  figure(ruled(t.header, t.rows.map(row => row.map(cell)), fill: fill, inset: 4.6pt), caption: t.caption)
}

#let checks(rows) = ruled(
  ("", "Claim", "Expected", "Measured", "Tolerance", "Verdict"),
  rows.map(r => (
    r.label, [#if r.stated_by == "the paper" [*#r.source.* ]#r.claim], r.expected, r.measured, r.tolerance,
    if r.verdict in ("supported", "not checkable") { r.verdict } else { strong(r.verdict) },
  ).map(table.cell.with(breakable: false))),
  columns: (auto, 1.15fr, 1fr, 1.5fr, 7.4em, 5.7em),
  inset: (x: 4pt, y: 3.6pt),
  fill: (_, y) => if y > 0 {
    if rows.at(y - 1).verdict == "not supported" { marked } else if calc.even(y) { luma(246) }
  },
)

// Figures are 7 inches wide, and keep that size so that their lettering does.
#let plot(name, caption, ..options) = figure(pad(x: -0.4cm, image(name + ".pdf")), caption: caption, kind: image, ..options)
#let papers = data.claims.filter(r => r.stated_by == "the paper")
#let ours = data.claims.filter(r => r.stated_by != "the paper")
#let count(verdict) = papers.filter(r => r.verdict == verdict).len()
#let checked = papers.filter(r => r.verdict != "not checkable")
#let claim(id) = data.claims.find(r => r.id == id)
#let holds(..ids) = ids.pos().all(id => claim(id).verdict == "supported")
#let fails(id) = claim(id).verdict == "not supported"
#let measured(id) = [#claim(id).measured (#claim(id).label)]
#let see(..ids) = [(#ids.pos().map(id => claim(id).label).join(", "))]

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

#heading(numbering: none, level: 2)[Terms]

Agents play a prisoner's dilemma with benefit $b$ and cost $c$. Each cooperates with its own probability $x$, and
after an _episode_ of $H$ rounds it adjusts $x$ by policy gradient [2], at a learning rate $alpha$. Time $t$
counts episodes per agent. Between rounds, a _rule_ says whether a pair stays together: Out-for-Tat (OFT)
only if both cooperated, its reverse (ROFT) only if both defected, Stay always and Switch never. $Delta G$ is what
cooperating earns over defecting in an episode, and $Var$ is the population's variance of $x$. The _mean
dynamics_ follow the expected update, and the _Fokker-Planck equation_ (FPE) adds its noise as a diffusion. Our _jump
equation_ instead keeps the exact random updates. All three are mean-field equations, for an infinite population. $W_1$ is the
Wasserstein distance [3], the mean shift in $x$ that turns one population into another.

#heading(numbering: none, level: 2)[Findings]

A check is evidence, not proof. @checks lists the checks under labels such as C1. Sections, tables and figures whose
numbers begin with S are in this appendix, and the others are in the paper.

#if holds("later_rewards", "variance_drives", "pure_defection", "finite_limit") [
  *The paper's central results hold.* OFT and ROFT reward cooperation in proportion to the population's
  variance, and Stay and Switch end in defection #see("variance_drives", "pure_defection", "finite_limit").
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

#pagebreak()
= The model and its equation

The payoffs are $b$ for mutual cooperation, $0$ for being exploited, $b + c$ for exploiting and $c$ for mutual defection.
With $a_h = 1$ if it cooperates in round $h$ and $r_h$ its reward, an agent moves the logit of $x$ by $2 alpha U$, where
$ U = sum_h U^h, quad U^h = (R^h - beta)(a_h - x), quad R^h = r_h + dots.c + r_(H-1), $
and the baseline $beta$ is 0 in the paper's experiments. The density $rho(t, x)$ then follows the FPE [4]
$ partial_t rho = -partial_x (A rho) + 1/2 partial_x^2 (B^2 rho), $
$ A = 2 alpha x^2 (1 - x)^2 Delta G + 2 alpha^2 x (1 - x)(1 - 2 x) Var[U], quad B^2 = 4 alpha^2 x^2 (1 - x)^2 Var[U]. $
Both coefficients depend on $rho$. With $G_a^h = EE[R^h | a_h = a]$ and $S_a^h = Var(R^h | a) + (G_a^h - beta)^2$,
$ Delta G = sum_h (G_C^h - G_D^h), quad Var[U] = sum_h Var[U^h] + 2 sum_(h < k) Cov(U^h, U^k), $
$ Var[U^h] = x (1 - x)^2 S_C^h + x^2 (1 - x) S_D^h - x^2 (1 - x)^2 (G_C^h - G_D^h)^2. $
The mean dynamics keep only the first term of $A$. At $H = 2$, $Delta G = b "Var" - 2 c$ under OFT and ROFT, and $-2 c$
under Stay and Switch.

The tables below give the other terms for $H = 2$. They come from enumerating every play of an episode in computer
algebra, with none of the paper's formulas. Each is then compared with the printed cell, and shaded if it differs. We write
$mu$, $sigma^2$ and $mu_3$ for the population's mean, variance and third moment $EE[y^3]$; $C^0$ and $D^0$ for
the agent's first action; and $m_a^(0,1)$ for the second partner's mean strategy.

== Partner distributions

The first partner's strategy has the density $rho(y)$. The tables give the second partner's density relative to it.

#grid(columns: (1fr, 1fr), column-gutter: 0.8em, row-gutter: 1.5em, ..("oft", "roft", "stay", "switch").map(r => derived("partners_" + r)))

== Second moments

#block(sticky: true)[These are the two parts of $S_a^h$, as in the paper's Tables 6 to 9.]

#for rule in ("oft", "roft", "stay", "switch") { derived("moments_" + rule) }

== Covariances

#block(sticky: true)[The paper gives $Cov(U^0, U^1)$ as a formula in conditional moments. The last column
  compares our result with that formula.]

#derived("covariances")

== Where the printed cells differ

The paper replaces the covariance of the two partners' actions, $Cov(zeta_0, zeta_1)$, by that of
their strategies, $Cov(Y_0, Y_1)$. That is right if staying does not depend on the first partner's
action. Under OFT after $C$ and under ROFT after $D$, staying does depend on that action. #data.source_note

#derived("differences")

The difference vanishes in a symmetric population, so the sampled check uses a skewed one.

#figure(
  ruled(("Rule", $a$, "Printed", "Derived", "Sampled"), data.sampling.rows),
  caption: [$Var(R^0 | a)$ for #data.sampling.setting, with the standard error of
    #data.sampling.episodes episodes.],
)
#figure(
  ruled(("Rule", "Initial distribution", $alpha$, [Largest $W_1$]), data.effect),
  caption: [The distance between the Fokker-Planck solutions with the printed and the exact moments.
    In #data.unmoved.count further scenarios it is below the solver's tolerance of #data.unmoved.tolerance.
    The skewed initial distributions are not in the paper.],
)

= Longer episodes <longer>

At $H = 2$, $Delta G$ is the same for every agent. The population shifts until its variance has fallen to $2 c \/ b$,
where the drift vanishes for all agents at once. At $H = 3$, the paper's own recursion gives
$ Delta G = 2 b "Var" - 3 c + 2 b x EE[y (y - mu)^2] quad "under OFT," $
$ Delta G = 2 b "Var" - 3 c + 2 b (1 - x) EE[(1 - y)(y - mu)^2] quad "under ROFT," $
where $y$ is a partner's strategy. Under OFT, cooperators gain most from cooperating, which works
against the loss of variance, and the population reaches an equilibrium in which most agents cooperate.
Under ROFT, defectors gain most, so the strategies move closer together
#see("advantage_slopes"). The variance falls until $Delta G$ is negative for everyone, and cooperation is lost (@collapse).

Noise replenishes the variance, but not always fast enough. At $b = 3$, the FPE's mean at $alpha t = 1000$ is
#measured("noise_prevents_collapse"). A smaller benefit needs more variance, and then cooperation collapses even at one of
the paper's learning rates: #measured("collapse_with_noise").

#plot("collapse")[Mean and variance from the uniform distribution: the mean dynamics by episode length, and on the
  right the FPE by learning rate.] <collapse>

= Simulations

== The paper's figures

These repeat the paper's experiments. The histograms pool all replicates, and each bar carries its 95% interval
over them. The density has a square-root scale, so that the peaks at 0 and 1 leave the middle visible. The paper's
text names two learning rates for Figure 2; the third, 0.1, is ours.
#for (i, e) in data.experiments.enumerate() [#ref(label("experiment" + str(i))) #if e.figure != none [follows the paper's Figure #e.figure] else [shows “#e.name”]. ]
#data.caution

// Each figure takes more than half a page. So all but the first float, and are placed where smaller items can fill the page.
#let experiments(first, last) = for (i, e) in data.experiments.enumerate().filter(((i, _)) => first <= i and i < last) {
  let title = if e.figure != none [After the paper's Figure #e.figure] else { e.name }
  [#plot("experiment" + str(i), placement: if i > 0 { top })[*#title.* #e.caption #e.cautions]#label("experiment" + str(i))]
}
#experiments(0, 2)

== How close the equations come

We ask two separate questions: whether a distance is _small_, by which we mean $W_1 <= 0.01$, and whether it is _significant_,
that is, beyond sampling noise. For the second we use a sign-flip randomisation test throughout. If an equation is right, a replicate is as likely to
deviate from it one way as the other. The statistic is the largest $W_1$ over the snapshots, each in units of its sampling
spread. We compare it with its values when the deviations of whole replicates change sign at random. A distance is significant
at $p <= #data.level$, which is 5% divided among the paper's 15 scenarios. @distances shows the distance at each snapshot.

A sound test should seldom find a significant distance where there is none. To see whether ours does, we simulated one scenario
many times over, and took the pool of all those runs as its true distribution. We then tested each set of 30 replicates
against that pool, so that any alarm was a false one. The test #if holds("calibrated_test") [passes] else [fails]: #measured("calibrated_test").

#if data.fidelity.len() > 0 [#figure(
  ruled(
    ("Figure", "Scenario", "Equation", [Largest $W_1$], "Sampling noise", $p$, "Distance"),
    data.fidelity.map(r => (..r.cells, if not r.differs [within noise] else [*significant*])),
    fill: (_, y) => if y > 0 and data.fidelity.at(y - 1).differs { marked },
  ),
  caption: [The distance from each equation to the pooled agents. The noise is the mean $W_1$ that sampling alone gives at the same
    snapshot. Other scenarios can be further off, above all near the onset of cooperation.],
) <fidelity>]

#experiments(2, 3)

== Noise and the learning rate

@onset repeats the paper's Figure 2, in which all agents begin at $x = 1 \/ 2$, for many learning rates. A high rate builds variance sooner, but strands
more agents near $x = 0$, so in the FPE a lower one wins in the long run. That best rate lies just above the onset of cooperation,
where random fluctuations in a finite population can destroy cooperation. @moments shows how noise carries the variance across the threshold $2 c \/ b$.

#plot("onset")[The outcome from a Dirac at $1 \/ 2$ under OFT, at equal $alpha t$. On the right, the same at later horizons.] <onset>
#experiments(3, calc.inf)
#plot("moments")[Mean and variance within a population at $alpha = 0.01$, in scenarios of the paper's Figures 1 to 3. The scenario
  that begins from a Dirac uses OFT.] <moments>
#plot("distances")[$W_1$ from the equations to the pooled agents at each snapshot of the paper's Figures 1 to 4. The shading is the
  $W_1$ that sampling alone would give on average, so a point above its edge is not yet a sign of error.] <distances>

= The theory in figures

Partner selection works by changing whom an agent meets. Under OFT later partners are more cooperative than the population, and under
ROFT less so (@partners). Either way, cooperating now buys a better partner later (@rewards), as Proposition 3.1 says.

#plot("partners")[The partner's density in round $h$ (the paper's Table 2), for an agent with $x = #data.focal$ in the uniform
  population. Under Stay and Switch it remains uniform.] <partners>
#plot("rewards")[$Delta r^(k,h) (x)$ in the uniform population: what cooperating in round $k$ earns in
  a later round $h$. In round $k$ itself it costs $c$.] <rewards>

Without noise, the rise ends short of full cooperation, as in Theorem 3.2 (@characteristics). With noise, the paper adds a constant
$epsilon$ to $B^2$ and finds stationary densities as fixed points of a map. As $epsilon$ shrinks, their mass moves to 0 and 1, and under OFT
the initial density decides which of two fixed points is reached (@stationary).

#plot("characteristics")[The mean dynamics under OFT from the uniform population, with
  $K(t) = integral_0^t Delta G dif s$.] <characteristics>
#plot("stationary")[Fixed points of the regularised map (Proposition 4.2), by the density that the
  iteration starts from.] <stationary>
#figure(
  ruled(("Rule", $epsilon$, ..data.starts, "Residual"), data.stationary),
  caption: [Mean (variance) of the fixed point reached from each initial density, and the largest $W_1$ between it and its image.
    Iteration finds only stable fixed points.],
)

= The checks <checks>

Each check looks for a counterexample to a computable consequence of a statement, at the paper's $b = 3$ and $c = 0.1$, and
reports the range that it tried and its worst case. Most search a seeded family of #data.family.size populations, or those of them that
meet the statement's conditions. The family has #data.family.named chosen populations, which include the paper's initial distributions and the extremes of variance.
It also has #data.family.draws random ones of each of three kinds: a Beta distribution with shapes from 0.15 to 5, three atoms, and a Beta
distribution mixed with an atom. “Supported” means
that no case contradicted the statement. Where the paper's words are qualitative, the tolerance is our reading of them.
A tolerance that is a bare number is the largest deviation from the expected value that we accept. A factor is the least ratio between
the two things that are compared, and “none” means that the expectation must hold strictly. #data.source_note

== What is covered

#let covered(rows) = ruled(("In the paper", "Checks"), rows.map(r => (r.item,
  if r.checks.len() == 0 [none: it #r.reason] else {
    r.checks.map(c => if c.verdict == "not supported" { strong(c.label) } else if c.verdict == "not checkable" [(#c.label)] else { c.label }).join(", ")
  },
)), inset: (x: 5pt, y: 2.8pt))
#figure(
  grid(columns: 2, gutter: 2em, ..data.coverage.chunks(calc.ceil(data.coverage.len() / 2)).map(covered)),
  kind: table,
  caption: [Every numbered statement, table and figure of the paper. A bold check is not supported, and
    one in brackets is not checkable. For a statement on
    existence or compactness, we check the bounds from which its proof derives it.],
)

== Statements of the paper
#checks(papers)

== Our further statements
#checks(ours)

= Methods

== Choices where the paper is silent

- A partner is drawn from the other $N - 1$ agents, the one just left included.
- Snapshots are at $t = 0, 250, 1000, 2500, 5000$, where $t$ counts episodes per agent.
- The Fokker-Planck equation uses the exact moments, and finite volumes in the logit.
- The jump equation is the limit $N -> oo$ in which each agent jumps by $2 alpha U$ at rate 1.
- Fixed points are found by damped iteration, restarted from the initial density for each $epsilon$.

== Provenance

#table(columns: (auto, 1fr), stroke: none, inset: (x: 4pt, y: 2.5pt),
  ..data.provenance.pairs().map(((key, value)) => (strong(key), value)).flatten())
#let lines = data.configuration.trim().split("\n")
#block(fill: luma(246), inset: 8pt, width: 100%, text(size: 9.5pt, grid(
  columns: (1fr, 1fr), gutter: 1em,
  ..lines.chunks(calc.ceil(lines.len() / 2)).map(part => raw(part.join("\n"), block: true)),
)))

#heading(numbering: none)[References]

#set enum(numbering: "[1]")
#set text(8.5pt)
+ Russell, Leung and Turrini. The dynamics of policy gradient in social dilemmas with partner selection. arXiv:2605.18185.
+ R. J. Williams. Simple statistical gradient-following algorithms for connectionist reinforcement learning. _Machine Learning_ 8, 1992.
+ C. Villani. _Optimal Transport: Old and New_. Springer, 2009.
+ H. Risken. _The Fokker-Planck Equation_. Springer, 1996.
