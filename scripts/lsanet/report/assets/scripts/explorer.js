// Ties the filters, the slider, the network, the pair and the table together.

const MOST_DRAWN = 1500;
const DRAWN_PER_NODE = 3;
const MOST_NODES_WITHOUT_EDGES = 300;

class Explorer {
  constructor() {
    this.table = new EdgeTable((edge) => {
      this.choose(edge);
      byId("pair-title").scrollIntoView({ block: "center" });
    });
    const all = data.subjects.length > MOST_SUBJECT_PANELS ? `all (over time, the first ${MOST_SUBJECT_PANELS})` : "each";
    offerSubjects("subject", all);
    byId("scatter").checked = data.subjects.length > MOST_SUBJECT_PANELS;
    startSlider(() => this.refreshSoon(0));
    for (const id of FILTERS) byId(id).oninput = byId(id).onchange = () => this.refreshSoon(150);
    byId("search").oninput = () => this.search(byId("search").value);
    for (const id of ["view", "colouring", "draw-all"]) byId(id).onchange = () => this.refresh();
    for (const id of ["scale", "flip", "subject", "scatter"]) byId(id).onchange = () => this.choose(this.chosen);
    byId("back").onclick = () => this.openView("modules");
  }

  async open(network) {
    // The same pair stays chosen, so that the switch shows it in the other network.
    this.chosen = this.chosen && network.byPair.get(pairKey(this.chosen));
    this.network = network;
    const modules = network.modules.map(({ number, size }) => [number, `module ${number} (${counted(size, "node")})`]);
    setOptions("view", [["nodes", "all nodes"], ["modules", "the modules"], ...modules]);
    byId("view").value = network.opensOnModules && !byId("search").value ? "modules" : "nodes";
    setOptions("colouring", Object.keys(network.legends).map((name) => [name, name]));
    byId("network").style.height = network.nodes.length > 60 ? "610px" : "";
    resetFilters(network);
    byId("all-times").checked ||= !network.hasWindows;
    this.table.open(network);
    await this.refresh();
    byId("network").removeAllListeners("plotly_click");
    byId("network").on("plotly_click", ({ points: [point] }) => this.clicked(point.data.meta, point.customdata));
  }

  // With all filters off, so that it is among those shown.
  reveal(edge) {
    [byId("search").value, byId("sign").value, byId("view").value, this.chosen] = ["", "0", "nodes", edge];
    [byId("all-times").checked, byId("several").checked, byId("no-twins").checked] = [true, false, false];
    return this.refresh();
  }

  clicked(what, number) {
    if (what === "edges") this.choose(this.network.edges[number]);
    if (what === "modules") this.openView(number);
    if (what === "nodes") this.search(byId("search").value === factors[number].label ? "" : factors[number].label);
  }

  search(words) {
    byId("search").value = words;
    if (words.trim()) byId("view").value = "nodes";
    else if (this.network.opensOnModules) byId("view").value = "modules";
    this.refreshSoon(150);
  }

  openView(view) {
    byId("search").value = "";
    byId("view").value = view;
    return this.refresh();
  }

  refreshSoon(delay) {
    clearTimeout(this.pending);
    this.pending = setTimeout(() => this.refresh(), delay);
  }

  async refresh() {
    clearTimeout(this.pending);
    const [network, view, step] = [this.network, byId("view").value, chosenStep()];
    const module = Number(view);
    const matching = matchingEdges(network).filter(({ from, to }) => !module || (from.module === module && to.module === module));
    const atStep = (edges) => (step === null ? edges : edges.filter((edge) => isActive(edge, step)));
    const readable = view === "modules" ? matching.length : readableCount(matching);
    const count = byId("draw-all").checked && view !== "modules" ? Math.max(readable, MOST_DRAWN) : readable;
    const [active, chosen] = [atStep(matching), matching.slice(0, count)];
    this.drawn = new Set(view === "modules" ? [] : atStep(chosen));
    this.table.show(active);
    this.describeView(view, active.length, step, readable < matching.length);
    const shown = [...endsOf(endsOf(matching).size <= MOST_NODES_WITHOUT_EDGES ? matching : chosen)];
    await (view === "modules" ? drawModules(network, active) : drawNodes(network, shown, chosen, [...this.drawn], byId("colouring").value));
    if (network.hasWindows) await drawActivity(matching, step);
    const edge = active.includes(this.chosen) ? this.chosen : (active.find((each) => each.sure) ?? active[0] ?? this.chosen ?? network.edges[0]);
    await (edge === this.shown ? this.mark(edge) : this.choose(edge));
  }

  describeView(view, matches, step, isCut) {
    const where = (Number(view) ? ` within module ${view}` : "") + (step === null ? "" : ` at ${data.times[step]}`);
    const cut = view !== "modules" && this.drawn.size < matches ? `; the ${grouped(this.drawn.size)} surest ${this.drawn.size === 1 ? "is" : "are"} drawn` : "";
    const total = this.network.edges.length;
    byId("showing").textContent = `${matches < total ? `${grouped(matches)} of ` : ""}${counted(total, this.network.noun)}${where}${cut}.`;
    byId("draw-all").closest("label").hidden = !isCut;
    byId("back").hidden = !Number(view);
    byId("colouring").closest("label").hidden = view === "modules" || byId("colouring").length === 1;
    byId("about-modules").hidden = view !== "modules";
    byId("about-nodes").hidden = view === "modules";
  }

  mark(edge) {
    this.table.mark(edge);
    return markInNetwork(this.drawn.has(edge) ? edge : null);
  }

  choose(edge) {
    this.chosen = this.shown = edge;
    return Promise.all([drawPair(this.network, edge), showVerdict(this.network, edge), this.mark(edge)]);
  }
}

// How many of the surest edges can be drawn before they hide each other.
function readableCount(edges) {
  const room = Math.min(MOST_DRAWN, Math.max(100, DRAWN_PER_NODE * endsOf(edges).size));
  return edges.length <= Math.min(1.3 * room, MOST_DRAWN) ? edges.length : room;
}
