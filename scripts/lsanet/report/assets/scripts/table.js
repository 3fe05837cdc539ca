// The table of edges. A column with `needs` is shown where the edges have that field.

const PAGE_ROWS = 12;
const COLUMNS = [
  { heading: "Source", value: (edge) => edge.from.label, wraps: true },
  { heading: "Target", value: (edge) => edge.to.label, wraps: true },
  { heading: "Direct, or explained by", needs: "explained_by", value: (edge) => (edge.direct ? "✓ direct" : explanations.get(edge.explained_by).name), wraps: true },
  { heading: "LS", value: (edge) => edge.ls, text: brief },
  { heading: "Partial r", needs: "partial_r", value: (edge) => edge.partial_r, text: brief },
  { heading: "Lag", value: (edge) => edge.lag },
  { heading: "p", value: (edge) => edge.p, text: brief },
  { heading: "q", value: (edge) => edge.q, text: brief },
  { heading: "Length", value: (edge) => edge.length },
  { heading: "From", value: (edge) => edge.source_step, text: (step) => data.times[step] },
  { heading: "Spearman", value: (edge) => edge.spearman_lagged, text: brief },
  {
    heading: "Subjects agreeing",
    needs: "subjects_agreeing",
    value: (edge) => edge.subjects_agreeing,
    text: (count, edge) => `${count} of ${edge.subjects_measured}${edge.one_subject ? " ⚠ rests on one" : ""}`,
  },
  { heading: "Also an association", needs: "associated", value: (edge) => (edge.associated ? "yes" : "no") },
  { heading: "Shared environment factor", needs: "environment_factor", value: (edge) => edge.environment_factor, wraps: true },
];

class EdgeTable {
  constructor(onChoose) {
    Object.assign(this, { onChoose, chosen: null });
    this.pager = new Pager("edge-pages", PAGE_ROWS, (edges) => this.fill(edges));
  }

  open(network) {
    Object.assign(this, { column: null, direction: 1, noun: network.noun });
    this.columns = COLUMNS.filter(({ needs }) => !needs || needs in network.edges[0]);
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
    const [rows, value] = [[...edges], this.column?.value];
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
      row.tabIndex = 0;
      row.classList.toggle("chosen", edge === this.chosen);
      row.onclick = () => this.onChoose(edge);
      row.onkeydown = (event) => event.key === "Enter" && this.onChoose(edge);
      for (const { value, wraps = false, text = String } of this.columns) addTo(row, "td", text(value(edge), edge)).classList.toggle("names", wraps);
    }
  }
}
