// The controls above the network, which pick its edges.

const FILTERS = ["search", "sureness", "sign", "lag", "menu", "several", "no-twins"];

function resetFilters(network) {
  const offer = (id, isOffered) => (byId(id).closest("label").hidden = !isOffered);
  byId("sureness").value = "";
  byId("sureness-label").textContent = network.sureness === "q" ? "q at most" : "Probability at least";
  setOptions("lag", [["any", "any"], ["some", "1 or more"], ...network.lagCounts.positive.map((_, lag) => [lag, lag])]);
  const [label, column] = network.menu ?? [];
  const groups = [...groupedBy(column ? network.edges : [], (edge) => edge[column])].sort((a, b) => b[1].length - a[1].length);
  setOptions("menu", [["any", "anything"], ...groups.map(([name, edges]) => [`=${name}`, `${clipped(name, 24)} (${grouped(edges.length)})`])]);
  byId("menu-label").textContent = label;
  offer("menu", column);
  offer("lag", network.hasWindows);
  offer("several", network.edges.some((edge) => edge.one_subject));
  offer("no-twins", network.edges.some((edge) => edge.twins));
}

// A search for a whole name finds that node alone, so that ASV1 does not bring ASV10 with it.
function searchedNodes(network) {
  const words = byId("search").value.trim().toLowerCase();
  const exact = network.nodes.filter((node) => node.label.toLowerCase() === words);
  return new Set(exact.length ? exact : network.nodes.filter((node) => `${node.label}\n${node.id}\n${node.taxonomy}`.toLowerCase().includes(words)));
}

function matchingEdges(network) {
  const found = searchedNodes(network);
  const [bound, sign, lag, chosen] = ["sureness", "sign", "lag", "menu"].map((id) => byId(id).value);
  const [withoutLone, withoutTwins] = ["several", "no-twins"].map((id) => byId(id).checked);
  return network.edges.filter(
    (edge) =>
      (found.has(edge.from) || found.has(edge.to)) &&
      (bound === "" || (network.sureness === "q" ? edge.q <= bound : edge.probability >= bound)) &&
      sign * edge.sign >= 0 &&
      !(withoutLone && edge.one_subject) &&
      !(withoutTwins && edge.twins) &&
      (lag === "any" || (lag === "some" ? edge.lag > 0 : edge.lag === Number(lag))) &&
      (chosen === "any" || chosen === `=${edge[network.menu[1]]}`),
  );
}
