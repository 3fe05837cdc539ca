// The plots and tables that the analyses bring as data.

// A section's own script adds its functions to these.
const sectionDrawings = Object.keys(data.plots).map((id) => () => drawChosenFigure(id));
const verdicts = []; // (network, edge) => { title, reason, note, isGood, course: { name, values } }, or nothing

function drawChosenFigure(id) {
  const chosen = byId(`${id}-menu`).selectedIndex;
  const { data: traces = [], layout = {} } = data.plots[id][chosen] ?? {};
  for (const row of document.querySelectorAll(`[data-opens="${id}"] tbody tr`)) row.classList.toggle("chosen", row.sectionRowIndex === chosen);
  for (const axis of new Set(["xaxis", "yaxis", ...Object.keys(layout).filter((key) => /^[xy]axis\d+$/.test(key))])) {
    layout[axis] = { automargin: true, ...layout[axis] };
  }
  return plot(id, traces, { height: 300, showlegend: "legend" in layout, ...layout });
}

for (const id of Object.keys(data.plots)) {
  const menu = byId(`${id}-menu`);
  menu.onchange = () => drawChosenFigure(id);
  for (const row of [...document.querySelectorAll(`[data-opens="${id}"] tbody tr`)].slice(0, menu.length)) {
    onPick(row, () => {
      menu.selectedIndex = row.sectionRowIndex;
      drawChosenFigure(id);
      byId(id).scrollIntoView({ block: "nearest" });
    });
  }
}
