// The axis of time. It counts steps, and has its ticks at round times.

const TIME_MARGIN = data.events.length ? 60 : 44; // below a plot, for the title and its key to the events
const MONTHS_BETWEEN_TICKS = [1, 2, 3, 6, 12, 24, 60, 120];

// Each of these gives [step, label] pairs, or none for times of another kind.
function calendarTicks(most) {
  if (!/^\d{4}-\d\d/.test(data.times[0])) return [];
  const months = data.times.map((time) => 12 * time.slice(0, 4) + (time.slice(5, 7) - 1));
  const starts = (span) => [...months.keys()].filter((step) => step && Math.floor(months[step] / span) > Math.floor(months[step - 1] / span));
  const span = MONTHS_BETWEEN_TICKS.find((each) => starts(each).length <= most);
  return span ? starts(span).map((step) => [step, data.times[step].slice(0, span < 12 ? 7 : 4)]) : [];
}

function numberTicks(most) {
  const [first, last] = [Number(data.times[0]), Number(data.times.at(-1))];
  if (!(last > first)) return [];
  const power = 10 ** Math.floor(Math.log10((last - first) / most));
  const span = [1, 2, 5, 10].map((factor) => factor * power).find((each) => (last - first) / each <= most);
  const times = Array.from({ length: most + 1 }, (_, tick) => Number(((Math.ceil(first / span) + tick) * span).toPrecision(12)));
  return times.filter((time) => time <= last).map((time) => [((time - first) / (last - first)) * (data.times.length - 1), `${time}`]);
}

function evenTicks() {
  return [0.1, 0.5, 0.9].map((share) => Math.round(share * (data.times.length - 1))).map((step) => [step, plain(data.times[step])]);
}

function timeAxis(most = 6) {
  const ticks = [calendarTicks(most), numberTicks(most)].find((each) => each.length >= 3) ?? evenTicks();
  const [tickvals, ticktext] = [0, 1].map((part) => ticks.map((tick) => tick[part]));
  return { title: { text: data.timeTitle, standoff: 6, font: { size: 12 } }, tickvals, ticktext, tickangle: 0, ticks: "outside", zeroline: false, showgrid: false };
}

// Of one subject, or else of all. A span that subjects share comes once.
function eventSpans(subject) {
  const own = data.events.filter((event) => subject === undefined || ["", data.subjects[subject]].includes(event.subject));
  return [...new Map(own.map((event) => [`${event.start} ${event.end} ${event.name}`, event])).values()];
}

function eventBands(subject, yref = "paper") {
  return eventSpans(subject).map(({ start, end, colour }) => ({ type: "rect", x0: start, x1: end, yref, y0: 0, y1: 1, layer: "below", fillcolor: colour, line: { color: colour, width: 1 } }));
}

// For a heat map, which would hide bands behind it.
const eventsAbove = () => eventBands().map((band) => ({ ...band, ysizemode: "pixel", yanchor: 1, y0: 2, y1: 10 }));
