// The plots and tables that the analyses bring as data.

// A section's own script adds its functions to these.
const sectionDrawings = Object.keys(data.plots).map((id) => () => drawChosenFigure(id));
const verdicts = []; // (network, edge) => { title, reason, note, isGood, trajectory: { name, values } }, or nothing

// Names beside markers are placed as in the explorer, where the axes' ranges say where the markers will be.
function withPlacedLabels(trace, { margin = {}, height = 300, ...layout }, width) {
  const axes = ["x", "y"].map((axis) => layout[(trace[`${axis}axis`] ?? axis).replace(axis, `${axis}axis`)]);
  if (trace.mode !== "markers+text" || !axes.every((axis) => axis?.range)) return trace;
  const lengths = [width - (margin.l ?? 52) - (margin.r ?? 12), height - (margin.t ?? 8) - (margin.b ?? 42)];
  const [x, y] = axes.map(({ domain = [0, 1] }, axis) => lengths[axis] * (domain[1] - domain[0]));
  const share = (value, { range: [low, high] }) => (value - low) / (high - low);
  const asText = (markup) => new DOMParser().parseFromString(markup, "text/html").body.textContent;
  const points = trace.text.map((text, at) => ({ x: x * share(trace.x[at], axes[0]), y: y * (1 - share(trace.y[at], axes[1])), label: asText(text), rank: -at }));
  return { ...trace, ...placedLabels(points, { x, y }, trace.marker.size / 2, MOST_LABELS) };
}

function drawChosenFigure(id) {
  const chosen = byId(`${id}-menu`).selectedIndex;
  const { data: traces = [], layout = {} } = data.plots[id][chosen] ?? {};
  for (const row of document.querySelectorAll(`[data-opens="${id}"] tbody tr`)) row.classList.toggle("chosen", row.sectionRowIndex === chosen);
  for (const axis of new Set(["xaxis", "yaxis", ...Object.keys(layout).filter((key) => /^[xy]axis\d+$/.test(key))])) {
    layout[axis] = { automargin: true, ...layout[axis] };
  }
  return plot(id, traces.map((trace) => withPlacedLabels(trace, layout, byId(id).clientWidth)), { height: 300, showlegend: "legend" in layout, ...layout });
}

for (const id of Object.keys(data.plots)) {
  const menu = byId(`${id}-menu`);
  menu.onchange = () => drawChosenFigure(id);
  for (const link of document.querySelectorAll(`[href="#${id}"][data-figure]`)) {
    link.onclick = () => {
      menu.selectedIndex = Math.max(0, [...menu.options].findIndex((option) => option.textContent === link.dataset.figure));
      drawChosenFigure(id);
    };
  }
  for (const row of [...document.querySelectorAll(`[data-opens="${id}"] tbody tr`)].slice(0, menu.length)) {
    onPick(row, () => {
      menu.selectedIndex = row.sectionRowIndex;
      drawChosenFigure(id);
      byId(id).scrollIntoView({ block: "nearest" });
    });
  }
}
