// Numbers: unpacking, units and CSV.
"use strict";

// The inverse of pack in hourly.go.
function unpack(base64, exponent = 0) {
  const bytes = atob(base64);
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = bytes.charCodeAt(at++);
      value += (byte & 127) * weight;
      if (!(byte & 128)) return value % 2 ? -(value + 1) / 2 : value / 2;
    }
  };
  const values = [];
  for (let steps = 0; at < bytes.length;) {
    const change = varint();
    steps += change;
    const value = exponent < 0 ? steps / 10 ** -exponent : steps * 10 ** exponent;
    for (let n = change === 0 ? varint() : 0; n >= 0; n--) values.push(value);
  }
  return values;
}

function unpackView(view) {
  if (!view.hours || view.x) return;
  view.x = Array.from({ length: view.hours }, (_, hour) => hour);
  for (const series of view.series) series.y = unpack(series.packed ?? "", series.exponent);
}

const LARGER_UNITS = {
  MW: [[1e3, "GW"]],
  MWh: [
    [1e3, "GWh"],
    [1e6, "TWh"],
  ],
  t: [
    [1e3, "kt"],
    [1e6, "Mt"],
  ],
  EUR: [
    [1e6, "million EUR"],
    [1e9, "billion EUR"],
  ],
  "EUR/MW a year": [[1e3, "EUR/kW a year"]],
};

// The largest unit in which the views' values still reach 2.
function chooseUnit(unit, views) {
  let most = 0;
  for (const view of views) {
    if (view.range) most = Math.max(most, ...view.range.map(Math.abs));
    else for (const s of view.series) if (s.mark !== "price") for (const y of s.y ?? []) most = Math.max(most, Math.abs(y));
  }
  const [factor, name] = (LARGER_UNITS[unit] ?? []).findLast(([factor]) => most >= 2 * factor) ?? [1, unit];
  return { factor, name };
}

const formats = new Map();

function formatNumber(x, digits = 6) {
  if (!formats.has(digits)) formats.set(digits, new Intl.NumberFormat("en", { maximumSignificantDigits: digits }));
  return formats
    .get(digits)
    .format(x || 0)
    .replace("-", "−");
}

// Text stays text in a spreadsheet, as in the tables that pgep writes.
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const text = /^'*[=+\-@\t\r]/.test(value) ? "'" + value : value;
  return /[",;\t\r\n]/.test(text) ? '"' + text.replaceAll('"', '""') + '"' : text;
}

// A column for each series where they share their x; otherwise a row for each value.
function toCSV(chart, views) {
  const unitOf = (series) => (series.mark === "price" ? "EUR/MWh" : (series.unit ?? chart.y.unit));
  const choices = chart.panels ? ["Run"] : (chart.choices ?? []);
  const [first] = views;
  const names = new Set(first.series.map((s) => s.name));
  const rows = [];
  if (views.length === 1 && (first.labels || first.x) && names.size === first.series.length) {
    rows.push([...choices, chart.x.label, ...first.series.map((s) => `${s.name} (${unitOf(s)})`)]);
    (first.labels ?? first.x).forEach((x, i) => rows.push([...(first.choice ?? []), x, ...first.series.map((s) => s.y[i])]));
  } else {
    rows.push([...choices, "Series", chart.x.label, `${chart.y.label} (${chart.y.unit})`]);
    for (const view of views) {
      for (const s of view.series)
        s.y?.forEach((y, i) => rows.push([...(view.choice ?? []), s.name, (s.x ?? view.labels ?? view.x)[i], y]));
    }
  }
  return rows.map((row) => row.map(csvCell).join(",") + "\n").join("");
}
