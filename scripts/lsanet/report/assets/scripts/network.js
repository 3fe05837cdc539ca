// The network drawn node by node.

const MOST_LABELS = 120;
const LEGEND_HEIGHT = 72;
const NETWORK_MARGIN = { l: 8, r: 8, t: 8, b: 8 };

const NODE_SYMBOLS = { taxon: "circle", environment: "diamond", event: "square" };

const opacityOf = (edge, drawn) => (edge.isPale ? 0.35 : 0.9) * (drawn.length > 150 ? 0.7 : 1);
const colourOf = (edge) => (edge.twins ? colours.twins : signColour(edge.sign));

// The two edges of a pair that is linked both ways bend apart.
function middleOf({ from, to, hasReverse }) {
  const bend = hasReverse ? 14 / Math.hypot(to.x - from.x, to.y - from.y) : 0;
  return { x: (from.x + to.x) / 2 + bend * (from.y - to.y), y: (from.y + to.y) / 2 + bend * (to.x - from.x) };
}

function edgeTraces(drawn, zoom) {
  // One trace for each look, since a trace for each edge would be far slower.
  const looks = groupedBy(drawn, (edge) => `${edge.sign} ${Math.round(edge.width)} ${edge.isPale} ${edge.twins}`);
  const traces = [...looks.values()].map((group) => {
    const [edge] = group;
    const along = (axis) => group.flatMap((each) => [each.from[axis], ...(each.hasReverse ? [middleOf(each)[axis]] : []), each.to[axis], null]);
    const line = { color: colourOf(edge), shape: "spline", dash: edge.twins ? "dot" : edge.sign > 0 ? "solid" : "5px,3px", width: 0.5 + 0.6 * zoom * Math.round(edge.width) };
    return { x: along("x"), y: along("y"), mode: "lines", hoverinfo: "skip", opacity: opacityOf(edge, drawn), line };
  });
  return traces.sort((a, b) => a.opacity - b.opacity);
}

function handleTrace(drawn, zoom, frame) {
  const middle = (axis) => drawn.map((edge) => middleOf(edge)[axis]);
  const bearing = ({ from, to }) => (Math.atan2((to.x - from.x) * frame.scale.x, (from.y - to.y) * frame.scale.y) * 180) / Math.PI;
  return {
    x: middle("x"),
    y: middle("y"),
    mode: "markers",
    meta: "edges",
    customdata: drawn.map((edge) => edge.number),
    hoverinfo: "text",
    text: drawn.map((edge) => `${plain(edge.from.label)} ${edge.directed ? "→" : "–"} ${plain(edge.to.label)}`),
    marker: {
      symbol: drawn.map((edge) => (edge.directed ? "arrow" : "circle")),
      angle: drawn.map(bearing),
      size: drawn.map((edge) => (edge.directed ? 4 + 8 * zoom : edge.one_subject ? 8 : 4 * zoom)),
      color: drawn.map((edge) => (edge.one_subject ? "white" : colourOf(edge))),
      opacity: drawn.map((edge) => (edge.one_subject ? 1 : Math.min(1, 0.15 + opacityOf(edge, drawn)))),
      line: { width: drawn.map((edge) => (edge.one_subject ? 1 : 0)), color: drawn.map((edge) => colourOf(edge)) },
    },
  };
}

// The axes' ranges that hold these points, and the pixels to a unit. They stay put while the slider moves.
function frameAround(points, padding = { x: 56, y: 28 }) {
  const room = { x: byId("network").clientWidth - 16, y: byId("network").clientHeight - 8 - LEGEND_HEIGHT };
  const frame = { room, scale: {}, range: {} };
  for (const axis of ["x", "y"]) {
    const values = points.length ? points.map((point) => point[axis]) : [0];
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const scale = Math.min((room[axis] - 2 * padding[axis]) / (high - low), 1.3);
    frame.scale[axis] = scale;
    frame.range[axis] = [-1, 1].map((side) => (low + high) / 2 + (side * room[axis]) / 2 / scale);
  }
  return frame;
}

function nodeTrace(shown, linked, zoom, frame, colouring) {
  const size = 16 * Math.max(zoom, 0.45);
  const pixel = (node, axis) => (node[axis] - frame.range[axis][0]) * frame.scale[axis];
  const rank = (node) => node.degree + (node.kind !== "taxon") * factors.length;
  const points = shown.map((node) => ({ x: pixel(node, "x"), y: pixel(node, "y"), label: linked.has(node) && nameOf(node), rank: rank(node) }));
  return {
    x: shown.map((node) => node.x),
    y: shown.map((node) => node.y),
    mode: "markers+text",
    meta: "nodes",
    customdata: shown.map((node) => node.row),
    ...placedLabels(points, frame.room, size / 2, shown.length > 150 ? MOST_LABELS / 3 : MOST_LABELS),
    hoverinfo: "text",
    hovertext: shown.map((node) => `${plain(node.label)}<br>module ${node.module}, ${counted(node.degree, "partner")}`),
    marker: {
      size,
      opacity: shown.map((node) => (linked.has(node) ? 1 : 0.2)),
      color: shown.map((node) => node[`${colouring}_colour`]),
      symbol: shown.map((node) => NODE_SYMBOLS[node.kind]),
      line: { color: colours.ink, width: zoom },
    },
  };
}

function signLegend() {
  return [
    legendEntry("Positive", { mode: "lines", line: { color: colours.positive } }),
    legendEntry("Negative", { mode: "lines", line: { color: colours.negative, dash: "5px,3px" } }),
  ];
}

function nodeLegend(network, shown, colouring) {
  const dot = (name, color, symbol) => legendEntry(clipped(name), { mode: "markers", marker: { color, symbol, size: 10, line: { color: colours.ink, width: 0.7 } } });
  const used = new Set(shown.map((node) => node[`${colouring}_colour`]));
  const groups = network.legends[colouring].filter(([, colour]) => used.has(colour)).map(([name, colour]) => dot(name, colour, "circle"));
  const kinds = [["Environment", "environment"], ["Event", "event"]].filter(([, kind]) => shown.some((node) => node.kind === kind));
  return [...kinds.map(([name, kind]) => dot(name, "#D5D9DE", NODE_SYMBOLS[kind])), ...groups];
}

function plotInFrame(traces, frame, key) {
  return plot("network", traces.map((trace) => ({ showlegend: false, ...trace })), {
    xaxis: { visible: false, range: frame.range.x },
    yaxis: { visible: false, range: [...frame.range.y].reverse() },
    margin: { ...NETWORK_MARGIN, b: LEGEND_HEIGHT, autoexpand: false },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 0, yanchor: "top", font: { size: 11 }, itemclick: false, itemdoubleclick: false, maxheight: LEGEND_HEIGHT },
    uirevision: key,
  }, true);
}

const endsOf = (edges) => new Set(edges.flatMap((edge) => [edge.from, edge.to]));

// The nodes `shown` fade where none of their edges is `active`. The size of things is set by all `chosen` edges.
function drawNodes(network, shown, chosen, active, colouring) {
  const zoom = Math.max(0.3, Math.min(1, Math.sqrt(45 / shown.length), (150 / chosen.length) ** 0.25));
  const frame = frameAround(shown);
  const traces = [
    ...signLegend(),
    ...(chosen.some((edge) => edge.isPale) ? [legendEntry(network.pale[0], { mode: "lines", opacity: 0.35, line: { color: colours.positive } })] : []),
    ...(chosen.some((edge) => edge.twins) ? [legendEntry("Twins", { mode: "lines", line: { color: colours.twins, dash: "dot" } })] : []),
    ...(chosen.some((edge) => edge.one_subject) ? [legendEntry("Rests on one subject", { mode: "markers", marker: { symbol: "circle-open", color: colours.positive, size: 8 } })] : []),
    ...nodeLegend(network, shown, colouring),
    ...edgeTraces(active, zoom),
    handleTrace(active, zoom, frame),
    nodeTrace(shown, endsOf(active), zoom, frame, colouring),
  ];
  return plotInFrame(traces, frame, JSON.stringify(frame.range));
}

function markInNetwork(edge) {
  const halo = ({ from, to }) => ({ type: "line", x0: from.x, y0: from.y, x1: to.x, y1: to.y, layer: "below", line: { color: "#FFD84D", width: 13 } });
  return Plotly.relayout(byId("network"), { shapes: edge ? [halo(edge)] : [] });
}
