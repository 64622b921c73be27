// What the market says, with no model.

const MARKET = HISTORY.market;

// The days with an alert are dotted on the first line that has any values.
function marketChart(state, lines, yaxis, { bands = [], ...details } = {}) {
  const first = lines.find(({ y }) => y.some(isKnown));
  const values = new Map(first?.x.map((day, at) => [day, first.y[at]]));
  const days = HISTORY.alerts.map((at) => DAYS[at]).filter((day) => values.has(day));
  const alerts = {
    name: "Alert",
    x: days,
    y: days.map((day) => values.get(day)),
    mode: "markers",
    marker: { color: RED, size: IS_LONG ? 5 : 8 },
    hovertemplate: "alert<extra></extra>",
  };
  const earnings = { color: GREEN, symbol: "diamond", size: IS_LONG ? 5 : 8 };
  const ofDays = [dayMarks("Earnings", HISTORY.earnings, 0.96, earnings), staleMarks()];
  const marks = [alerts, ...ofDays.map((each) => ({ ...each, showlegend: details.hasLabels }))];
  return timeChart(state, [...bands, ...lines], yaxis, { showlegend: true, marks, ...details });
}

// A figure's line, with its standard error in the hover text, and a band of two either way.
function withError(title, name, color, { format = ".1f", least = 0 } = {}) {
  const [values, errors] = [name, `${name}_error`].map((each) => scaled(MARKET[each], 100));
  const line = overTime(title, values, { color }, format);
  const byDay = new Map(DAYS.map((day, at) => [day, errors[at]]));
  line.text = line.x.map((day) => (byDay.get(day) ? ` ± ${byDay.get(day).toFixed(2)}` : ""));
  line.hovertemplate += "%{text}";
  const known = errors.map((error, at) => (isKnown(values[at]) ? error : null));
  const edge = (by) => (at) => Math.max(values[at] + by * errors[at], least);
  const range = bandOverTime(known, edge(-2), edge(2), `${color}24`);
  return [line, { ...range, name: `${title}, band` }];
}

function shapeChart(name, xaxis) {
  const looks = [{ color: INK }, { color: BLUE, dash: DASHES[1] }, { color: "#98a2ad", dash: DASHES[2] }];
  const traces = HISTORY.shapes.map((shape, age) => ({
    name: shape.title,
    x: shape[name].x,
    y: scaled(shape[name].vol, 100),
    mode: "lines+markers",
    line: { ...looks[age], width: 1.8 },
    marker: { size: 4 },
    hovertemplate: "%{y:.1f}",
  }));
  if (traces[0].x.length < 2) return undefined;
  return { traces, layout: layout(xaxis, axis("implied vol, %"), { showlegend: true }) };
}

const ticks = (labels) => ({
  tickvals: Object.keys(labels).map(Number),
  ticktext: Object.values(labels),
});

const MARKET_CHARTS = {
  spot: (state) =>
    marketChart(state, [overTime("Spot", HISTORY.spot, { color: INK }, ",.2f")], axis("price")),

  marketVol(state) {
    const figures = [
      withError("At the money", "atm_vol_30d", INK),
      withError("Without earnings", "ex_earnings_vol_30d", GREEN),
    ];
    const lines = [
      ...figures.map(([line]) => line),
      percents("VIX of the chain", MARKET.market_vix, { color: BLUE, dash: DASHES[2] }),
      percents("Realised", MARKET.realized_vol_30d, { color: "#a9b2bc" }),
    ];
    return marketChart(state, lines, axis("% a year"), { bands: figures.map(([, band]) => band) });
  },

  skew(state) {
    const signed = { format: "+.1f", least: -Infinity };
    const [line, range] = withError("25-delta put less call", "put_skew", INK, signed);
    const { put_skew: skews, put_slope: slopes } = MARKET;
    const lines = [line];
    if (slopes.some((slope, at) => isKnown(slope) && !isKnown(skews[at])))
      lines.push(percents("Slope per 10%", slopes, { color: BLUE, dash: DASHES[2] }, "+.1f"));
    const details = { hasLabels: false, bands: [range] };
    return marketChart(state, lines, signedAxis("vol points"), details);
  },

  inversion(state) {
    const lines = [
      percents("Less 90 days", MARKET.inversion_90d, { color: INK }, "+.1f"),
      percents("Less 1 year", MARKET.inversion_1y, { color: "#a9b2bc" }, "+.1f"),
    ];
    return marketChart(state, lines, signedAxis("vol points"), { hasLabels: false });
  },

  marketCrash(state) {
    const [line, range] = withError("10% fall in 30 days", "crash_probability", INK);
    const yaxis = axis("%, risk-neutral", { rangemode: "tozero" });
    return marketChart(state, [line], yaxis, { hasLabels: false, bands: [range] });
  },

  pricedMove(state) {
    const [line, range] = withError("Priced move", "implied_move", GREEN);
    const yaxis = axis("%, one standard deviation", { rangemode: "tozero" });
    return marketChart(state, [line], yaxis, { hasLabels: false, bands: [range] });
  },

  termShape() {
    const tickvals = [10, 30, 60, 91, 182, 365, 730];
    return shapeChart("term", axis("days to expiry", { type: "log", tickvals }));
  },

  smileShape() {
    const labels = { 10: "10 put", 25: "25 put", 50: "50", 75: "25 call", 90: "10 call" };
    return shapeChart("smile", axis("delta", ticks(labels)));
  },
};
