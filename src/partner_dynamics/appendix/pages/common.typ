// Every number and formula comes from data.json. Strings from there are shown as text; only the
// derived formulas, which hold nothing from the configuration, are evaluated as mathematics.
#let data = json("data.json")
#let Var = math.op("Var")
#let Cov = math.op("Cov")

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
