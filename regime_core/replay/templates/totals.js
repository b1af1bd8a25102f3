// The figures beside the maps. They were worked out from every rider and vehicle, for each minute.

const FORMATS = [0, 1].map(digits => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }));
const rounded = (value, digits = 0) => FORMATS[digits].format(value);
const signed = (value, text) => (/[1-9]/.test(text) ? (value < 0 ? "−" : "+") : "") + text;

function figuresAt(totals, minute) {
  const at = Object.fromEntries(Object.entries(totals).map(([name, column]) => [name, column[minute]]));
  STATES.forEach((name, state) => at[name] = totals.vehicles[state][minute]);
  at.waiting = at.requests - at.served - at.lost;
  at.mean_wait_s = at.wait_s / Math.max(at.requests, 1);
  at.empty_km = at.pickup_km + at.reposition_km;
  return at;
}

function showTotals(data, minute, caption) {
  const sides = data.totals.map(totals => figuresAt(totals, minute)), [baseline, policy] = sides;
  const inWords = (figure, value, digits) => {
    const unit = figure === "cost" ? data.currency : figure.match(/_(s|km)$/)?.[1];
    return unit ? `${rounded(value, figure === "cost" && value >= 1000 ? 0 : digits)} ${unit}` : rounded(value);
  };
  const showChange = (element, figure, text) => {
    const change = policy[figure] - baseline[figure], isShown = /[1-9]/.test(text);
    const isBetter = figure === "served" ? change > 0 : change < 0;
    element.textContent = signed(change, text);
    element.classList.toggle("better", isShown && isBetter);
    element.classList.toggle("worse", isShown && !isBetter);
  };
  document.querySelectorAll(".side").forEach((element, side) => {
    for (const entry of element.querySelectorAll("[data-mark]")) {
      entry.querySelector(".count").textContent = rounded(sides[side][entry.dataset.mark]);
    }
    for (const tile of element.querySelectorAll("[data-figure]")) {
      const figure = tile.dataset.figure, change = Math.abs(policy[figure] / baseline[figure] - 1);
      tile.querySelector(".value").textContent = inWords(figure, sides[side][figure], 0);
      if (side) showChange(tile.querySelector(".change"), figure, isFinite(change) ? `${rounded(100 * change)}%` : "");
    }
  });
  const table = document.getElementById("totals");
  table.caption.textContent = caption;
  for (const { cells, dataset: { figure } } of table.tBodies[0].rows) {
    sides.forEach((figures, side) => cells[side + 1].textContent = inWords(figure, figures[figure], 1));
    showChange(cells[3], figure, inWords(figure, Math.abs(policy[figure] - baseline[figure]), 1));
  }
}
