// Starts the page, and switches it between the networks.

let shownKind = data.opensOn;
const explorer = byId("network") && new Explorer();

// The browser paints between two of these, so the top of the page can be read while the rest is drawn.
async function drawInTurn(drawings, isWanted = () => true) {
  for (const draw of drawings) {
    await new Promise((resume) => setTimeout(resume));
    if (isWanted()) await draw();
  }
}

// `data-network` marks what belongs to one network; `data-needs` what only a network with that part has.
async function showNetwork(kind) {
  const network = networks[(shownKind = kind)];
  const has = { edges: network.edges.length > 0, modules: network.modules.length > 0, windows: network.edges.length > 0 && network.hasWindows };
  for (const button of document.querySelectorAll("[data-shows]")) button.setAttribute("aria-pressed", button.dataset.shows === kind);
  for (const part of document.querySelectorAll("[data-network]")) part.hidden = part.dataset.network !== kind;
  for (const part of document.querySelectorAll("[data-needs]")) part.hidden = !has[part.dataset.needs];
  for (const card of document.querySelectorAll("[data-card]")) card.classList.toggle("is-shown", card.dataset.card === kind);
  byId("roles-figure")?.toggleAttribute("hidden", !network.roles);
  if (has.edges) await explorer.open(network);
  const charts = [...(has.modules ? [drawModulePlots, drawGroups] : []), ...(network.roles ? [drawRoles] : []), ...(has.windows ? [drawLags] : [])];
  await drawInTurn(charts.map((draw) => () => draw(network)), () => shownKind === kind);
  if (shownKind === kind) document.body.dataset.drawn = kind;
}

(async () => {
  for (const button of document.querySelectorAll("[data-shows]")) button.onclick = () => showNetwork(button.dataset.shows);
  for (const button of document.querySelectorAll("[data-opens-module]")) {
    button.onclick = () => {
      explorer.openView(button.dataset.opensModule);
      byId("network-section").scrollIntoView();
    };
  }
  for (const link of document.querySelectorAll("[data-opens-edge]")) {
    const [kind, number] = link.dataset.opensEdge.split(" ");
    link.onclick = () => showNetwork(kind).then(() => explorer.reveal(networks[kind].edges[number]));
  }
  offerSaving(() => shownKind);
  await showNetwork(shownKind);
  await drawInTurn([...sectionDrawings, drawSampling, drawAutocorrelation, drawPValues]);
  document.body.dataset.ready = "true";
})();
