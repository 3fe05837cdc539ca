// Names in plots: how they are shortened, and where they find room.

const LABEL_SIZE = 10.5;
const LABEL_SIDES = {
  "bottom center": [0, 1],
  "top center": [0, -1],
  "middle right": [1, 0],
  "middle left": [-1, 0],
  "bottom right": [1, 1],
  "top left": [-1, -1],
};
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${LABEL_SIZE}px ${FONT}` });

// The cut spares the end, where an ID or a number tells namesakes apart.
function clipped(text, most = 34) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const tail = text.match(/(\([^()]*\)|#?\d+)$/)?.[0].slice(-Math.floor(most / 2)) ?? "";
  return `${letters.slice(0, most - 1 - tail.length).join("")}…${tail}`;
}

// In a drawing, the ID is left to the tooltip.
const nameOf = ({ label, id }) => clipped(label.replace(` (${id})`, ""), 28);

// A scatter trace's labels. `points` are { x, y, label, rank } in pixels from the top left of an `area` { x, y }.
// Those of highest rank choose first, and a label that would cover another is left out.
function placedLabels(points, area, radius, most) {
  const overlap = (a, b) => Math.abs(a.x - b.x) < a.reachX + b.reachX && Math.abs(a.y - b.y) < a.reachY + b.reachY;
  const isInside = (box) => Math.min(box.x, area.x - box.x) >= box.reachX && Math.min(box.y, area.y - box.y) >= box.reachY;
  const markers = points.map(({ x, y }) => ({ x, y, reachX: radius, reachY: radius }));
  const [taken, sides, gap] = [[], new Map(), radius / 0.8 + 1]; // the gap is Plotly's
  for (const point of points.filter(({ label }) => label).sort((a, b) => b.rank - a.rank).slice(0, most)) {
    const [reachX, reachY] = [ruler.measureText(point.label).width / 2, LABEL_SIZE / 2];
    const free = Object.entries(LABEL_SIDES)
      .map(([side, [right, down]]) => ({ side, reachX, reachY, x: point.x + right * (gap + reachX), y: point.y + down * (gap + reachY) }))
      .filter((box) => isInside(box) && !taken.some((other) => overlap(box, other)));
    const clear = free.find((box) => !markers.some((marker) => overlap(box, marker)));
    const box = clear ?? (taken.length < 12 ? free[0] : null); // the first few are worth covering a marker
    if (!box) continue;
    taken.push({ ...box, reachX: reachX + 5, reachY: reachY + 1 });
    sides.set(point, box.side);
  }
  return {
    text: points.map((point) => (sides.has(point) ? plain(point.label) : "")),
    textposition: points.map((point) => sides.get(point) ?? "bottom center"),
    textfont: { size: LABEL_SIZE, shadow: HALO },
  };
}
