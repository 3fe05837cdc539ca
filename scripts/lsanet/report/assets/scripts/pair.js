// The two series of the chosen edge.

const MOST_SUBJECT_PANELS = 8;

function describePair(edge) {
  const [source, target] = [edge.from.label, edge.to.label];
  byId("pair-title").textContent = edge.lag
    ? `${source} leads ${target} by ${counted(edge.lag, "step")}`
    : `${source} and ${target}, with no lag`;
  const agreeing = `The sign is the same in ${edge.subjects_agreeing} of ${counted(edge.subjects_measured ?? 0, "subject")}.`;
  byId("pair-facts").textContent =
    `${edge.ls > 0 ? "Positive" : "Negative"}: LS ${edge.ls.toFixed(2)}, p ${brief(edge.p)}, q ${brief(edge.q)}, ` +
    `from ${data.times[edge.source_step]} to ${data.times[edge.source_step + edge.steps - 1]}. ` +
    ("subjects_agreeing" in edge ? agreeing : "");
  byId("one-subject").hidden = !edge.one_subject;
}

function pairTraces(edge, subject, scale, mirrored) {
  return [edge.from, edge.to].map((node, second) => {
    const shift = second * edge.lag;
    const sign = second && mirrored ? -1 : 1;
    const values = data[scale][node.row][subject];
    const color = colours.series[second];
    const symbol = data.measured[node.row][subject].map((value) => (value === null ? "circle-open" : "circle"));
    return {
      x: values.map((_, step) => step - shift),
      y: values.map((value) => (value === null ? null : sign * value)),
      text: data.times.map(plain),
      hoverinfo: "text+y",
      name: plain(clipped(node.label, 60)) + (shift ? `, moved ${counted(shift, "step")} earlier` : "") + (sign < 0 ? ", mirrored" : ""),
      mode: "lines+markers",
      connectgaps: scale !== "normalized" && data.subjects.length > 1,
      line: { color, width: values.length > 200 ? 0.8 : 1.2 },
      marker: { color, symbol, size: values.length > 200 || data.subjects.length > 1 ? 3 : 4.5 },
    };
  });
}

function subjectTitle(subject) {
  const arm = data.arms[subject];
  return data.subjects.length === 1 ? "" : plain(`Subject ${data.subjects[subject]}${arm ? ` (${arm})` : ""}`);
}

// Measured values differ in size, so the second of each panel gets an axis of its own, on the right.
function onOwnAxes(traces, layout, panels) {
  for (let panel = 0; panel < panels; panel++) {
    const [left, right] = [panel ? panel + 1 : "", panels + panel + 1];
    layout[`yaxis${left}`].color = colours.series[0];
    layout[`yaxis${right}`] = { ...layout[`yaxis${left}`], overlaying: `y${left}`, side: "right", color: colours.series[1], zeroline: false };
    traces[2 * panel + 1].yaxis = `y${right}`;
  }
}

function drawPair(edge) {
  const scale = byId("scale").value;
  byId("flip-label").hidden = scale === "measured" || edge.ls > 0;
  const mirrored = !byId("flip-label").hidden && byId("flip").checked;
  const chosen = Number(byId("subject").value);
  const subjects = chosen < 0 ? [...data.subjects.keys()].slice(0, MOST_SUBJECT_PANELS) : [chosen];
  const panels = subjects.map((subject) => ({ title: subjectTitle(subject), traces: pairTraces(edge, subject, scale, mirrored) }));
  const { traces, layout } = stacked(panels, { gap: data.subjects.length === 1 ? 0 : panels.length === 1 ? 0.08 : 0.25 });
  traces.forEach((trace, place) => (trace.showlegend = place < 2));
  if (scale === "measured") onOwnAxes(traces, layout, panels.length);
  else for (let panel = 2; panel <= panels.length; panel++) layout[`yaxis${panel}`].matches = "y"; // or a quiet subject would look as lively
  layout.xaxis.range = pairRange();
  const x0 = edge.source_step - 0.5;
  const shade = { type: "rect", x0, x1: x0 + edge.steps, yref: "paper", y0: 0, y1: 1, layer: "below", fillcolor: colours.window, line: { width: 0 } };
  describePair(edge);
  return plot("pair", traces, {
    ...layout,
    shapes: [shade],
    showlegend: true,
    legend: LEGEND_ABOVE,
    margin: { ...PAIR_MARGIN, t: 44, b: 28 },
    height: Math.max(290, 72 + 72 * panels.length),
  }, true);
}

// The explanation's plot shares these, so that its times stand under the pair's.
const PAIR_MARGIN = { l: 44, r: 44, autoexpand: false };
const pairRange = () => [-0.02 * data.times.length, 1.02 * data.times.length - 1];
