// The modules over time: the heat map of their taxa, and their eigengenes beside the environment.

const MOST_HEAT_MAP_LABELS = 90;
const HEAT_COLOURS = [[0, "#5E3C99"], [0.5, "#F7F7F7"], [1, "#D95F02"]];
const environmentRows = [...factors.keys()].filter((row) => factors[row].kind === "environment");
const modulesHeight = ({ heatMapRows: { length } }) => (length > MOST_HEAT_MAP_LABELS ? 620 : Math.max(300, 100 + TIME_MARGIN + (length > 50 ? 10.5 : 12) * length));

function moduleBands(nodes, height) {
  const bands = { shapes: [], annotations: [] };
  let top = -0.5;
  for (const [number, members] of groupedBy(nodes, (node) => node.module)) {
    const [y0, y1] = [top, (top += members.length)];
    bands.shapes.push(
      { type: "rect", xref: "paper", xsizemode: "pixel", xanchor: 1, x0: 3, x1: 13, y0, y1, fillcolor: members[0].module_colour, line: { color: "white", width: 1 } },
      { type: "line", xref: "paper", x0: 0, x1: 1, y0, y1: y0, line: { color: colours.ink, width: nodes.length > 120 && members.length < 5 ? 0 : 0.8 } },
    );
    const label = { text: `${number}`, xref: "paper", x: 1, xanchor: "left", xshift: 14, y: (y0 + y1) / 2, showarrow: false };
    if ((height * members.length) / nodes.length >= 12) bands.annotations.push(label);
  }
  return bands;
}

function drawHeatMap(network) {
  const byRow = new Map(network.nodes.map((node) => [node.row, node]));
  const nodes = network.heatMapRows.map((row) => byRow.get(row));
  const subject = Number(byId("module-subject").value);
  const trace = {
    type: "heatmap",
    z: nodes.map((node) => trajectoryOf(data.normalized[node.row], subject)),
    text: nodes.map((node) => data.times.map((time) => plain(`${node.label}, ${time}`))),
    hovertemplate: "%{text}: %{z:.1f}<extra></extra>",
    hoverongaps: false,
    colorscale: HEAT_COLOURS,
    zmin: -2,
    zmax: 2,
    colorbar: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", len: 0.45, thickness: 8, ypad: 20, outlinewidth: 0, tickvals: [-1.7, 0, 1.7], ticktext: ["low", "usual", "high"] },
  };
  const named = nodes.length <= MOST_HEAT_MAP_LABELS ? nodes : [];
  const height = modulesHeight(network);
  const { shapes, annotations } = moduleBands(nodes, height - 76 - TIME_MARGIN);
  return plot("heat-map", [trace], {
    shapes: [...shapes, ...eventsAbove()],
    annotations,
    xaxis: timeAxis(5),
    yaxis: { tickvals: [...named.keys()], ticktext: named.map((node) => plain(clipped(node.label))), tickfont: { size: 10 }, ticks: "", range: [nodes.length - 0.5, -0.5], automargin: true, zeroline: false, showgrid: false },
    plot_bgcolor: "#C9CED4",
    margin: { l: 40, r: 44, t: 76, b: TIME_MARGIN },
    height,
  }, true);
}

function besideModule(module) {
  const chosen = Number(byId("beside").value);
  const row = chosen < 0 ? module.ties[0]?.row : chosen;
  if (row === undefined) return { words: "" };
  const tie = module.ties.find((each) => each.row === row);
  const numbers = tie?.significant ? `, <b>tied</b> (LS ${tie.ls.toFixed(2)}, q ${brief(tie.q)})` : tie ? ", no significant tie" : ", a tie cannot be tested";
  return { row, words: `; grey: ${plain(clipped(factors[row].label))}${numbers}` };
}

function drawModuleEigengenes(network) {
  const subject = Number(byId("module-subject").value);
  const modules = network.modules.filter((module) => module.eigengene);
  const panels = modules.map((module) => {
    const { row, words } = besideModule(module);
    const beside = row === undefined ? [] : [trajectoryTrace(trajectoryOf(data.normalized[row], subject), GREY, { line: { color: "#A3ABB5", width: 1 } })];
    const own = trajectoryTrace(trajectoryOf(module.eigengene, subject), module.colour, { line: { color: module.colour, width: data.times.length > 200 ? 1.2 : 2.2 } });
    return { title: `<b>Module ${module.number}</b>, ${counted(module.size, "node")}${words}`, traces: [...beside, own] };
  });
  const { traces, layout } = stacked(panels, { gap: panels.length > 3 ? 0.3 : 0.15 });
  const height = Math.max(Math.min(modulesHeight(network), 200 * panels.length), TIME_MARGIN + 72 * panels.length);
  return plot("module-eigengenes", traces, { ...layout, margin: { l: 40, r: 40, t: 4, b: TIME_MARGIN }, height });
}

function drawModulePlots(network) {
  const draw = () => Promise.all([drawHeatMap(network), drawModuleEigengenes(network)]);
  offerSubjects("module-subject", "the mean of all");
  setOptions("beside", [[-1, "the closest to each module"], ...environmentRows.map((row) => [row, clipped(factors[row].label)])]);
  byId("beside").closest("label").hidden = !environmentRows.length;
  byId("module-subject").onchange = draw;
  byId("beside").onchange = () => drawModuleEigengenes(network);
  return draw();
}
