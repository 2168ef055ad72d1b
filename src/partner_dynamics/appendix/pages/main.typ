// The appendix's style, and the order of its sections.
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
#set math.equation(numbering: n => "(S" + str(n) + ")")
#show ref: it => if it.element != none and it.element.func() == math.equation {
  link(it.target, numbering(it.element.numbering, ..counter(math.equation).at(it.target)))
} else { it }

#include "summary.typ"
#include "derivations.typ"
#include "proofs.typ"
#include "empirical.typ"
#include "longer.typ"
#include "checks.typ"
#include "methods.typ"
