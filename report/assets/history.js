// The charts that run over time.

const DAYS = HISTORY.days;
const DAY_MS = 864e5;
const [FIRST_MS, LAST_MS] = [DAYS[0], DAYS.at(-1)].map(Date.parse);
const SPAN_MS = LAST_MS - FIRST_MS;
const IS_SHORT = DAYS.length <= 45;
const IS_LONG = DAYS.length > 400;

const midnight = (moment) => Date.parse(moment.slice(0, 10));

// The positions of the known values, in runs that neither a bad day nor a long gap interrupts.
function runs(values) {
  const found = [];
  DAYS.forEach((day, at) => {
    if (!isKnown(values[at])) return;
    const run = found.at(-1);
    const follows = run?.at(-1) === at - 1;
    if (follows && Date.parse(day) - Date.parse(DAYS[at - 1]) <= 10 * DAY_MS) run.push(at);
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

function timeChart({ range }, traces, yaxis, { hasLabels = true, ...details } = {}) {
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
  const shapes = HISTORY.events.map(([day]) =>
    verticalLine(day, day === HISTORY.event ? INK : "#98a2ad"),
  );
  const annotations = hasLabels ? HISTORY.events.map(eventLabel) : [];
  const marks = { annotations, ...details, shapes: [...shapes, ...(details.shapes ?? [])] };
  return { traces: shown, layout: layout(xaxis, yaxis, marks), isOverTime: true };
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

function percentChart(state, name, title, unit) {
  const values = scaled(HISTORY.models[state.model][name], 100);
  const trace = overTime(title, values, { color: BLUE }, ".2f");
  return values.some(Boolean) && timeChart(state, [trace], axis(unit, { rangemode: "tozero" }));
}

function errorChart(state, name) {
  const traces = Object.entries(HISTORY.models).map(([model, figures]) => {
    const line = { ...modelLine(model), ...(IS_LONG && { dash: "solid" }) };
    return overTime(figures.title, scaled(figures[name], 100), line, ".2f");
  });
  const yaxis = axis("vol points", { rangemode: "tozero" });
  return timeChart(state, traces, yaxis, { showlegend: true, hasLabels: false });
}

// The axis follows the values and a typical band, since an unidentified day has a huge one.
function parameterAxis({ value, error, bounds, unit, is_scale: isScale }) {
  const known = value.filter(isKnown);
  const [least, most] = [Math.min(...known), Math.max(...known)];
  if (isScale && least > 0 && most / least > 100) {
    const range = [Math.log10(least / 1.6), Math.log10(most * 1.6)];
    return axis(`${unit}, log scale`, { type: "log", range, dtick: 1 });
  }
  const span = most - least || Math.abs(most) / 10 || 1;
  const typical = 2 * (median(error.filter(isKnown)) ?? 0);
  const room = Math.min(typical, Math.max(span, 2 * Math.abs(median(known))));
  const low = Math.min(least, Math.max(least - room, bounds[0]));
  const high = Math.max(most, Math.min(most + room, bounds[1]));
  const margin = 0.06 * (high - low || span);
  return axis(unit, { range: [low - margin, high + margin] });
}

// Two standard errors either way, within the bounds. On a log axis they are those of the logarithm.
function errorBand({ value, error, bounds: [lowest, highest] }, isLog) {
  const moved = (at, by) => (isLog ? value[at] * Math.exp(by / value[at]) : value[at] + by);
  const lower = (at) => Math.max(moved(at, -2 * error[at]), Math.min(lowest, value[at]));
  const upper = (at) => Math.min(moved(at, 2 * error[at]), Math.max(highest, value[at]));
  const pieces = runs(error).map((run) =>
    outline(
      run.map((at) => DAYS[at]),
      run.map(lower),
      run.map(upper),
    ),
  );
  const points = {
    x: pieces.flatMap(({ x }) => [...x, null]),
    y: pieces.flatMap(({ y }) => [...y, null]),
  };
  const isDays = pieces.every(({ x }) => x.length === 2);
  return band(points, `${BLUE}2b`, isDays ? { line: { width: 7, color: `${BLUE}2b` } } : {});
}

const HISTORY_CHARTS = {
  spot: (state) =>
    timeChart(state, [overTime("Spot", HISTORY.spot, { color: INK }, ",.2f")], axis("price")),

  vols(state) {
    const { total_vol: total, diffusion_vol: diffusion } = HISTORY.models[state.model];
    const traces = [
      overTime("Total", scaled(total, 100), { color: BLUE }, ".1f"),
      overTime("Diffusion only", scaled(diffusion, 100), { color: ORANGE }, ".1f"),
      overTime(
        "VIX of the chain",
        scaled(HISTORY.market_vix, 100),
        { color: INK, dash: DASHES[2] },
        ".1f",
      ),
    ];
    return timeChart(state, traces, axis("% a year"), { showlegend: true });
  },

  crash: (state) => percentChart(state, "crash_probability", "Probability, %", "%, risk-neutral"),
  jumpShare: (state) => percentChart(state, "jump_share", "Share, %", "% of 30-day variance"),
  inSample: (state) => errorChart(state, "iv_rmse"),
  outOfSample: (state) => errorChart(state, "next_day_iv_rmse"),

  parameter(state, { key }) {
    const parameter = HISTORY.models[state.model].parameters[key];
    const { value, at_bound: atBound, bounds } = parameter;
    const stopped = {
      x: atBound.map((at) => DAYS[at]),
      y: atBound.map((at) => value[at]),
      mode: "markers",
      marker: { color: RED, symbol: "diamond", size: IS_LONG ? 3 : 6 },
      hovertemplate: "on its bound<extra></extra>",
    };
    const shapes = bounds.map((y) => ({
      type: "line",
      xref: "paper",
      x0: 0,
      x1: 1,
      y0: y,
      y1: y,
      line: { color: RED, width: 1, dash: DASHES[1] },
    }));
    const yaxis = parameterAxis(parameter);
    const line = overTime(key, value, { color: BLUE }, ".4~g");
    const traces = [errorBand(parameter, yaxis.type === "log"), line, stopped];
    return timeChart(state, traces, yaxis, { shapes, hasLabels: false });
  },

  rows(state) {
    const colors = [BLUE, SPREAD, ORANGE, "#56b4e9", GREEN, "#cc79a7", SOFT];
    const traces = Object.entries(HISTORY.rows).map(([fate, y], place) => ({
      name: plain(fate),
      x: DAYS,
      y,
      hovertemplate: "%{y:,}",
      ...(DAYS.length <= 120
        ? {
            type: "bar",
            width: Math.max(0.8 * DAY_MS, SPAN_MS / 300),
            marker: { color: colors[place] },
          }
        : {
            stackgroup: "rows",
            fillcolor: colors[place],
            line: { width: 0, shape: "hvh", color: colors[place] },
          }),
    }));
    const bad = DAYS.filter((_, at) => HISTORY.status[at] !== "stored");
    traces.push({
      name: "Day rejected or failed",
      x: bad,
      y: bad.map(() => 0),
      mode: "markers",
      cliponaxis: false,
      marker: { color: RED, symbol: "x", size: 9 },
      hovertemplate: "rejected or failed<extra></extra>",
    });
    return timeChart(state, traces, axis("rows"), {
      barmode: "stack",
      showlegend: true,
      hasLabels: false,
    });
  },
};
