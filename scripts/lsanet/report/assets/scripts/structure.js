// The zi-pi plot, and the links between groups.

const ROLES_MARGIN = { l: 52, r: 12, t: 26, b: 46, autoexpand: false };
const PI_RANGE = [-0.04, 1];

function roleLabels(nodes, ziRange, radius) {
  const { l, r, t, b } = ROLES_MARGIN;
  const area = { x: byId("roles").clientWidth - l - r, y: byId("roles").clientHeight - t - b };
  const share = (value, [low, high]) => (value - low) / (high - low);
  const points = nodes.map((node) => ({
    x: area.x * share(node.pi, PI_RANGE),
    y: area.y * (1 - share(node.zi, ziRange)),
    label: node.role !== "peripheral" && nameOf(node),
    rank: Math.max(node.zi / data.roles.zi, node.pi / data.roles.pi),
  }));
  return placedLabels(points, area, radius, 12);
}

function drawRoles(network) {
  const nodes = rowsOf(network.roles);
  const zi = nodes.map((node) => node.zi);
  const yRange = [Math.min(-1, ...zi) - 0.7, Math.max(data.roles.zi + 0.6, ...zi) + 0.7];
  const size = nodes.length > 300 ? 5 : 9;
  const trace = {
    x: nodes.map((node) => node.pi),
    y: zi,
    mode: "markers+text",
    ...roleLabels(nodes, yRange, size / 2),
    hoverinfo: "text",
    hovertext: nodes.map((node) => `${plain(node.label)}<br>${node.role} of module ${node.module}, ${counted(node.degree, "partner")}`),
    marker: { size, opacity: 0.85, color: nodes.map((node) => node.colour), line: { color: colours.ink, width: 0.6 } },
  };
  const border = { type: "line", line: { color: GREY, width: 1, dash: "dot" } };
  const corner = (role, x, y) => {
    const text = `${role}: ${grouped(network.roleCounts[role] ?? 0)}`;
    return { text, xref: "paper", yref: "paper", x, y, showarrow: false, font: { color: "#56616D" } };
  };
  return plot("roles", [trace], {
    xaxis: titled("pi: how evenly its partners spread over modules", { range: PI_RANGE, showgrid: false, zeroline: false, showline: true, ticks: "outside" }),
    yaxis: titled("zi: how well linked it is in its module", { range: yRange, showgrid: false, zeroline: false, showline: true, ticks: "outside" }),
    shapes: [
      { ...border, xref: "paper", x0: 0, x1: 1, y0: data.roles.zi, y1: data.roles.zi },
      { ...border, yref: "paper", y0: 0, y1: 1, x0: data.roles.pi, x1: data.roles.pi },
    ],
    annotations: [corner("module hub", 0, 1), corner("network hub", 1, 1), corner("peripheral", 0, 0), corner("connector", 1, 0)],
    margin: ROLES_MARGIN,
  }, true);
}

function drawGroupLevel({ names, cells }) {
  const links = rowsOf(cells);
  const z = names.map(() => names.map(() => null));
  // With one added to both, a handful of edges cannot make a strong colour.
  for (const link of links) z[link.row][link.column] = Math.log2((link.edges + 1) / (link.expected + 1));
  const rounded = (number) => (number < 10 ? number.toFixed(1) : grouped(Math.round(number)));
  const colorbar = { thickness: 8, len: 0.6, outlinewidth: 0, tickvals: [-1.8, 0, 1.8], ticktext: ["fewer", "as expected", "more"] };
  const numbers = {
    x: links.map((link) => link.column),
    y: links.map((link) => link.row),
    mode: "text",
    text: links.map((link) => `<b>${grouped(link.edges)}</b> (${rounded(link.expected)})`),
    textfont: { size: 11 },
    hoverinfo: "text",
    hovertext: links.map((link) => `${plain(names[link.row])} with ${plain(names[link.column])}: ${grouped(link.positive_edges)} positive, ${grouped(link.negative_edges)} negative`),
  };
  const axis = { tickvals: [...names.keys()], ticktext: names.map((name) => plain(clipped(name, 22))), automargin: true, showgrid: false, zeroline: false, ticks: "" };
  const colorscale = [[0, "#A99BD0"], [0.5, "#F1F2F4"], [1, "#F5A458"]];
  return plot("groups", [{ type: "heatmap", z, zmin: -2, zmax: 2, colorscale, colorbar, xgap: 2, ygap: 2, hoverinfo: "skip" }, numbers], {
    xaxis: { ...axis, range: [-0.5, names.length - 0.5] },
    yaxis: { ...axis, range: [names.length - 0.5, -0.5] },
    height: Math.max(170, 70 + 34 * names.length),
  });
}

function drawGroups(network) {
  const levels = Object.keys(network.groups);
  byId("groups-figure").hidden = !levels.length;
  setOptions("group-level", levels.map((level) => [level, level]));
  byId("group-level").closest("label").hidden = levels.length < 2;
  byId("group-level").onchange = () => drawGroupLevel(network.groups[byId("group-level").value]);
  return levels.length ? drawGroupLevel(network.groups[levels[0]]) : null;
}
