const HALO = "0 0 2px white, 0 0 2px white, 0 0 2px white";
const FONT = "Helvetica, Arial, sans-serif";
const GREY = "#7A8591";
const LEGEND_ABOVE = { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" };
const titled = (text, more = {}) => ({ title: { text, standoff: 8 }, automargin: true, ...more });

// A `height` in the layout also sets the plot's place in the page.
function plot(id, traces, { height, ...layout }, toolbar = false) {
  if (height && byId(id).clientHeight !== Math.round(height)) {
    Plotly.purge(byId(id)); // or an axis' title would stay where it was
    byId(id).style.height = `${Math.round(height)}px`;
  }
  const base = {
    margin: { l: 52, r: 12, t: 8, b: 42 },
    font: { color: colours.ink, family: FONT },
    showlegend: false,
    hovermode: "closest",
    height: byId(id).clientHeight,
  };
  const buttons = [["zoom2d", "pan2d", "resetScale2d"]];
  const options = { responsive: true, displaylogo: false, displayModeBar: toolbar && "hover", modeBarButtons: buttons, showTips: false };
  return Plotly.react(byId(id), traces, { ...base, ...layout }, options);
}

// Panels above each other on one time axis. Each has `traces`, a `title` and perhaps a `subject`, whose events it shades.
function stacked(panels, { gap = 0.3 } = {}) {
  const layout = { annotations: [], shapes: [], xaxis: { ...timeAxis(), anchor: `y${panels.length}` } };
  const traces = panels.flatMap((panel, place) => {
    const [top, bottom] = [1 - (place + gap) / panels.length, 1 - (place + 1) / panels.length];
    const number = place ? place + 1 : "";
    layout[`yaxis${number}`] = { domain: [Math.max(bottom, 0), top], showgrid: false, zerolinecolor: "#D5D9DE", nticks: panels.length > 2 ? 4 : 7, tickfont: { size: 10 } };
    layout.annotations.push({ text: panel.title, xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false, borderpad: 0 });
    layout.shapes.push(...eventBands(panel.subject, `y${number} domain`));
    return panel.traces.map((trace) => ({ ...trace, yaxis: `y${number}` }));
  });
  if (panels.length === 1) layout.xaxis.anchor = "y";
  return { traces, layout };
}

function trajectoryTrace(values, color, more = {}) {
  const line = { color, width: values.length > 200 ? 1 : 1.6 };
  // A line crosses a short gap, and breaks at a long one.
  const longest = Math.max(6, values.length / 20);
  const known = [...values.keys()].filter((step) => values[step] !== null);
  const x = known.flatMap((step, place) => (step - known[place - 1] > longest ? [step - 1, step] : [step]));
  return { x, y: x.map((step) => values[step]), text: x.map((step) => plain(data.times[step])), hovertemplate: "%{text}: %{y:.2f}<extra></extra>", mode: "lines", line, ...more };
}

function legendEntry(name, look) {
  return { x: [null], y: [null], name: plain(name), showlegend: true, hoverinfo: "skip", ...look };
}

function offerSaving(currentKind) {
  for (const button of document.querySelectorAll("button[data-saves]")) {
    button.onclick = () => {
      const area = byId(button.dataset.saves);
      const filename = [data.name, area.closest(".by-network") && currentKind(), area.id].filter(Boolean).join("-");
      Plotly.downloadImage(area, { format: "svg", filename, width: area.clientWidth, height: area.clientHeight });
    };
  }
}
