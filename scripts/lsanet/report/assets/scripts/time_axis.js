// The axis of time. It counts steps, and has its ticks at round times.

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
  return { tickvals, ticktext, tickangle: 0, ticks: "outside", zeroline: false, showgrid: false, automargin: true };
}
