// Turns a chart of chart.go into options for ECharts. Names come from users:
// they reach the page as text nodes or as ECharts labels, never as HTML.

const FONT = "Helvetica, Arial, sans-serif";
const INK = "#1c2733";
const SOFT = "#5b6672";
const LABEL_WIDTH = 170;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${FONT}`;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const textWidth = (text) => ruler.measureText(text).width;
const isContinuous = (chart, view) => chart.x.continuous && view.x?.length !== 1;
const withUnit = (label, unit) => (unit ? `${label} (${unit})` : label);

function tooltipBox(title, rows) {
  const box = element("div", { className: "tip" }, element("b", {}, title));
  for (const [colour, name, text] of rows.slice(0, 30)) {
    const swatch = element("i");
    swatch.style.background = colour;
    box.append(swatch, element("span", {}, name), element("output", {}, text));
  }
  return box;
}

// Lists a view's values at the x of one point, from the top of the stack down.
function tooltip(chart, view, unit, hovered, index, hidden) {
  const at = (hovered.x ?? view.labels ?? view.x)[index];
  const rows = [];
  for (const s of view.series) {
    const y = s.y?.[s.x ? s.x.indexOf(at) : index];
    if (y == null || hidden.has(s.name) || (y === 0 && (s.mark === "bar" || s.mark === "area"))) continue;
    rows.push([s.colour, s.name, s.mark === "price" ? `${formatNumber(y)} EUR/MWh` : `${formatNumber(y / unit.factor)} ${unit.name}`]);
  }
  const title = view.labels ? at : `${chart.x.label}: ${Number(at.toPrecision(10))}`;
  return tooltipBox(title, chart.horizontal ? rows : rows.reverse());
}

// ECharts wraps a legend but does not say into how many lines.
function legendLayout(views, width) {
  const entries = new Map();
  for (const view of views) {
    for (const s of view.boxes ? [] : view.series) {
      if (s.mark !== "price")
        entries.set(s.name, s.mark === "bar" || s.mark === "area" ? { name: s.name, icon: "rect" } : { name: s.name });
    }
  }
  let [lines, used] = [entries.size ? 1 : 0, 0];
  for (const name of entries.keys()) {
    const needed = 14 + 5 + Math.min(textWidth(name), 260) + 10;
    if (used > 0 && used + needed > width - 4) [lines, used] = [lines + 1, 0];
    used += needed;
  }
  const scroll = lines > 8;
  return {
    height: (scroll ? 1 : lines) * 22,
    option: {
      type: scroll ? "scroll" : "plain",
      show: lines > 0,
      data: [...entries.values()],
      left: 4,
      width: width - 4,
      padding: 0,
      itemWidth: 14,
      itemHeight: 10,
      itemGap: 10,
      textStyle: { color: INK, fontSize: 12 },
      formatter: (name) => echarts.format.truncateText(name, 260, ruler.font),
    },
  };
}

function seriesOptions(chart, view, s, unit) {
  const factor = s.mark === "price" ? 1 : unit.factor;
  const pairs = (values) => values.map((y, i) => (isContinuous(chart, view) && !view.hours ? [(s.x ?? view.x)[i], y] : y));
  const values = (s.y ?? []).map((y) => (y === null ? null : y / factor));
  const common = { name: s.name, color: s.colour, data: pairs(values), emphasis: { disabled: true } };
  switch (s.mark) {
    case "bar":
      return [{ ...common, type: "bar", stack: "all", barMaxWidth: chart.horizontal ? 24 : 64, barCategoryGap: "28%" }];
    case "point":
      return [
        {
          ...common,
          type: "scatter",
          symbol: "diamond",
          symbolSize: 12,
          z: 5,
          itemStyle: { opacity: 1, borderColor: "#fff", borderWidth: 0.5 },
        },
      ];
    case "area": {
      // Charging has a stack of its own, or an area would cross the others at each change of sign.
      const part = (stack, data) => ({
        ...common,
        type: "line",
        stack,
        stackStrategy: "all",
        data,
        symbol: "none",
        lineStyle: { width: 0 },
        areaStyle: { opacity: 1 },
      });
      const parts = [
        part(
          "up",
          values.map((y) => Math.max(y, 0)),
        ),
      ];
      return values.some((y) => y < 0)
        ? [
            ...parts,
            part(
              "down",
              values.map((y) => Math.min(y, 0)),
            ),
          ]
        : parts;
    }
  }
  const few = !s.x && !view.hours && chart.x.unit !== "h" && values.filter((y) => y !== null).length <= 30;
  const lineStyle = { width: view.hours ? 1.2 : 2, type: s.mark === "dashed" ? [5, 3] : "solid" };
  return [
    {
      ...common,
      type: "line",
      symbol: few ? "circle" : "none",
      symbolSize: values.length < 4 ? 9 : 5,
      showAllSymbol: true,
      z: 4,
      lineStyle,
    },
  ];
}

// Box plots from the marks that the library's common build has: a bar between
// the quartiles on an unseen one, lines for whiskers and median, and a point.
function boxOptions(view, unit) {
  const [least, lower, median, upper, most, mean] = view.series.map((s) => s.y.map((y) => y / unit.factor));
  const bar = { type: "bar", stack: "box", stackStrategy: "all", barMaxWidth: 22, emphasis: { disabled: true } };
  const tick = (data, size) => ({
    type: "scatter",
    data,
    symbol: "rect",
    symbolSize: [2, size],
    z: 4,
    itemStyle: { color: INK, opacity: 1 },
  });
  const whiskers = least.flatMap((_, i) =>
    [
      [least[i], lower[i]],
      [upper[i], most[i]],
    ].map((ends) => ends.map((x) => ({ coord: [x, i] }))),
  );
  const markLine = {
    data: whiskers,
    precision: -1,
    symbol: "none",
    silent: true,
    label: { show: false },
    lineStyle: { color: INK, type: "solid" },
  };
  return [
    { ...bar, data: lower, itemStyle: { color: "transparent" } },
    { ...bar, data: upper.map((y, i) => y - lower[i]), itemStyle: { color: "#a9cdea" }, markLine },
    tick(least, 10),
    tick(most, 10),
    tick(median, 22),
    { type: "scatter", data: mean, symbol: "diamond", symbolSize: 11, z: 5, itemStyle: { color: "#d9730d", opacity: 1 } },
  ];
}

// Moves the price into a panel of its own, and zooms both together.
function addHourly(option, view, top, state) {
  const [startValue, endValue] = state.zoom ?? [0, Math.min(view.hours, 336) - 1];
  const hours = {
    ...option.xAxis[0],
    type: "category",
    data: view.x,
    boundaryGap: false,
    min: null,
    max: null,
    axisLabel: { color: SOFT, formatter: (hour) => `  ${hour}  ` },
  };
  const frame = { left: 62, right: 16, outerBoundsMode: "none" };
  option.grid = [
    { ...frame, top, height: 290 },
    { ...frame, top: top + 312, height: 96 },
  ];
  option.xAxis = [
    { ...hours, name: "", axisLabel: { show: false } },
    { ...hours, gridIndex: 1, axisLine: { ...hours.axisLine, onZero: false } },
  ];
  option.yAxis.push({ ...option.yAxis[0], gridIndex: 1, name: "Price (EUR/MWh)", splitNumber: 2 });
  Object.assign(option.series.at(-1), { xAxisIndex: 1, yAxisIndex: 1, step: "middle" });
  option.axisPointer = { link: [{ xAxisIndex: "all" }] };
  const zoom = { xAxisIndex: [0, 1], startValue, endValue, minValueSpan: Math.min(6, view.hours - 1) };
  option.dataZoom = [
    {
      ...zoom,
      type: "slider",
      show: !state.saving,
      top: top + 456,
      height: 24,
      left: 62,
      right: 20,
      showDetail: false,
      brushSelect: false,
    },
    { ...zoom, type: "inside", zoomOnMouseWheel: "ctrl" },
  ];
  return top + (state.saving ? 456 : 490);
}

// Returns the options and the height for some views of a chart: one, or a panel each.
function layOut(chart, views, width, state, heading = 0) {
  if (chart.network) return layOutNetwork(chart, views[0], width, heading);
  const unit = chooseUnit(chart.y.unit, state.whole ? views.map((v) => ({ series: v.series })) : views);
  const legend = legendLayout(views, width);
  const top = heading + legend.height + 12;
  const fitting = Math.max(1, Math.min(4, Math.floor(width / 290)));
  const columns = Math.ceil(views.length / Math.ceil(views.length / fitting));
  const rows = views[0].labels?.length ?? 0;
  const size = {
    width: width / columns,
    height: chart.horizontal ? 56 + Math.max(rows * (rows > 8 ? 19 : 36), 60) : chart.panels ? 270 : 290,
  };
  const y = valueAxis(chart, views, unit, state.whole);
  const option = {
    animation: false,
    textStyle: { fontFamily: FONT },
    title: [],
    grid: [],
    xAxis: [],
    yAxis: [],
    series: [],
    legend: { ...legend.option, top: heading + 2, selected: Object.fromEntries([...state.hidden].map((name) => [name, false])) },
  };
  const owners = [];
  views.forEach((view, i) => {
    const [left, y0] = [(i % columns) * size.width, top + Math.floor(i / columns) * size.height];
    const title = chart.panels ? 26 : 0;
    const frame = { left: left + 4, top: y0 + title, width: size.width - 20, height: size.height - title - 8 };
    option.grid.push({ ...frame, outerBoundsMode: "same", outerBoundsContain: "all" });
    if (chart.panels)
      option.title.push({
        text: view.choice[0],
        left: left + 56,
        top: y0,
        padding: 0,
        textStyle: { color: INK, fontSize: 13, width: size.width - 72, overflow: "truncate" },
      });
    const axes = [baseAxis(chart, view, size.width), { ...y }];
    if (chart.horizontal) axes.reverse();
    option.xAxis.push({ ...axes[0], gridIndex: i });
    option.yAxis.push({ ...axes[1], gridIndex: i });
    for (const s of view.boxes ? view.series.slice(0, 1) : view.series) {
      for (const series of view.boxes ? boxOptions(view, unit) : seriesOptions(chart, view, s, unit)) {
        option.series.push({ ...series, xAxisIndex: i, yAxisIndex: i, stack: series.stack && series.stack + i });
        owners.push([view, s]);
      }
    }
  });
  option.tooltip = {
    trigger: "axis",
    confine: true,
    transitionDuration: 0,
    axisPointer: { axis: chart.horizontal ? "y" : "x" },
    formatter: ([point]) => tooltip(chart, owners[point.seriesIndex][0], unit, owners[point.seriesIndex][1], point.dataIndex, state.hidden),
  };
  if (!option.series.length)
    option.graphic = { type: "text", left: "center", top: "40%", style: { text: "None", fill: SOFT, font: `15px ${FONT}` } };
  const height = views[0].hours ? addHourly(option, views[0], top, state) : top + Math.ceil(views.length / columns) * size.height;
  return { option, height };
}
