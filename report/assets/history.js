// The models' histories, and the quality of fits and data.

function doubts({ model }) {
  const { switches, unidentified, extrapolated } = HISTORY.models[model];
  return [
    shading("Not identified", unidentified, "#56627020", 1),
    shading("Extrapolated", extrapolated, ORANGE, 0.025),
    ...[
      dayMarks("Regime switch", switches, 1, { color: PURPLE, symbol: "triangle-down", size: 9 }),
      staleMarks(),
    ].map((marks) => ({ ...marks, showlegend: false })),
  ];
}

// One of the model's measures in its band, with `others` beside it.
function riskChart(state, name, title, yaxis, others = []) {
  const figures = HISTORY.models[state.model];
  if (!figures[name].some(Boolean)) return undefined;
  const [low, high] = ["low", "high"].map((end) => scaled(figures[`${name}_${end}`], 100));
  const range = bandOverTime(
    low,
    (at) => low[at],
    (at) => high[at],
  );
  const line = percents(title, figures[name], { color: BLUE });
  const ranges = new Map(DAYS.map((day, at) => [day, [low[at], high[at]]]));
  line.text = line.x.map((day) => {
    const ends = ranges.get(day);
    return ends?.every(isKnown) ? ` (${ends.map((end) => end.toFixed(1)).join(" to ")})` : "";
  });
  line.hovertemplate += "%{text}";
  return timeChart(state, [range, line, ...others], yaxis, {
    showlegend: true,
    hasLabels: false,
    marks: doubts(state),
  });
}

function errorChart(state, name) {
  const traces = Object.entries(HISTORY.models).map(([model, figures]) => {
    const line = { ...modelLine(model), ...(IS_LONG && { dash: "solid" }) };
    return overTime(figures.title, scaled(figures[name], 100), line, ".2f");
  });
  if (name in MARKET) traces.push(percents("Surface", MARKET[name], { color: INK }, ".2f"));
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
  return bandOverTime(error, lower, upper);
}

const HISTORY_CHARTS = {
  vols(state) {
    const { diffusion_vol: diffusion, jump_share: share } = HISTORY.models[state.model];
    const others = share.some(Boolean)
      ? [percents("Diffusion only", diffusion, { color: GREEN })]
      : [];
    return riskChart(state, "total_vol", "Total", axis("% a year"), others);
  },

  jumpShare(state) {
    const yaxis = axis("% of 30-day variance", { rangemode: "tozero" });
    return riskChart(state, "jump_share", "Jumps", yaxis);
  },

  crash(state) {
    const market = percents("Market", MARKET.crash_probability, { color: INK, dash: DASHES[2] });
    const yaxis = axis("%, risk-neutral", { rangemode: "tozero" });
    const { title } = HISTORY.models[state.model];
    return riskChart(state, "crash_probability", title, yaxis, [market]);
  },

  crashError(state) {
    const { title, crash_probability: own } = HISTORY.models[state.model];
    const errors = MARKET.crash_probability.map((market, at) =>
      isKnown(market) && isKnown(own[at]) ? own[at] - market : null,
    );
    const line = percents(`${title} less market`, errors, { color: BLUE }, "+.2f");
    return timeChart(state, [line], signedAxis("percentage points"), {
      showlegend: true,
      hasLabels: false,
      marks: doubts(state),
    });
  },

  inSample: (state) => errorChart(state, "iv_rmse"),
  outOfSample: (state) => errorChart(state, "next_day_iv_rmse"),

  parameter(state, { key }) {
    const parameter = HISTORY.models[state.model].parameters[key];
    const { value, at_bound: atBound, held, bounds } = parameter;
    const stopped = {
      x: atBound.map((at) => DAYS[at]),
      y: atBound.map((at) => value[at]),
      mode: "markers",
      marker: { color: RED, symbol: "diamond", size: IS_LONG ? 3 : 6 },
      hovertemplate: "on its bound<extra></extra>",
    };
    const unfitted = {
      name: "Held",
      x: held.map((at) => DAYS[at]),
      y: held.map((at) => value[at]),
      mode: "markers",
      marker: { color: "#ffffff", size: IS_LONG ? 3 : 6, line: { color: SOFT, width: 1 } },
      hovertemplate: "held, not fitted<extra></extra>",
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
    const traces = [errorBand(parameter, yaxis.type === "log"), line, stopped, unfitted];
    return timeChart(state, traces, yaxis, { shapes, hasLabels: false, marks: doubts(state) });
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
