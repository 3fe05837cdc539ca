// The controls above the network, which pick its edges.

const FILTERS = ["search", "max-q", "sign", "lag", "cause", "several"];

function resetFilters(network) {
  byId("max-q").value = network.maxQ;
  setOptions("lag", [["any", "any"], ["some", "1 or more"], ...network.lagCounts.positive.map((_, lag) => [lag, lag])]);
  const explained = "explained_by" in network.edges[0];
  const causes = [...groupedBy(explained ? network.edges : [], (edge) => edge.explained_by)].sort((a, b) => b[1].length - a[1].length);
  const named = (cause) => (cause ? clipped(explanations.get(cause).name, 24) : "nothing: direct");
  setOptions("cause", [["any", "anything"], ...causes.map(([cause, edges]) => [`=${cause}`, `${named(cause)} (${grouped(edges.length)})`])]);
  byId("cause").closest("label").hidden = !explained;
  byId("several").closest("label").hidden = !network.edges.some((edge) => edge.one_subject);
}

// A search for a whole name finds that node alone, so that ASV1 does not bring ASV10 with it.
function searchedNodes(network) {
  const words = byId("search").value.trim().toLowerCase();
  const exact = network.nodes.filter((node) => node.label.toLowerCase() === words);
  return new Set(exact.length ? exact : network.nodes.filter((node) => `${node.label}\n${node.id}\n${node.taxonomy}`.toLowerCase().includes(words)));
}

function matchingEdges(network) {
  const found = searchedNodes(network);
  const most = byId("max-q").value === "" ? 1 : Number(byId("max-q").value);
  const [sign, lag, cause] = [Number(byId("sign").value), byId("lag").value, byId("cause").value];
  const withoutLone = byId("several").checked;
  return network.edges.filter(
    (edge) =>
      (found.has(edge.from) || found.has(edge.to)) &&
      edge.q <= most &&
      sign * edge.ls >= 0 &&
      !(withoutLone && edge.one_subject) &&
      (lag === "any" || (lag === "some" ? edge.lag > 0 : edge.lag === Number(lag))) &&
      (cause === "any" || cause === `=${edge.explained_by}`),
  );
}
