// The axes of a chart, as options for ECharts.

// Widens a range to round numbers.
function roundRange([low, high]) {
  const rough = (high - low) / 7;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((n) => n * power >= rough);
  return { min: Math.floor(low / step) * step, max: Math.ceil(high / step) * step, interval: step };
}

// The least and the most that the views show, with bars stacked.
function extent(chart, views, whole) {
  let [low, high] = chart.y.free ? [Infinity, -Infinity] : [0, 0];
  for (const view of views) {
    const [up, down] = [[], []];
    const stacked = (y, i, stack = y < 0 ? down : up) => (stack[i] = (stack[i] ?? 0) + y);
    const values = view.series.flatMap((s) => (s.y ?? []).map((y, i) => (s.mark === "bar" ? stacked(y, i) : y)));
    for (const y of view.range && !whole ? view.range : values) if (y !== null) [low, high] = [Math.min(low, y), Math.max(high, y)];
  }
  return [low, high];
}

function valueAxis(chart, views, unit, whole) {
  const axis = {
    type: "value",
    scale: !!chart.y.free,
    name: withUnit(chart.y.label, unit.name),
    nameLocation: "middle",
    nameGap: chart.horizontal ? 26 : 46,
    nameTextStyle: { color: SOFT },
    axisLine: { show: false },
    axisTick: { show: false },
    splitLine: { lineStyle: { color: "#e8ecf0" } },
    axisLabel: { color: SOFT, hideOverlap: true, formatter: (y) => formatNumber(y, 9) },
  };
  if (chart.y.unit === "share") return { ...axis, name: chart.y.label, min: 0, max: 1 };
  if (chart.panels || views[0].boxes || (views[0].range && !whole)) {
    const [low, high] = extent(chart, views, whole).map((y) => y / unit.factor);
    if (high - low > 1e-9 * Math.abs(high)) Object.assign(axis, roundRange([low, high]));
  } else if (!chart.y.free && !views[0].hours) {
    // A sliver below zero, such as what stores charge, gets no whole step of the axis.
    const [low, high] = extent(chart, views, true);
    if (low < 0 && -low < 0.04 * high)
      Object.assign(axis, { min: low / unit.factor, axisLabel: { ...axis.axisLabel, showMinLabel: false } });
  }
  return axis;
}

function baseAxis(chart, view, width) {
  const axis = {
    nameLocation: "middle",
    nameGap: 26,
    nameTextStyle: { color: SOFT },
    splitLine: { show: false },
    axisLine: { onZero: !chart.y.free, lineStyle: { color: "#aab3bc" } },
    axisTick: { show: false },
    axisLabel: { color: SOFT, hideOverlap: true },
  };
  if (!chart.horizontal && chart.x.label !== "Year") axis.name = withUnit(chart.x.label, chart.x.unit);
  if (isContinuous(chart, view)) {
    const whole = view.x?.every(Number.isInteger);
    const fromZero = !view.x || chart.x.unit === "h";
    Object.assign(axis.axisLabel, { showMaxLabel: fromZero ? false : null, formatter: (x) => String(Number(x.toPrecision(10))) });
    return { ...axis, type: "value", min: fromZero ? 0 : "dataMin", max: "dataMax", minInterval: whole ? 1 : 0 };
  }
  const data = (view.labels ?? view.x).map(String);
  if (chart.horizontal) {
    Object.assign(axis.axisLabel, { color: INK, interval: 0, width: Math.min(LABEL_WIDTH * 1.5, width * 0.36), overflow: "truncate" });
  } else if (view.labels && data.length <= 60) {
    const crowded = Math.max(...data.map(textWidth)) + 6 > (width - 70) / data.length;
    Object.assign(axis.axisLabel, {
      interval: 0,
      rotate: crowded ? 60 : 0,
      width: crowded ? 80 : LABEL_WIDTH,
      overflow: "truncate",
      hideOverlap: false,
    });
    if (crowded) delete axis.name;
  } else if (view.labels && chart.x.label === "Bus") {
    Object.assign(axis.axisLabel, {
      rotate: 90,
      width: 80,
      overflow: "truncate",
      fontSize: 10,
      interval: width / data.length > 9 ? 0 : "auto",
      hideOverlap: false,
    });
    delete axis.name;
  }
  return { ...axis, type: "category", data, inverse: !!chart.horizontal };
}
