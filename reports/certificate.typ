#import "common.typ": *
#let data = json(bytes(sys.inputs.data))

#set document(title: data.title + " " + data.number, author: data.lab.name)
#show: house-style.with(data)
#set heading(numbering: "1")
#show heading: it => block(sticky: true, above: 1.5em, below: 0.8em, text(
  size: 11pt,
  heavy(counter(heading).display() + h(0.8em) + it.body),
))

#pdf.attach(
  data.dcc.name,
  bytes(data.dcc.xml),
  relationship: "alternative",
  mime-type: "application/xml",
  description: "Digital Calibration Certificate",
)

#let page-number = context {
  data.pages.replace("{page}", str(counter(page).get().first())).replace("{pages}", str(counter(page).final().first()))
}
#let number = data.number_label + data.number

#set page(
  paper: "a4",
  margin: (x: 20mm, top: 30mm, bottom: 24mm),
  header: context {
    set text(size: 8.5pt)
    if data.mark != none { align(center, text(size: 10pt, heavy(data.mark, fill: alert))) }
    if counter(page).get().first() > 1 {
      block(above: 0.7em, stroke: (bottom: 0.6pt + ink), inset: (bottom: 4pt), grid(
        columns: (1fr, auto),
        column-gutter: 1em,
        align: bottom,
        data.lab.short,
        data.title,
      ))
    }
  },
  footer: {
    set text(size: 8.5pt)
    block(stroke: (top: 0.6pt + ink), inset: (top: 4pt), grid(columns: (1fr, auto), number, page-number))
  },
  background: if data.mark != none {
    rotate(-40deg, text(size: if data.mark.len() < 8 { 110pt } else { 56pt }, fill: rgb("#f9ecea"), data.mark.split(" / ").join(linebreak())))
  },
)

#let on-line(body) = block(width: 100%, stroke: (bottom: rule), inset: (bottom: 4pt, x: 3pt), body)

#align(center, {
  if data.lab.logo != none { block(image(bytes(data.lab.logo), height: 14mm, width: 70mm, fit: "contain")) }
  block(text(size: 17pt, heavy(wrapped(data.lab.name, longest: 40))))
  if data.lab.accreditation != none { block(above: 0.8em, text(size: 9pt, fill: faint, data.lab.accreditation)) }
})
#v(1fr)
#align(center, {
  block(text(size: if data.lang == "zh" { 30pt } else { 24pt }, heavy(data.title)))
  if data.subtitle != none { block(above: 0.9em, text(size: 12pt, fill: faint, data.subtitle)) }
  block(above: 1.5em, text(size: 11pt, number))
  if data.revision != none { block(text(size: 9pt, wrapped(data.revision, longest: 70))) }
})
#v(1fr)
#pad(x: 12mm, y: 2mm, grid(
  columns: (auto, 1fr),
  column-gutter: 1.2em,
  row-gutter: 0.65em,
  ..data.cover.map(((label, value)) => (text(fill: faint, label), on-line(wrapped(value, longest: 40)))).flatten(),
))
#v(1fr)
#pad(x: 12mm, y: 2mm, block(breakable: false, grid(
  columns: (1fr, 1.7fr),
  align: (left + horizon, left),
  text(size: 9pt, fill: faint, data.seal),
  grid(
    columns: (auto, 1fr),
    column-gutter: 1.2em,
    row-gutter: 1.5em,
    ..data
      .signatures
      .map(((role, name)) => (text(fill: faint, role), on-line(align(right, text(size: 8pt, name + h(0pt) + " ")))))
      .flatten(),
  ),
)))
#v(1fr)
#block(breakable: false, width: 100%, {
  set text(size: 8.5pt)
  for line in data.statements { block(spacing: 0.6em, line) }
  v(0.6em)
  for line in data.lab.lines { block(spacing: 0.6em, text(fill: faint, wrapped(line, longest: 70))) }
})
#pagebreak()

#for section in data.sections {
  heading(section.title)
  section.parts.map(render).join()
}
#block(above: 1.5em, width: 100%, align(center, text(size: 9pt, fill: faint, data.end)))
