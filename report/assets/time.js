// What the charts that run over time share.

const DAYS = HISTORY.days;
const DAY_MS = 864e5;
const [FIRST_MS, LAST_MS] = [DAYS[0], DAYS.at(-1)].map(Date.parse);
const SPAN_MS = LAST_MS - FIRST_MS;
const IS_SHORT = DAYS.length <= 45;
const IS_LONG = DAYS.length > 400;
const STALE_DAYS = new Set(HISTORY.stale.map((at) => DAYS[at]));

const midnight = (moment) => Date.parse(moment.slice(0, 10));

// The positions of the known values, in runs that neither a bad day nor a long gap interrupts.
// A stale day does not.
function runs(values) {
  const found = [];
  DAYS.forEach((day, at) => {
    if (!isKnown(values[at])) return;
    const run = found.at(-1);
    const follows = run && DAYS.slice(run.at(-1) + 1, at).every((day) => STALE_DAYS.has(day));
    if (follows && Date.parse(day) - Date.parse(DAYS[run.at(-1)]) <= 10 * DAY_MS)
      run.push(at);
    else found.push([at]);
  });
  return found;
}

function overTime(name, values, line, format) {
  const joined = (entry) =>
    runs(values).flatMap((run) => [...run.map((at) => entry(at, run)), null]);
  const hasDots = IS_SHORT || runs(values).some((run) => run.length === 1);
  return {
    name,
    x: joined((at) => DAYS[at]),
    y: joined((at) => values[at]),
    mode: hasDots ? "lines+markers" : "lines",
    line: { ...line, width: IS_LONG ? 1.1 : 1.8 },
    marker: {
      size: joined((_, run) => (IS_SHORT ? 4 : 0) + (run.length === 1 ? 3 : 0)).map(Number),
      opacity: 1,
      line: { width: 0 },
    },
    hovertemplate: `%{y:${format}}`,
  };
}

function timeRange() {
  const margin = Math.max(0.02 * SPAN_MS, DAY_MS / 2);
  return [FIRST_MS - margin, LAST_MS + margin].map((edge) => new Date(edge).toISOString());
}

function timeChart({ range }, traces, yaxis, { hasLabels = true, marks = [], ...details } = {}) {
  const shown = traces.filter((trace) => trace.y.some(isKnown));
  if (!shown.length) return undefined;
  const [from, to] = range ?? timeRange();
  const xaxis = axis("", {
    type: "date",
    range: [from, to],
    ...(midnight(to) - midnight(from) < 5 * DAY_MS && { dtick: DAY_MS }),
    showgrid: false,
    automargin: false,
    ticks: "outside",
    tickcolor: SPREAD,
    tickangle: 0,
    hoverformat: "%a %-d %b %Y",
    tickformatstops: [
      { dtickrange: [null, 15 * DAY_MS], value: "%-d %b" },
      { dtickrange: [15 * DAY_MS, "M11"], value: "%b %Y" },
      { dtickrange: ["M11", null], value: "%Y" },
    ],
  });
  const events = [...HISTORY.events, ...HISTORY.splits];
  const shapes = events.map(([day]) =>
    verticalLine(day, day === HISTORY.event ? INK : "#98a2ad"),
  );
  const annotations = hasLabels ? events.map(eventLabel) : [];
  const rest = { annotations, ...details, shapes: [...shapes, ...(details.shapes ?? [])] };
  const marked = marks.filter(({ x }) => x.length);
  // Marks of whole days have an axis of their own, from the bottom of the chart to its top.
  if (marked.some(({ yaxis }) => yaxis))
    rest.yaxis2 = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };
  return { traces: [...shown, ...marked], layout: layout(xaxis, yaxis, rest), isOverTime: true };
}

function eventLabel([day, title], place) {
  const isEarly = Date.parse(day) < FIRST_MS + SPAN_MS / 4;
  return {
    text: title,
    x: day,
    xanchor: isEarly ? "left" : "right",
    yref: "paper",
    y: 1,
    yanchor: "top",
    yshift: -13 * (place % 3),
    showarrow: false,
    font: { size: 10 },
    bgcolor: "#ffffffb0",
  };
}

const percents = (name, values, line, format = ".1f") =>
  overTime(name, scaled(values, 100), line, format);

// One outline of several, for `fill: "toself"`.
const outlines = (pieces) => ({
  x: pieces.flatMap(({ x }) => [...x, null]),
  y: pieces.flatMap(({ y }) => [...y, null]),
});

// Over the days on which `values` are known. `lower` and `upper` take a day's position.
// A day that stands alone gets a narrow bar.
function bandOverTime(values, lower, upper, color = BAND) {
  const half = Math.max(SPAN_MS / 250, DAY_MS / 20);
  const pieces = runs(values).map((run) => {
    const places = run.length > 1 ? run : [run[0], run[0]];
    const edge = (at, side) => new Date(Date.parse(DAYS[at]) + (side ? half : -half)).toISOString();
    const x = places.map(run.length > 1 ? (at) => DAYS[at] : edge);
    return outline(x, places.map(lower), places.map(upper));
  });
  return band(outlines(pieces), color);
}

// A marker on each day at `places`, at a height from the chart's bottom (0) to its top (1).
function dayMarks(name, places, height, marker) {
  return {
    name,
    x: places.map((at) => DAYS[at]),
    y: places.map(() => height),
    yaxis: "y2",
    mode: "markers",
    cliponaxis: false,
    marker,
    hovertemplate: `${name.toLowerCase()}<extra></extra>`,
  };
}

const staleMarks = () =>
  dayMarks("Stale", HISTORY.stale, 0, { color: SOFT, symbol: "x-thin-open", size: 7 });

// Shades the days at `places`, from the bottom of the chart to `height`.
function shading(name, places, color, height) {
  const chosen = new Set(places);
  const edge = (at, by) => new Date(Date.parse(DAYS[at]) + (by * DAY_MS) / 2).toISOString();
  const pieces = runs(DAYS.map((_, at) => (chosen.has(at) ? at : null))).map((run) =>
    outline([edge(run[0], -1), edge(run.at(-1), 1)], [0, 0], [height, height]),
  );
  return band(outlines(pieces), color, { name, yaxis: "y2" });
}
