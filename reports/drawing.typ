#import "common.typ": *
#let data = json(bytes(sys.inputs.data))

#set document(title: data.title, date: none)
#set page(paper: "a4", margin: 15mm, fill: white)
#show: house-style.with(data)

#let sheet = block(width: 180mm, {
  text(size: 15pt, heavy(data.title))
  render(data.facts)
  align(center, image(bytes(data.svg), format: "svg", alt: data.title))
  grid(columns: (1fr,) * calc.min(data.tables.len(), 3), gutter: 4mm, ..data.tables.map(render))
  render(data.notes)
})

// However many positions there are, the sheet stays one page.
#layout(room => {
  let share = calc.min(1, 0.999 * room.height / measure(sheet).height)
  align(center, scale(share * 100%, reflow: true, align(left, sheet)))
})
