// The data behind the networks.

const MOST_NAMED_SUBJECTS = 12;

function drawSampling() {
  const rows = data.samples;
  const trace = {
    type: "heatmap",
    z: rows.map((row) => row.map((count) => Math.min(count, 1))),
    text: rows.map((row) => row.map((count, step) => `${plain(data.times[step])}: ${counted(count, "sample")}`)),
    hoverinfo: "text",
    colorscale: [[0, "#F3B562"], [1, colours.positive]],
    zmin: 0,
    zmax: 1,
    showscale: false,
    xgap: data.times.length < 160 ? 1 : 0,
    ygap: rows.length <= MOST_NAMED_SUBJECTS ? 2 : 0,
  };
  const named = rows.length <= MOST_NAMED_SUBJECTS ? data.subjects : [];
  const yaxis = titled(rows.length > 1 ? "Subject" : "", { tickvals: [...named.keys()], ticktext: named.map(plain), ticks: "", zeroline: false });
  return plot("sampling", [trace], { xaxis: timeAxis(), yaxis, shapes: eventsAbove(), margin: { l: 52, r: 12, t: 12, b: TIME_MARGIN } });
}

function drawAutocorrelation() {
  const [low, median, high] = data.autocorrelation;
  const x = median.map((_, lag) => lag + 1);
  const bound = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const traces = [
    { ...bound, y: low },
    { ...bound, y: high, fill: "tonexty", fillcolor: "#D6E3F0" },
    { x, y: median, mode: "lines+markers", line: { color: colours.positive }, hoverinfo: "x+y" },
  ];
  return plot("autocorrelation", traces, { xaxis: titled("Lag in steps"), yaxis: titled("Correlation", { rangemode: "tozero" }) });
}

function drawPValues() {
  const x = data.pCounts.map((_, bin) => (bin + 0.5) / data.pCounts.length);
  const bars = { type: "bar", x, y: data.pCounts, marker: { color: colours.positive }, hoverinfo: "y" };
  return plot("p-values", [bars], { xaxis: titled("p"), yaxis: titled("Pairs"), bargap: 0.05 });
}

function drawLags(network) {
  const bars = Object.entries(network.lagCounts).map(([name, y]) => ({ type: "bar", y, name, marker: { color: colours[name] } }));
  const yaxis = titled("Edges");
  return plot("lags", bars, { xaxis: titled("Lag in steps", { dtick: 1 }), yaxis, showlegend: true });
}
