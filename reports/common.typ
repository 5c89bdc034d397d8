// Everything that is printed arrives as JSON strings, and a string is never read as markup.
#let ink = rgb("#1b3a63")
#let alert = rgb("#b3261e")
#let faint = luma(95)
#let rule = 0.4pt + luma(165)
#let tint = rgb("#eef2f7")

#let house-style(data, body) = {
  // The Chinese font draws these marks a full character wide.
  let narrow = (name: data.fonts.last(), covers: regex(if data.lang == "zh" { "[·√]" } else { "[·√‘’“”…]" }))
  set text(font: (narrow, ..data.fonts), fallback: false, lang: data.lang, size: 10pt)
  set text(top-edge: 0.8em, bottom-edge: -0.15em)
  set par(leading: 0.5em)
  show regex("[-±>]?[0-9.]{1,12} %"): box
  body
}

// The font has one weight, so a thin outline stands in for bold.
#let heavy(body, fill: ink) = context text(fill: fill, stroke: 0.022 * text.size + fill, body)

// For our own labels and formulas only: v_s gets a subscript.
#let symbols(body) = {
  show regex("[A-Za-zα-ωΔ]\p{M}?_[A-Za-z0-9]+"): it => {
    let (base, index) = it.text.split("_")
    base + sub(typographic: false, size: 0.72em, index)
  }
  body
}

// A long word with no spaces may break anywhere rather than leave its cell.
#let wrapped(body, longest: 18) = {
  show regex("[!-~]{" + str(longest) + ",}"): it => it.text.clusters().map(box).join()
  body
}

#let caption(title) = if title != none {
  block(sticky: true, above: 1.3em, below: 0.6em, text(fill: ink, wrapped(title, longest: 60)))
}

#let facts(part) = {
  caption(part.title)
  set text(size: 9pt)
  let cells = part.facts.map(((label, value)) => (table.cell(fill: tint, symbols(label)), wrapped(value, longest: 24)))
  let odd = calc.odd(cells.len())
  if odd { cells.last().last() = table.cell(colspan: 3, cells.last().last()) }
  table(columns: (1.1fr, 1fr, 1.1fr, 1fr), stroke: rule, inset: (x: 5pt, y: 4.5pt), align: horizon, ..cells.flatten())
}

#let grid-of(part) = {
  let count = part.headings.len()
  let long = part.rows.len() > 25
  // A table that may run over a page repeats its title with its headings.
  let repeated = if long and part.title != none {
    let title = text(size: 10pt, fill: ink, wrapped(part.title, longest: 60))
    (table.cell(colspan: count, stroke: none, align: left, inset: (x: 0pt, y: 6pt), title),)
  } else { () }
  if not long { caption(part.title) }
  set text(size: if count > 9 or part.prose { 8pt } else { 9pt })
  set par(leading: 0.5em)
  let head(heading) = table.cell(fill: tint, align: center + horizon, {
    symbols(heading.label)
    if heading.unit != "" { linebreak() + text(fill: faint, "(" + heading.unit + ")") }
  })
  let shown(cell) = if cell.len() < 18 { cell } else { wrapped(cell) }
  block(breakable: part.rows.len() > 12 or part.prose, table(
    columns: part.widths.map(width => width * 1fr),
    stroke: rule,
    inset: (x: 3pt, y: if part.rows.len() > 12 { 2.6pt } else { 4.5pt }),
    align: (x, y) => horizon + if x == 0 and part.named { left } else { center },
    table.header(..repeated, ..part.headings.map(head)),
    ..part.rows.flatten().map(shown),
  ))
}

#let notes(part) = {
  caption(part.title)
  set text(size: 9pt)
  for line in part.lines {
    block(above: 0.9em, below: 0.9em, wrapped(if part.formulas { symbols(line) } else { line }, longest: 70))
  }
}

#let picture(part) = block(above: 1.2em, image(bytes(part.svg), format: "svg", width: 100%, alt: part.title))

#let render(part) = (facts: facts, grid: grid-of, notes: notes, picture: picture).at(part.kind)(part)
