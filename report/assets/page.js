// The reader's choices, and drawing the charts that follow from them.

const byId = (id) => document.getElementById(id);
const DETAILED_DAYS = Object.keys(DETAILS);
const CHARTS = { ...MARKET_CHARTS, ...HISTORY_CHARTS, ...DAY_CHARTS };
const DOUBLE_CLICK_MS = 400;
const PLOT_CONFIG = {
  displayModeBar: false,
  responsive: true,
  showTips: false,
  doubleClick: false,
  doubleClickDelay: DOUBLE_CLICK_MS,
};

const state = {
  model: Object.keys(HISTORY.models)[0] ?? "market",
  day: DETAILED_DAYS.at(-1),
  range: undefined,
  isEveryExpiry: false,
  isLessMarket: false,
  isLogDensity: false,
};

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function draw(root) {
  const charts = [...root.querySelectorAll(".chart")]
    .filter((element) => !element.closest("[data-model][hidden]"))
    .map((element) => [element, CHARTS[element.dataset.chart](state, element.dataset)]);
  // First, as the others take up the room of a chart with nothing to show.
  for (const [element, chart] of charts) element.closest("figure").hidden = !chart;
  for (const [element, chart] of charts) {
    if (!chart) continue;
    const figure = element.closest("figure");
    if (chart.title) figure.querySelector(".title").textContent = chart.title;
    const isNew = !element.data;
    Plotly.react(element, chart.traces, chart.layout, PLOT_CONFIG);
    if (isNew && chart.isOverTime) linkInTime(element);
    else if (isNew) element.on("plotly_doubleclick", () => draw(figure));
  }
}

function linkInTime(element) {
  const zoom = (range) => {
    state.range = range;
    document.querySelectorAll("#market, #earnings, #risk, #parameters, #models, #quality").forEach(draw);
  };
  element.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) zoom([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
  });

  // A click waits until it is known not to be half of a double click.
  let waiting;
  element.on("plotly_doubleclick", () => {
    clearTimeout(waiting);
    zoom(undefined);
  });
  element.on("plotly_click", ({ points, event }) => {
    const miss = (day) => Math.abs(Date.parse(day) - Date.parse(points[0].x));
    const [nearest] = [...DETAILED_DAYS].sort((a, b) => miss(a) - miss(b));
    if (nearest && event.detail < 2) waiting = setTimeout(chooseDay, DOUBLE_CLICK_MS, nearest);
  });
}

function chooseModel(model) {
  byId("model").value = state.model = model;
  for (const part of document.querySelectorAll("[data-model]"))
    part.hidden = part.dataset.model !== model;
  draw(document);
}

function chooseDay(day) {
  setUpDay(day);
  draw(byId("day"));
}

function setUpDay(day) {
  const { smiles, notes } = DETAILS[day];
  byId("chosen-day").value = state.day = day;
  byId("earlier").disabled = day === DETAILED_DAYS[0];
  byId("later").disabled = day === DETAILED_DAYS.at(-1);
  byId("every-expiry").parentElement.hidden = smiles.length <= SMILES_SHOWN;
  byId("every-expiry").nextElementSibling.textContent = `All ${smiles.length} expiries`;
  byId("notes").replaceChildren(...notes.map((note) => make("li", {}, note)));
  byId("smile-legend").replaceChildren(...smileLegend(smiles));

  const grid = byId("smiles");
  const chosen = chosenSmiles(state);
  grid.querySelectorAll(".chart").forEach((element) => Plotly.purge(element));
  grid.className = { 1: "grid", 2: "grid two", 4: "grid two" }[chosen.length] ?? "grid three";
  grid.replaceChildren(...chosen.map(smileFigure));
}

function smileFigure(key) {
  const chart = make("div", { className: "chart" });
  Object.assign(chart.dataset, { chart: "smile", key });
  return make("figure", {}, make("figcaption", {}, make("span", { className: "title" })), chart);
}

function smileLegend(smiles) {
  const entry = (title, shape) => {
    const item = make("li", { innerHTML: `<svg width="22" height="10">${shape}</svg>` });
    item.append(title);
    return item;
  };
  const stroke = ({ color, dash }) =>
    `<path d="M0 5H22" stroke="${color}" stroke-width="2" stroke-dasharray="${dash === "solid" ? "none" : dash}"/>`;
  return [
    entry("Market", `<circle cx="17" cy="5" r="2.5" fill="${SOFT}"/>`),
    ...(smiles.some(({ bid }) => bid)
      ? [entry("Bid to ask", `<rect width="22" height="10" fill="${SPREAD}"/>`)]
      : []),
    ...(smiles[0].surface_iv ? [entry("Surface", stroke(SURFACE_LINE))] : []),
    ...Object.entries(HISTORY.models)
      .filter(([model]) => model in smiles[0].models)
      .map(([model, { title }]) => entry(title, stroke(modelLine(model)))),
    entry("Forward", `<path d="M18 0V10" stroke="${SOFT}" stroke-dasharray="3,2"/>`),
  ];
}

byId("model").onchange = ({ target }) => chooseModel(target.value);
if (state.day) {
  const step = (by) => () => chooseDay(DETAILED_DAYS[DETAILED_DAYS.indexOf(state.day) + by]);
  const toggle =
    (choice) =>
    ({ target }) => {
      state[choice] = target.checked;
      chooseDay(state.day);
    };
  byId("chosen-day").onchange = ({ target }) => chooseDay(target.value);
  byId("earlier").onclick = step(-1);
  byId("later").onclick = step(1);
  byId("every-expiry").onchange = toggle("isEveryExpiry");
  byId("less-market").onchange = toggle("isLessMarket");
  byId("log-density").onchange = toggle("isLogDensity");
  setUpDay(state.day);
}
chooseModel(state.model);
