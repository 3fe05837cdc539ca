// Why the chosen edge is, or is not, a direct link.

const explanations = new Map(data.drivers?.explanations ?? []);
const two = (number) => number.toFixed(2);

function directVerdict(link) {
  const where = link.lag ? `${link.from.label} leading by ${counted(link.lag, "step")}` : "no lag";
  return `The two stay linked after allowing for the drivers, each one's own past and go-betweens: partial correlation ${two(link.partial_r)} with ${where}, q ${brief(link.q)}. `;
}

function associationVerdict(edge) {
  if (edge.direct) {
    const link = networks.direct.byPair.get(pairKey(edge));
    return ["Direct.", (link ? directVerdict(link) : "") + data.drivers.notProof];
  }
  const { name, meaning } = explanations.get(edge.explained_by);
  const change = `from ${two(edge.r_before ?? 0)} to ${two(edge.r_after ?? 0)}`;
  if (edge.explained_by === "unclear") {
    return ["Not direct, for no clear reason.", `${meaning} Allowing for all drivers takes their correlation ${change}.`];
  }
  const reason = `${meaning} Allowing for it takes their correlation ${change}.`;
  if (Math.abs(edge.r_after) <= Math.abs(edge.r_before) / 2) return [`Not direct: explained by ${name}.`, reason];
  const together = Math.abs(edge.r_all ?? 1) < Math.abs(edge.r_after) ? ` All drivers together take it to ${two(edge.r_all)}.` : "";
  return [`Not direct: explained in part by ${name}.`, `${reason}${together} With everything allowed for, the pair fails the test for a direct link.`];
}

function linkVerdict(link) {
  const other = link.associated
    ? "It is an edge of the association network too. "
    : "The association network misses this pair: what else moves the two can hide the link, also in the plot. ";
  return ["Direct.", directVerdict(link) + other + data.drivers.notProof];
}

function explainedShares(edge) {
  const taxa = [edge.from, edge.to].filter((node) => varianceById.has(node.id));
  const parts = taxa.map((node, second) => `${percent(varianceById.get(node.id).total)} of ${second ? "that" : "the variation"} of ${node.label}`);
  return parts.length ? `Drivers explain ${parts.join(" and ")}.` : "";
}

function drawExplanation(edge) {
  const { name, row, driver } = explanations.get(edge.explained_by) ?? {};
  const courses = row === undefined ? data.drivers?.courses[driver]?.values : data.normalized[row];
  byId("explanation-figure").hidden = !courses;
  if (!courses) return null;
  byId("explanation-name").textContent = `The course of ${name}`;
  const chosen = Number(byId("subject").value);
  const traces = (chosen < 0 ? courses.slice(0, MOST_SUBJECT_PANELS) : [courses[chosen]]).map((values) => courseTrace(values, GREY));
  const layout = { xaxis: { ...timeAxis(), range: pairRange() }, yaxis: { showgrid: false, nticks: 3, tickfont: { size: 10 }, zerolinecolor: "#D5D9DE" } };
  return plot("explanation", traces, { ...layout, margin: { ...PAIR_MARGIN, t: 4, b: 28 } });
}

function showVerdict(network, edge) {
  const isDirect = network.kind === "direct" || edge.direct === true;
  let words = ["", edge.environment_factor ? `Both ends are linked to ${edge.environment_factor}, which may explain this edge.` : ""];
  if (networks.direct) words = network.kind === "direct" ? linkVerdict(edge) : associationVerdict(edge);
  byId("verdict").hidden = !words[1];
  byId("verdict").classList.toggle("is-direct", isDirect);
  [byId("verdict-title").textContent, byId("verdict-reason").textContent] = words;
  byId("verdict-shares").textContent = explainedShares(edge);
  return drawExplanation(edge);
}
