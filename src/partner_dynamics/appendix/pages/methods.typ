#import "common.typ": *

= Methods

== Choices where the paper is silent

- Partners are drawn with replacement, as in the paper. We exclude only the agent itself.
- The paper's text gives only the final time, $t = 5000$, and our source lacks its figures. We add snapshots at $t = 0$, 250, 1000 and 2500, scaled by $0.01 \/ alpha$ in Figure 2.
- The paper proposes to iterate the regularised map. We damp that iteration, and restart it from the initial density for each $epsilon$.

== Where we depart from the paper

Our Fokker-Planck equation uses the derived moments, and not the printed ones. Its finite volumes are in the logit, while the paper's are in $x$. The jump equation is our own addition. It is the limit of infinitely many agents, each of which jumps by $2 alpha U$ at rate 1.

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
