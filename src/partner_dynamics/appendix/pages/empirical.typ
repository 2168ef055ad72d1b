#import "common.typ": *

= Empirical study <empirical>

== The paper's figures

These repeat the paper's experiments. The histograms pool all replicates, and each bar carries its 95% interval
over them. The density has a square-root scale, so that the peaks at 0 and 1 leave the middle visible. The paper's
text names two learning rates for Figure 2; the third, 0.1, is ours.
#for (i, e) in data.experiments.enumerate() [#ref(label("experiment" + str(i))) #if e.figure != none [follows the paper's Figure #e.figure] else [shows “#e.name”]. ]
#data.caution

#for (i, e) in data.experiments.enumerate() {
  let title = if e.figure != none [After the paper's Figure #e.figure] else { e.name }
  [#plot("experiment" + str(i))[*#title.* #e.caption #e.cautions]#label("experiment" + str(i))]
}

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

#plot("distances")[$W_1$ from the equations to the pooled agents at each snapshot of the paper's Figures 1 to 4. The shading is the
  $W_1$ that sampling alone would give on average, so a point above its edge is not yet a sign of error.] <distances>

== Noise and the learning rate

@onset repeats the paper's Figure 2, in which all agents begin at $x = 1 \/ 2$, for many learning rates. A high rate builds variance sooner, but strands
more agents near $x = 0$, so in the FPE a lower one wins in the long run. That best rate lies just above the onset of cooperation,
where random fluctuations in a finite population can destroy cooperation. @moments shows how noise carries the variance across the threshold $2 c \/ b$.

#plot("onset")[The outcome from a Dirac at $1 \/ 2$ under OFT, at equal $alpha t$. On the right, the same at later horizons.] <onset>
#plot("moments")[Mean and variance within a population at $alpha = 0.01$, in scenarios of the paper's Figures 1 to 3. The scenario
  that begins from a Dirac uses OFT.] <moments>
