#import "common.typ": *

= The checks <checks>

Each check looks for a counterexample to a computable consequence of a statement, at the paper's $b = 3$ and $c = 0.1$, and
reports the range that it tried and its worst case. Most search a seeded family of #data.family.size populations, or those of them that
meet the statement's conditions. The family has #data.family.named chosen populations, which include the paper's initial distributions and the extremes of variance.
It also has #data.family.draws random ones of each of three kinds: a Beta distribution with shapes from 0.15 to 5, three atoms, and a Beta
distribution mixed with an atom. “Supported” means
that no case contradicted the statement. Where the paper's words are qualitative, the tolerance is our reading of them.
A tolerance that is a bare number is the largest deviation from the expected value that we accept. A factor is the least ratio between
the two things that are compared, and “none” means that the expectation must hold strictly.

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
