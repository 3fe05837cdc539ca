// The table of edges, with the columns of the network's view.

const PAGE_ROWS = 12;

function columnsOf(network) {
  const ends = [["Source", "from"], ["Target", "to"]].map(([heading, end]) => ({ heading, text: (edge) => edge[end].label }));
  const own = [...network.evidence, ...network.columns].map(([heading, pattern]) => {
    const [[, first]] = pattern.matchAll(FIELD);
    const value = (edge) => (isNaN(edge[first] || 0) ? edge[first] : Number(edge[first])); // times are text
    return { heading: heading.length > 1 ? heading[0].toUpperCase() + heading.slice(1) : heading, text: (edge) => filled(pattern, edge), value };
  });
  const caution = (edge) => [edge.twins && "twins", edge.one_subject && "one subject"].filter(Boolean).join(", ");
  return [...ends, ...own, ...(network.edges.some(caution) ? [{ heading: "Caution", text: caution }] : [])];
}

class EdgeTable {
  constructor(onChoose) {
    Object.assign(this, { onChoose, chosen: null });
    this.pager = new Pager("edge-pages", PAGE_ROWS, (edges) => this.fill(edges));
  }

  open(network) {
    Object.assign(this, { column: null, direction: 1, noun: network.noun });
    this.columns = columnsOf(network);
    const head = byId("edges").tHead.rows[0];
    head.replaceChildren();
    for (const column of this.columns) {
      const cell = addTo(head, "th");
      addTo(cell, "button", column.heading).onclick = () => this.sortBy(column, cell);
    }
  }

  sortBy(column, cell) {
    this.direction = column === this.column ? -this.direction : 1;
    this.column = column;
    for (const other of cell.parentNode.cells) other.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", this.direction > 0 ? "ascending" : "descending");
    this.show(this.pager.items);
  }

  show(edges) {
    const [rows, value] = [[...edges], this.column?.value ?? this.column?.text];
    if (value) rows.sort((a, b) => this.direction * ((value(a) > value(b)) - (value(a) < value(b))));
    this.pager.show(rows, `No ${this.noun} matches.`);
  }

  mark(edge) {
    this.chosen = edge;
    this.pager.turnTo(this.pager.page);
  }

  fill(edges) {
    const body = byId("edges").tBodies[0];
    body.replaceChildren();
    for (const edge of edges) {
      const row = addTo(body, "tr");
      row.classList.toggle("chosen", edge === this.chosen);
      onPick(row, () => this.onChoose(edge));
      for (const { text } of this.columns) addTo(row, "td", text(edge)).classList.toggle("names", text(edge).length > 16);
    }
  }
}
