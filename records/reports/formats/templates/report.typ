// Lays out the view model. Its text arrives as JSON strings, which are never read as markup.
#let view = json(bytes(sys.inputs.view))
#let front = view.front

#let (ink, blue, red, grey) = ("#1b2430", "#17507f", "#a3211a", "#596372").map(rgb)
#let (rule, tint) = ("#d3d8df", "#f1f4f8").map(rgb)
#let tones = (pass: rgb("#17663a"), fail: red, inconclusive: rgb("#855400"))
#let tone(outcome) = tones.at(outcome, default: rgb("#3d4654"))

// A word that is wider than its column may break anywhere. An empty box is a break that adds no letter.
// Scripts that run from right to left stay whole: boxes would change their letters' shapes and order.
#let long-word = regex("[^\\s\\p{Arabic}\\p{Hebrew}]{16,}")
#let wrapped(words) = {
  let done = 0
  for found in words.matches(long-word) {
    words.slice(done, found.start)
    let pieces = found.text.clusters().chunks(4).map(chunk => text(chunk.join()))
    if pieces.len() <= 10 { box(pieces.join(box())) } else { pieces.join(box()) }
    done = found.end
  }
  words.slice(done)
}
#let small(body) = text(size: 0.88em, fill: grey, body)

#set document(title: view.title + if front != none { ": " + front.link })
#set text(font: "DejaVu Sans", size: 8.3pt, fill: ink, lang: "en", ligatures: false, hyphenate: false)
#set par(leading: 0.6em, spacing: 1em)
#let margin = (x: 17mm, top: 20mm, bottom: 19mm)
#set page(
  paper: (A4: "a4", Letter: "us-letter").at(view.paper),
  margin: margin,
  header: if view.mark != "" {
    block(width: 100%, fill: red, inset: 4.5pt, align(center, text(fill: white, size: 9pt, strong(view.mark))))
  },
  footer: context small({
    line(length: 100%, stroke: 0.5pt + rule)
    v(-0.4em)
    view.identifier
    h(1fr)
    [Page #counter(page).display() of #counter(page).final().first()]
  }),
)
#set table(stroke: (_, _) => (bottom: 0.5pt + rule), inset: (x: 0.5em, y: 0.45em))
// A figure stays on one line with its unit.
#show regex("[-+]?\\b[0-9.]{1,12}°? ((dB[mr]?0?|[kMG]?Hz|MBd|[nµ]s|k?m|ft|mi|[NSEW])\\b|%)"): box
#set heading(numbering: if view.pages == () { "1" } else { n => "A" + str(n) })
#show heading: it => block(
  width: 100%, above: 2em, below: 0.9em, inset: (bottom: 0.45em), stroke: (bottom: 0.9pt + blue), sticky: true,
  text(size: 10.5pt, fill: blue, if it.numbering != none { counter(heading).display() + h(0.7em) } + it.body),
)

#let alert(body) = block(width: 100%, stroke: 1.3pt + red, inset: 0.8em, body)
#let subheading(words, fill: ink) = block(above: 1.5em, below: 0.7em, sticky: true, text(fill: fill, strong(wrapped(words))))
#let bullets(items) = list(..items.map(wrapped))
#let pairs(rows, style: it => it, abreast: 2) = grid(
  columns: (auto, 1fr) * abreast, column-gutter: 1.2em, row-gutter: 0.8em,
  ..rows.map(((label, words)) => (
    text(fill: grey, if label.len() > 24 { box(width: 12em, label) } else { label }), style(wrapped(words)),
  )).flatten(),
)
#let stacked(rows) = stack(
  spacing: 0.8em, ..rows.map(((label, words)) => text(fill: grey, label) + linebreak() + strong(wrapped(words))),
)
#let headed-table(columns, cells) = table(
  columns: columns.map(column => column.width * 1fr),
  align: columns.map(column => if column.numeric { right } else { left }),
  table.header(..columns.map(column => table.cell(
    fill: tint, stroke: (bottom: 0.6pt + grey),
    align: bottom + if column.numeric { right } else { left },
    text(size: 0.88em, strong(column.title)),
  ))),
  ..cells,
)

#let limit-cells(limit) = {
  let cell = table.cell.with(stroke: (bottom: none), inset: (top: 0.7em, bottom: 0.2em))
  (
    ..limit.cells.slice(0, -1).map(words => cell(if limit.lines == () { wrapped(words) } else { strong(wrapped(words)) })),
    cell(text(fill: tone(limit.outcome), strong(limit.cells.last()))),
    table.cell(
      colspan: limit.cells.len(), breakable: false,
      (..limit.lines.map(wrapped), small(wrapped(limit.reason))).join(linebreak()),
    ),
  )
}

#let masthead = block(width: 100%, inset: (bottom: 0.6em), stroke: (bottom: 2pt + blue), {
  text(fill: blue, size: 1.1em, strong(upper(view.title)))
  h(1fr)
  text(fill: grey, view.identifier)
})

#let findings() = {
  masthead
  let name-size = if front.link.clusters().len() > 45 { 1.4em } else { 2.1em }
  block(above: 1.5em, below: 1.6em, text(size: name-size, strong(wrapped(front.link))))
  pairs(front.facts)
  let colour = tone(front.verdict)
  block(
    width: 100%, above: 1.7em, inset: (left: 1.5em, rest: 1.1em), fill: colour.lighten(93%),
    stroke: (left: 5pt + colour, rest: 0.6pt + colour),
    block(below: 0.9em, text(size: 2em, fill: colour, strong(front.verdict_text))) + wrapped(front.summary),
  )
  for key in ("unsafe", "to_do").filter(key => front.at(key) != ()) {
    alert(text(fill: red, strong(front.headings.at(key))) + bullets(front.at(key)))
  }
  if front.limits != () {
    subheading(front.headings.limits, fill: blue)
    headed-table(front.limit_columns, front.limits.map(limit-cells).flatten())
  }
  par(wrapped(front.conformity))
  if front.results != () {
    block(above: 1.5em, grid(
      columns: (1.5fr, 1fr).slice(0, front.results.len()), column-gutter: 1.5em,
      ..front.results.enumerate().map(((place, (title, rows))) => {
        subheading(title, fill: blue)
        if place == 0 { pairs(rows, style: strong, abreast: 1) } else { stacked(rows) }
      }),
    ))
    if front.legend != "" { par(small(wrapped(front.legend))) }
  }
  for key in ("next_steps", "remarks").filter(key => front.at(key) != ()) {
    subheading(front.headings.at(key), fill: blue)
    bullets(front.at(key))
  }
}

#let contents = context {
  let entries = query(heading.where(outlined: true)).enumerate().map(((index, found)) => link(found.location(), grid(
    columns: (2.6em, 1fr, 1.8em), align: (left, left, right),
    [A#(index + 1)], found.body, [#found.location().page()],
  )))
  let half = calc.ceil(entries.len() / 2)
  heading(numbering: none, outlined: false, front.headings.contents)
  grid(
    columns: (1fr, 1fr), column-gutter: 3em,
    ..(entries.slice(0, half), entries.slice(half)).map(part => small(stack(spacing: 0.5em, ..part))),
  )
}

#let signing() = block(above: 2em, breakable: false, {
  par(small(front.headings.digest) + linebreak() + text(font: "DejaVu Sans Mono", size: 1.1em, front.digest))
  par(small(front.scope + " " + view.font_note))
  v(0.6em)
  grid(
    columns: (1fr,) * front.signatures.len(), column-gutter: 2em, row-gutter: (0.7em, 13mm),
    ..front.signatures.map(((role, _)) => strong(role)),
    ..front.signatures.map(((_, name)) => wrapped(name) + hide[.]),
    ..front.signatures.map(_ => grid.cell(stroke: (top: 0.6pt + ink), inset: (top: 0.5em), small(front.headings.signature))),
  )
})

// What must stand on one sheet gets smaller type until it fits. If it never does, it runs on, and nothing is lost.
#let sizes = (9pt, 8.3pt, 7.6pt, 7pt, 6.4pt, 5.8pt, 5.2pt, 4.5pt)
#let sheet(body, foot: none, smallest: 6.4pt) = context {
  let room = (width: page.width - 2 * margin.x, height: page.height - margin.top - margin.bottom)
  let fits(size) = measure(text(size: size, body + foot), width: room.width).height <= room.height
  let size = sizes.filter(size => size >= smallest).find(fits)
  if size == none { body + foot } else { block(height: room.height, text(size: size, body + v(1fr) + foot)) }
}

#let picture(part, width: 100%) = block(breakable: false, {
  image(bytes(part.svg), format: "svg", width: width, alt: part.caption)
  v(-0.4em)
  small(part.caption)
})

// A short table stays on one page.
#let kept(part, body) = block(breakable: part.rows.len() > 11 or part.rows.flatten().map(str.len).sum(default: 0) > 1000, body)

#let show-part(part) = if part.kind == "paragraph" {
  if part.alert { alert(wrapped(part.text)) } else { par(wrapped(part.text)) }
} else if part.kind == "subheading" {
  subheading(part.text)
} else if part.kind == "plot" {
  picture(part)
} else if part.kind == "gallery" {
  // Measured in em, the plots shrink with a crowded sheet's type.
  let column(parts) = layout(room => {
    parts.map(part => picture(part, width: calc.min(room.width, 29.5em.to-absolute()))).join(v(0.5em))
  })
  grid(columns: (1fr, 1fr), column-gutter: 4mm, ..part.columns.map(column))
} else if part.kind == "bullets" {
  bullets(part.items)
} else if part.kind == "facts" {
  let cells = part.rows.map(((label, words)) => (text(fill: grey, wrapped(label)), wrapped(words)))
  kept(part, table(columns: (30%, 70%), ..cells.flatten()))
} else {
  let cells = part.rows.enumerate().map(((index, row)) => {
    row.map(words => if index in part.strong_rows { strong(wrapped(words)) } else { wrapped(words) })
  })
  kept(part, headed-table(part.columns, cells.flatten()))
}

#let show-section(section, ..style) = {
  heading(..style, wrapped(section.title))
  for (place, part) in section.blocks.enumerate() {
    // An opening paragraph stays with what it introduces.
    let opens = place == 0 and part.kind == "paragraph" and section.blocks.len() > 1
    if opens { block(sticky: true, show-part(part)) } else { show-part(part) }
  }
}

#if front == none { masthead } else {
  sheet(findings(), foot: signing(), smallest: if front.one_sheet { sizes.last() } else { 7pt })
  if view.sections != () { pagebreak(weak: true) }
}
#for sections in view.pages {
  sheet(sections.map(show-section.with(numbering: none, outlined: false)).join())
  pagebreak()
}
#if view.pages != () { contents }
#for section in view.sections { show-section(section) }

#v(1.5em)
#if front == none { par(small(view.font_note)) }
#align(center, text(fill: grey, strong[— #view.end —]))
