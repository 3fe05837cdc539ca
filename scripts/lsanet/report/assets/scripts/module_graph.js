// The network drawn as its modules: a disc for each, and a band for the edges between two.

const MOST_MODULE_DISCS = 16;

// On a ring, in the order of their places in the layout, so that no disc hides another.
function moduleDiscs(network) {
  const members = groupedBy(network.nodes, (node) => node.module);
  const mean = (nodes, axis) => sum(nodes.map((node) => node[axis])) / nodes.length;
  const [x, y] = ["x", "y"].map((axis) => mean(network.nodes, axis));
  const angle = ({ number }) => Math.atan2(mean(members.get(number), "y") - y, mean(members.get(number), "x") - x);
  const modules = network.modules.filter(({ number }) => members.has(number)).slice(0, MOST_MODULE_DISCS);
  const largest = Math.max(...modules.map(({ size }) => size));
  return modules
    .sort((a, b) => angle(a) - angle(b))
    .map((module, place) => {
      const turn = 2 * Math.PI * (place / modules.length - (modules.length === 2 ? 0 : 0.25));
      const diameter = Math.max(26, Math.min(96, 560 / modules.length) * Math.sqrt(module.size / largest));
      return { ...module, diameter, x: 1000 * Math.cos(turn), y: 1000 * Math.sin(turn) };
    });
}

// Widths are set by `all` the edges, so that bands thin out as filters and the slider take edges away.
function bandTraces(discs, edges, all, noun) {
  const byNumber = new Map(discs.map((disc) => [disc.number, disc]));
  const between = ({ from, to }) => from.module !== to.module && byNumber.has(from.module) && byNumber.has(to.module);
  const key = ({ from, to, sign }) => [Math.min(from.module, to.module), Math.max(from.module, to.module), sign].join();
  const bands = (some) => [...groupedBy(some.filter(between), key)];
  const most = Math.max(8, ...bands(all).map(([, group]) => group.length));
  const lines = bands(edges).map(([name, group]) => {
    const [first, second, sign] = name.split(",").map(Number);
    const [a, b] = [byNumber.get(first), byNumber.get(second)];
    const bend = (sign * 70) / Math.hypot(b.x - a.x, b.y - a.y);
    return {
      x: [a.x, (a.x + b.x) / 2 + bend * (b.y - a.y), b.x],
      y: [a.y, (a.y + b.y) / 2 - bend * (b.x - a.x), b.y],
      mode: "lines",
      opacity: 0.6,
      line: { color: signColour(sign), dash: sign > 0 ? "solid" : "9px,3px", shape: "spline", width: 0.6 + (16 * group.length) / most },
      hoverinfo: "skip",
      text: `${counted(group.length, `${sign > 0 ? "positive" : "negative"} ${noun}`)} between modules ${first} and ${second}`,
    };
  });
  // Only a band's middle has a tooltip, or its ends would take the clicks on the discs.
  const middles = (axis) => lines.map((line) => line[axis][1]);
  return [...lines, { x: middles("x"), y: middles("y"), mode: "lines", line: { width: 0 }, hoverinfo: "text", text: lines.map((line) => line.text) }];
}

function drawModules(network, active) {
  const discs = moduleDiscs(network);
  const within = groupedBy(active.filter(({ from, to }) => from.module === to.module), ({ from }) => from.module);
  const inside = (disc) => `${counted(disc.size, "node")}, ${counted(within.get(disc.number)?.length ?? 0, network.noun)}`;
  const label = (disc) => [`<b>${inside(disc)}</b>`, ...disc.mainTaxa.slice(0, discs.length > 8 ? 1 : 2).map((name) => plain(clipped(name.replace(/ \(\S+\)$/, ""), 24)))];
  const places = { x: discs.map((disc) => disc.x), y: discs.map((disc) => disc.y) };
  const size = discs.map((disc) => disc.diameter);
  const traces = [
    ...signLegend(),
    ...bandTraces(discs, active, network.edges, network.noun),
    {
      ...places,
      mode: "markers+text",
      meta: "modules",
      customdata: discs.map((disc) => disc.number),
      text: discs.map((disc) => label(disc).join("<br>")),
      textposition: discs.map((disc) => (disc.y < -1 ? "top center" : "bottom center")),
      textfont: { size: 11, shadow: HALO },
      hoverinfo: "text",
      hovertext: discs.map((disc) => `Open module ${disc.number}`),
      marker: { size, color: discs.map((disc) => disc.colour), opacity: 1, line: { color: colours.ink, width: 1 } },
    },
    { ...places, mode: "text", text: discs.map((disc) => `<b>${disc.number}</b>`), textfont: { size: 16, shadow: HALO }, hoverinfo: "skip" },
  ];
  return plotInFrame(traces, frameAround(discs, { x: 100, y: Math.max(...size) / 2 + 52 }), `modules of ${network.kind}`);
}
