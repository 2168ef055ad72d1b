// Every number and formula comes from data.json. Strings from there are shown as text; only the
// derived tables' cells, which hold nothing from the configuration, are evaluated as mathematics.
#let data = json("data.json")
#let Var = math.op("Var")
#let Cov = math.op("Cov")

#set document(title: "Partner selection and policy gradient: a reproduction", date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2.1cm), numbering: "1")
#set text(size: 10pt, lang: "en")
#set par(justify: true)
#set heading(numbering: "A.1")
#show heading: set block(above: 1.4em, below: 0.8em)
#show figure.where(kind: table): set figure.caption(position: top)
#set figure(numbering: n => "S" + str(n)) // the paper's own go by plain numbers
#show figure.caption: set text(size: 9pt)
#show figure: set block(above: 1.3em, below: 1.3em)
#show table: set text(size: 8.5pt)
#show table: set par(justify: false)

#let cell(content) = if type(content) == str and content.starts-with("$") {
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
  figure(ruled(t.header, t.rows.map(row => row.map(cell))), caption: t.caption)
}

#let checks(rows) = ruled(
  ("Claim", "Expected", "Measured", "Tolerance", "Verdict"),
  rows.map(r => (
    [*#r.source.* #r.claim], r.expected, r.measured, r.tolerance,
    if r.verdict == "supported" { r.verdict } else { strong(r.verdict) },
  ).map(table.cell.with(breakable: false))),
  columns: (1.25fr, 1fr, 1.2fr, 5.8em, 6.3em),
  fill: (_, y) => if calc.even(y) and y > 0 { luma(246) },
)

#show figure.caption: it => box(align(left, it))
#let plot(name, caption) = figure(image(name + ".pdf", width: 100%), caption: caption)
#let papers = data.claims.filter(r => r.stated_by == "the paper")
#let ours = data.claims.filter(r => r.stated_by != "the paper")
#let count(verdict) = papers.filter(r => r.verdict == verdict).len()

#align(center)[
  #text(size: 16pt, weight: "bold")[Partner selection and policy gradient: a reproduction]

  An appendix to Russell, Leung and Turrini, _The Dynamics of Policy Gradient in Social Dilemmas
  with Partner Selection_ (arXiv:2605.18185), computed by partner-dynamics for the study “#data.study”
]

#heading(numbering: none)[Summary]

We checked #papers.len() statements of the paper by computation, and the results support
*#count("supported")* of them.
#for (verdict, words) in (
  ("not supported", "They do not support"),
  ("inconclusive", "Simulations smaller than the paper's leave open"),
  ("not tested", "This study lacks the simulations to test"),
) { if count(verdict) > 0 [#words *#count(verdict)*. ] }
A check is evidence, not proof: it tries the cases that @checks names. Tables and figures with an S
are ours; other numbers refer to the paper.

#let distances = data.experiments.map(e => e.largest.map(row => (e.name, ..row))).join(default: ())
#if distances.len() > 0 {
  figure(
    ruled(("Experiment", "Equation", [Largest $W_1$], "Sampling noise"), distances.slice(0, calc.min(8, distances.len()))),
    caption: [How far the equations are from the simulated agents, over all scenarios and snapshots.
      Strategies lie in $[0, 1]$, so $W_1 = 0.01$ is a hundredth of their range.],
  )
}

#let doubts = papers.filter(r => r.verdict == "not supported")
#if doubts.len() > 0 [
  #heading(numbering: none, level: 2)[What did not reproduce]
  #if doubts.map(r => r.id) == ("variance_cells", "covariance_cells", "continuity_equation") [
    These are two slips in printed formulas, and the first two items are the same one. They change
    none of the conclusions checked here.
  ]
  #for r in doubts [- *#r.source.* _#r.claim;_ We find: #r.measured.
  ]
]

#heading(numbering: none, level: 2)[What we found besides]
#for r in ours [- _#r.claim;_ #if r.verdict != "supported" [*(#r.verdict)*] We find: #r.measured.
]

#pagebreak()
= Derivations

An agent cooperates with chance $x$. It plays $H$ rounds with payoffs $R = b$, $S = 0$, $T = b + c$ and
$P = c$, and then moves its logit by $2 alpha U$, with
$ U = sum_h U^h, quad U^h = (R^h - beta)(a_h - x), quad R^h = r_h + dots.c + r_(H-1). $
The tables are for $H = 2$. They come from enumerating every play of an episode in computer algebra,
with none of the paper's formulas, and each cell is then compared with the printed one. We write
$mu$, $sigma^2$ and $mu_3$ for the population's mean, variance and third moment $EE[y^3]$; $C^0$ and $D^0$ for
the agent's first action; $G_a^h = EE[R^h | a_h = a]$; and $m_a^(0,1)$ for the second partner's mean strategy.

== Partner distributions

The first partner has the density $rho(y)$, and the second one the densities below.

#grid(columns: (1fr, 1fr), gutter: 1.5em, ..("oft", "roft", "stay", "switch").map(r => derived("partners_" + r)))

== Second moments

The second moment of the return is $S_a^h = Var(R^h | a) + (G_a^h - beta)^2$.

#for rule in ("oft", "roft", "stay", "switch") { derived("moments_" + rule) }

== Covariances

#block(sticky: true)[The paper gives $Cov(U^0, U^1)$ as a formula in conditional moments. That formula
  is what the last column compares with.]

#derived("covariances")

== Where the printed cells differ

The paper replaces the covariance of the two partners' actions, $Cov(zeta_0, zeta_1)$, by that of
their strategies, $Cov(Y_0, Y_1)$. That is right if staying does not depend on the first partner's
action. Under OFT after $C$ and under ROFT after $D$, it is that very action which decides.

#derived("differences")

The difference vanishes in a symmetric population, so the sampled check uses a skewed one.

#figure(
  ruled(("Rule", $a$, "Printed", "Derived", "Sampled"), data.sampling.rows),
  caption: [$Var(R^0 | a)$ for #data.sampling.setting, with the standard error of
    #data.sampling.episodes episodes.],
)
#figure(
  ruled(("Rule", "Start", $alpha$, [Largest $W_1$]), data.effect),
  caption: [The distance between the Fokker-Planck solutions with the printed and the exact moments.],
)

#pagebreak()
= Numerical checks <checks>

Each row tries a consequence of a statement in finitely many cases, at the paper's $b$ and $c$.
“Supported” means that no case contradicted it. Where the paper's words are qualitative, the
tolerance is our reading of them. The lemmas and Proposition B.1 serve the proofs; they have no row.

== Statements of the paper
#checks(papers)

== Statements of ours
#checks(ours)

#pagebreak()
= Empirical study

== The experiments

#for (i, e) in data.experiments.enumerate() {
  figure(image("experiment" + str(i) + ".pdf", width: 80%), caption: [Experiment “#e.name”. #e.caption])
}

== Beyond the paper's figures

#plot("moments")[Mean and variance within a population over time, at $alpha = 0.01$; the Dirac start
  is under OFT. Above the threshold, $Delta G$ is positive under OFT.]
#plot("distances")[$W_1$ from the equations to the pooled agents at each snapshot. Shaded is the
  $W_1$ that sampling alone would give on average, so a point near its edge is no sign of error.]
#plot("onset")[The outcome from a Dirac at $1 \/ 2$ under OFT, at equal $alpha t$.]
#plot("partners")[The partner's density in round $h$, for an agent with $x = #data.focal$ in the uniform
  population. Under Stay and Switch it remains uniform.]
#plot("rewards")[$Delta r^(k,h) (x)$ in the uniform population: what cooperating in round $k$ earns in
  a later round $h$. In round $k$ itself it costs $c$.]
#plot("characteristics")[The mean dynamics under OFT from the uniform population, with
  $K(t) = integral_0^t Delta G dif s$.]
#plot("stationary")[Fixed points of the regularised map as $epsilon -> 0$, by the density that the
  iteration starts from.]
#figure(
  ruled(("Rule", $epsilon$, ..data.starts, "Residual"), data.stationary),
  caption: [Mean (variance) of the fixed point reached from each start, and the largest residual
    $W_1 (cal(F)[rho], rho)$. Iteration finds only stable fixed points.],
)

== Choices where the paper is silent

- A partner is drawn from the other $N - 1$ agents, the one just left included.
- Snapshots are at $t = 0, 250, 1000, 2500, 5000$, where $t$ counts episodes per agent.
- The paper's Figure 2 is run with $alpha = 0.001, 0.01, 0.1$ at equal $alpha t$. Its text names the
  first two; the third is ours.
- The Fokker-Planck equation uses the exact moments, and finite volumes in the logit.
- The jump equation is ours: the limit $N -> oo$ in which each agent jumps by $2 alpha U$ at rate 1.
- Fixed points are found by damped iteration, started afresh for each $epsilon$.

== Provenance

#table(columns: (auto, 1fr), stroke: none, inset: (x: 4pt, y: 2.5pt),
  ..data.provenance.pairs().map(((key, value)) => (strong(key), value)).flatten())
#let lines = data.configuration.trim().split("\n")
#block(fill: luma(246), inset: 8pt, width: 100%, text(size: 8.5pt, grid(
  columns: (1fr, 1fr), gutter: 1em,
  ..lines.chunks(calc.ceil(lines.len() / 2)).map(part => raw(part.join("\n"), block: true)),
)))
