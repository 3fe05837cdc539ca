// The time slider, and the count of active edges at each step below it.

// The step from 0, or null for the whole series.
const chosenStep = () => (byId("all-times").checked ? null : Number(byId("time").value));

// The rule of activity.tsv.
function isActive(edge, step) {
  const present = (node) => data.present[node.row]?.[step] !== "0";
  return edge.source_step <= step && step < edge.source_step + edge.lag + edge.steps && present(edge.from) && present(edge.to);
}

let lastActivity = { edges: null };

// By sign. The counts are kept while only the slider moves.
function activityOf(edges) {
  if (lastActivity.edges?.length === edges.length && edges.every((edge, place) => edge === lastActivity.edges[place])) return lastActivity.counts;
  const counts = { positive: data.times.map(() => 0), negative: data.times.map(() => 0) };
  for (const edge of edges) {
    const own = edge.sign > 0 ? counts.positive : counts.negative;
    for (let step = 0; step < own.length; step++) own[step] += isActive(edge, step);
  }
  lastActivity = { edges, counts };
  return counts;
}

function drawActivity(edges, step) {
  const missed = step !== null && !data.samples.some((row) => row[step]);
  const words = step === null ? "" : `${data.times[step]}${missed ? " (no sample)" : ""}`;
  byId("time-label").textContent = words;
  byId("time").setAttribute("aria-valuetext", words || "the whole series");
  byId("time").classList.toggle("resting", step === null);
  const traces = Object.entries(activityOf(edges)).map(([sign, y]) => ({
    y,
    stackgroup: "edges",
    mode: "lines",
    line: { shape: "hvh", width: 0 },
    fillcolor: `${colours[sign]}A6`,
    text: data.times.map(plain),
    hovertemplate: `%{text}: %{y:,} ${sign}<extra></extra>`,
  }));
  const mark = { type: "line", x0: step, x1: step, yref: "paper", y0: 0, y1: 1, line: { color: colours.ink, width: 2 } };
  return plot("activity", traces, {
    xaxis: { ...timeAxis(), range: [0, data.times.length - 1], fixedrange: true },
    yaxis: { tickvals: [...new Set([0, edges.length])], range: [0, Math.max(edges.length, 1)], tickfont: { size: 10 }, fixedrange: true, tickformat: ",d" },
    shapes: [...eventBands(), ...(step === null ? [] : [mark])],
    margin: { l: 44, r: 44, t: 8, b: TIME_MARGIN, autoexpand: false },
    height: 60 + TIME_MARGIN,
  });
}

function startSlider(onChange) {
  byId("time").max = data.times.length - 1;
  byId("time").oninput = () => {
    byId("all-times").checked = false;
    onChange();
  };
  byId("all-times").onchange = onChange;
}
