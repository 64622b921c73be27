// The charts of one chosen day. Its vols come in basis points.

const SMILES_SHOWN = 6;
const MOST_STRIKE_BINS = 24;

const dayCount = ({ days }) =>
  days < 1 ? `${Math.round(24 * days)} hours` : `${Math.round(days)} days`;

// Which smiles to show: all, or those nearest to even steps in the logarithm of time.
function chosenSmiles({ day, isEveryExpiry }) {
  const logs = DETAILS[day].smiles.map(({ days }) => Math.log(days + 5));
  const places = logs.map((_, at) => at);
  if (isEveryExpiry || logs.length <= SMILES_SHOWN) return places;
  const chosen = new Set();
  for (let step = 0; step < SMILES_SHOWN; step++) {
    const target = logs[0] + ((logs.at(-1) - logs[0]) * step) / (SMILES_SHOWN - 1);
    const miss = (at) => Math.abs(logs[at] - target);
    chosen.add(places.filter((at) => !chosen.has(at)).sort((a, b) => miss(a) - miss(b))[0]);
  }
  return places.filter((at) => chosen.has(at));
}

// The surface, if the day has one, and then each model.
function fitTraces(x, surface, models, toY, format) {
  const trace = (name, values, line) => ({
    name,
    x,
    y: toY(values),
    mode: "lines",
    line: { ...line, shape: x.length < 25 ? "spline" : "linear" },
    hovertemplate: `%{y:${format}}`,
  });
  return [
    ...(surface ? [trace("Surface", surface, SURFACE_LINE)] : []),
    ...Object.entries(HISTORY.models)
      .filter(([model]) => model in models)
      .map(([model, { title }]) => trace(title, models[model], modelLine(model))),
  ];
}

// Bins with about as many quotes each. A grid's own strikes each get a bin.
function strikeBins(smiles) {
  const strikes = smiles.flatMap((smile) => smile.strike).sort((a, b) => a - b);
  const distinct = [...new Set(strikes)];
  if (distinct.length <= MOST_STRIKE_BINS) return distinct;
  const count = Math.min(MOST_STRIKE_BINS, median(smiles.map((smile) => smile.strike.length)));
  const middles = Array.from({ length: count }, (_, bin) =>
    Math.floor(((bin + 0.5) * strikes.length) / count),
  );
  return [...new Set(middles.map((at) => strikes[at]))];
}

function meanResiduals(smile, model, bins) {
  const cells = bins.map(() => []);
  smile.models[model]?.forEach((vol, at) => {
    const misses = bins.map((middle) => Math.abs(middle - smile.strike[at]));
    if (isKnown(vol)) cells[misses.indexOf(Math.min(...misses))].push(vol - smile.market_iv[at]);
  });
  return cells.map((cell) =>
    cell.length ? cell.reduce((a, b) => a + b) / cell.length / 100 : null,
  );
}

// An axis of evenly spaced cells, with a label on at most `most` of them.
function cellAxis(title, labels, most) {
  const step = Math.ceil(labels.length / most);
  const tickvals = labels.map((_, at) => at).filter((at) => at % step === 0);
  return axis(title, {
    tickvals,
    ticktext: tickvals.map((at) => labels[at]),
    showgrid: false,
    fixedrange: true,
  });
}

function termChart(day, name, y, yaxis, format) {
  const trace = {
    name,
    x: DETAILS[day].years,
    y,
    mode: "lines+markers",
    hovertemplate: `%{y:${format}}`,
  };
  const xaxis = axis("years to expiry", { rangemode: "tozero", hoverformat: ".2f" });
  return {
    traces: [{ ...trace, line: { color: BLUE, width: 1.8 }, marker: { size: 5 } }],
    layout: layout(xaxis, yaxis),
  };
}

const DAY_CHARTS = {
  smile({ day, isLessMarket }, { key }) {
    const smile = DETAILS[day].smiles[key];
    const { strike, market_iv: mid } = smile;
    const toY = (vols) =>
      vols.map((vol, at) => (isKnown(vol) ? (vol - (isLessMarket ? mid[at] : 0)) / 100 : null));
    const side = (vols) => toY(vols.map((vol, at) => vol ?? mid[at]));
    const traces = [
      ...(smile.bid ? [band(outline(strike, side(smile.bid), side(smile.ask)), SPREAD)] : []),
      {
        name: "Market",
        x: strike,
        y: toY(mid),
        mode: "markers",
        hovertemplate: "%{y:.2f}",
        marker: { color: SOFT, size: Math.min(Math.max(150 / strike.length, 2.5), 6) },
      },
      ...fitTraces(strike, smile.surface_iv, smile.models, toY, ".2f"),
    ];
    const shapes = [verticalLine(smile.forward, "#98a2ad")];
    return {
      title: `${smile.expiry} · ${dayCount(smile)}`,
      traces,
      layout: layout(
        axis("strike"),
        axis(isLessMarket ? "vol less market, points" : "implied vol, %"),
        { shapes },
      ),
    };
  },

  residuals({ day, model }) {
    const { smiles } = DETAILS[day];
    const bins = strikeBins(smiles);
    const z = smiles.map((smile) => meanResiduals(smile, model, bins));
    const sizes = z
      .flat()
      .filter(isKnown)
      .map(Math.abs)
      .sort((a, b) => a - b);
    if (!sizes.length) return undefined;
    const reach = Math.max(sizes[Math.floor(0.97 * sizes.length)], 0.05);
    const strikes = bins.map((strike) =>
      strike.toLocaleString("en", { maximumSignificantDigits: 4 }),
    );
    const heatmap = {
      type: "heatmap",
      z,
      zmin: -reach,
      zmax: reach,
      xgap: 1,
      ygap: 1,
      hoverongaps: false,
      text: smiles.map((smile) =>
        strikes.map((strike) => `${smile.expiry}, strikes near ${strike}`),
      ),
      hovertemplate: "%{text}<br>%{z:+.2f} vol points<extra></extra>",
      colorscale: [
        [0, BLUE],
        [0.5, "#f1f1ee"],
        [1, RED],
      ],
      colorbar: {
        title: { text: "vol points", side: "right" },
        thickness: 10,
        outlinewidth: 0,
        xpad: 4,
      },
    };
    const days = smiles.map((smile) => String(Math.round(smile.days)));
    return {
      title: `Where ${HISTORY.models[model].title} misses: model less market vol`,
      traces: [heatmap],
      layout: layout(
        cellAxis("strike", strikes, strikes.length > 7 ? 5 : 7),
        cellAxis("days to expiry", days, 16),
        {
          hovermode: "closest",
        },
      ),
    };
  },

  density({ day, isLogDensity }) {
    const { expiry, strike, lognormal, surface, models } = DETAILS[day].density;
    const toY = (chances) => scaled(chances, 100);
    const reference = {
      name: "Lognormal",
      x: strike,
      y: toY(lognormal),
      mode: "lines",
      hovertemplate: "%{y:.3~g}",
      fill: "tozeroy",
      fillcolor: "#e9ecf0",
      line: { color: SPREAD, width: 1 },
    };
    const traces = [reference, ...fitTraces(strike, surface, models, toY, ".3~g")];
    const peak = Math.log10(Math.max(...traces.flatMap(({ y }) => y)));
    const scale = isLogDensity
      ? { type: "log", dtick: 1, range: [peak - 4, peak + 0.2] }
      : { rangemode: "tozero" };
    const yaxis = axis("% probability per 1% of the forward", scale);
    return {
      title: `Risk-neutral density on ${expiry}`,
      traces,
      layout: layout(axis("price of the underlying"), yaxis, { showlegend: true }),
    };
  },

  rates({ day }) {
    const { rate, rate_source: source } = DETAILS[day];
    const rates = scaled(rate, 100);
    const range = [Math.min(...rates) - 0.1, Math.max(...rates) + 0.1];
    const yaxis = axis("% a year, continuous", { range });
    const chart = termChart(day, "Zero rate", rates, yaxis, ".3f");
    return { ...chart, title: source ? `Zero rates · source: ${source}` : "Zero rates" };
  },

  forwards({ day }) {
    const { forward, spot } = DETAILS[day];
    const chart = termChart(day, "Forward", forward, axis("price"), ",.2f");
    if (isKnown(spot)) {
      chart.traces.push({
        name: "Spot",
        x: [0],
        y: [spot],
        mode: "markers+text",
        text: ["spot"],
        textposition: median(forward) > spot ? "bottom right" : "top right",
        marker: { color: INK, symbol: "diamond", size: 8 },
        hovertemplate: "%{y:,.2f}",
        cliponaxis: false,
      });
    }
    return chart;
  },
};
