// Draws the diagram of buses and links from ECharts' plain shapes. Go places the
// buses; what depends on pixels, such as bends and labels, is decided here.

const KEY_WIDTH = 200;
const NEW_COLOUR = "#5fd0b4";
const NEW_INK = "#0b7a63";
// Congestion, by the least share of the year's hours.
const CONGESTION = [
  [0, "#b4bec9", "under 10 %"],
  [0.1, "#f3c567", "10–25 %"],
  [0.25, "#ef8f3c", "25–50 %"],
  [0.5, "#d1452f", "50–75 %"],
  [0.75, "#841a33", "75 % or more"],
];

const greatest = (values) => values.reduce((most, x) => Math.max(most, x), 0);
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

// The largest of 1, 2, 5, 10, 20 … that is at most x.
function roundDown(x) {
  const power = 10 ** Math.floor(Math.log10(x));
  return power * [5, 2, 1].find((n) => n * power <= x * 1.000001);
}

// Words all amounts of a kind in the unit that suits the largest, and to its last digit.
function wording(unit, most) {
  const { factor, name } = chooseUnit(unit, [{ series: [{ y: [most] }] }]);
  return (x, digits = 3) => {
    const decimals = Math.min(9, Math.max(0, digits - 1 - Math.floor(Math.log10(most / factor || 1))));
    const rounded = Number((x / factor).toFixed(decimals));
    return `${rounded ? formatNumber(rounded, 9) : formatNumber(Number((x / factor).toFixed(6)), 1)} ${name}`;
  };
}

function textShape(text, x, y, style) {
  return {
    type: "text",
    x,
    y,
    z: 6,
    silent: true,
    style: { text, fill: INK, fontFamily: FONT, fontSize: 12, verticalAlign: "middle", ...style },
  };
}

const tip = (title, rows) => ({
  formatter: () =>
    tooltipBox(
      title,
      rows.map(([name, text, colour]) => [colour ?? "none", name, text]),
    ),
});

// The scales hold for all views, so that years compare.
function networkScales(chart, zoom) {
  const { corridors, x, y } = chart.network;
  const over = (values) => greatest(chart.views.flatMap(values));
  const gaps = x.map((_, i) =>
    x.reduce((least, _, k) => (k === i ? least : Math.min(least, Math.hypot(x[i] - x[k], y[i] - y[k]))), Infinity),
  );
  const radius = Math.max(4, Math.min(46, 0.36 * zoom * Math.min(...gaps)));
  const busMW = over((v) => x.map((_, b) => v.buses.series.slice(3).reduce((sum, s) => sum + s.y[b], 0)));
  const linkMW = over((v) => corridors.map((c, i) => (c.unlimited ? 0 : v.series[0].y[i])));
  const flowMWh = over((v) => corridors.map((_, i) => Math.abs(v.series[2].y[i] - v.series[3].y[i])));
  const widest = Math.max(3, Math.min(15, 0.42 * radius));
  return {
    busMW,
    linkMW,
    flowMWh,
    halo: radius > 20 ? 3 : 1.5,
    radius: (mw) => Math.max(radius > 20 ? 6 : 3, radius * Math.sqrt(mw / (busMW || 1))),
    width: (mw) => Math.max(1.5, widest * Math.min(1, mw / (linkMW || 1))),
    arrow: (mwh) => (0.4 + 0.6 * Math.sqrt(mwh / (flowMWh || 1))) * Math.max(10, 0.7 * (widest + 3)),
    busPower: wording("MW", busMW),
    power: wording("MW", linkMW),
    energy: wording("MWh", flowMWh),
  };
}

// A curve from a to b whose middle lies so many pixels to the left.
function curveOf(a, b, bend) {
  const length = distance(a, b) || 1;
  const control = { x: (a.x + b.x) / 2 + (2 * bend * (b.y - a.y)) / length, y: (a.y + b.y) / 2 - (2 * bend * (b.x - a.x)) / length };
  const at = (t) => {
    const [x, y] = ["x", "y"].map((k) => (1 - t) ** 2 * a[k] + 2 * t * (1 - t) * control[k] + t * t * b[k]);
    const [dx, dy] = ["x", "y"].map((k) => (1 - t) * (control[k] - a[k]) + t * (b[k] - control[k]));
    return { x, y, dx: dx / Math.hypot(dx, dy), dy: dy / Math.hypot(dx, dy) };
  };
  const steps = Math.ceil(length / 7);
  return {
    length,
    points: Array.from({ length: steps + 1 }, (_, i) => at(i / steps)),
    // Along the part that the buses leave uncovered.
    along: (share) => at((a.r + share * (length - a.r - b.r)) / length),
    shape: { x1: a.x, y1: a.y, cpx1: control.x, cpy1: control.y, x2: b.x, y2: b.y },
  };
}

// Fans out the corridors between two buses, and bends them round any bus in the way.
function route(links, buses) {
  const pairs = new Map();
  for (const link of links) {
    const key = [link.from, link.to].sort().join();
    pairs.set(key, [...(pairs.get(key) ?? []), link]);
  }
  for (const strands of pairs.values()) {
    const [a, b] = [buses[strands[0].from], buses[strands[0].to]];
    const length = distance(a, b);
    const spacing = Math.max(greatest(strands.map((link) => link.outer)) + 7, Math.min(90, 0.2 * length));
    const near = buses.filter((bus) => bus !== a && bus !== b && distance(bus, a) + distance(bus, b) < 1.5 * length);
    const cover = (bend) => {
      const { points } = curveOf(a, b, bend);
      const clear = 5 + strands[0].outer / 2 + (spacing * (strands.length - 1)) / 2;
      return near.reduce((sum, bus) => sum + greatest(points.map((p) => bus.r + clear - distance(p, bus))), 0) + Math.abs(bend) / 20;
    };
    const bends = [0, 0.06, -0.06, 0.12, -0.12, 0.2, -0.2].map((share) => [share * length, cover(share * length)]);
    const [bend] = bends.reduce((best, next) => (next[1] < best[1] ? next : best));
    strands.forEach((link, i) => {
      const own = bend + spacing * (i - (strands.length - 1) / 2);
      link.curve = buses[link.from] === a ? curveOf(a, b, own) : curveOf(b, a, -own);
    });
  }
}

function arrowShape({ x, y, dx, dy }, size) {
  const corner = (ahead, aside) => [x + size * (ahead * dx - aside * dy), y + size * (ahead * dy + aside * dx)];
  const points = [corner(0.9, 0), corner(-0.75, 0.75), corner(-0.35, 0), corner(-0.75, -0.75)];
  return { type: "polygon", z: 3, silent: true, shape: { points }, style: { fill: INK, stroke: "#fff", lineWidth: 1, lineJoin: "round" } };
}

function linkShapes(link, buses, scales) {
  const [from, to] = [buses[link.from].name, buses[link.to].name];
  const rows = [
    ["Nodes", link.nodes],
    ["Capacity", scales.power(link.mw, 4)],
    ["Of it new", scales.power(link.newMW, 4)],
    [`Sent ${from} → ${to}`, scales.energy(link.sent, 4)],
    ...(link.oneWay ? [] : [[`Sent ${to} → ${from}`, scales.energy(link.back, 4)]]),
    ["Congested", `${formatNumber(Math.round(link.hours))} h`, link.colour],
  ];
  const stroke = (z, style) => ({ type: "bezierCurve", z, silent: true, shape: link.curve.shape, style: { fill: null, ...style } });
  const dash = link.mw === 0 ? [3, 4] : link.unlimited ? [16, 3] : null;
  return [
    ...(link.newMW > 0
      ? [stroke(1, { stroke: NEW_COLOUR, lineWidth: link.outer }), stroke(1, { stroke: "#fff", lineWidth: link.width + scales.halo / 2 })]
      : []),
    stroke(2, { stroke: link.colour, lineWidth: link.width, lineDash: dash }),
    {
      ...stroke(3, { stroke: "#fff", opacity: 0, lineWidth: Math.max(10, link.outer) }),
      silent: false,
      cursor: "default",
      name: link.name,
      tooltip: tip(link.name, rows),
    },
  ];
}

function busShapes(bus, scales) {
  const centre = { cx: bus.x, cy: bus.y, r: bus.r };
  let angle = -Math.PI / 2;
  const slices = bus.parts.map(({ mw, colour }) => ({
    type: "sector",
    z: 5,
    silent: true,
    shape: { ...centre, r0: 0, startAngle: angle, endAngle: (angle += (2 * Math.PI * mw) / bus.mw) },
    style: { fill: colour },
  }));
  const rows = [
    ["Mean price", `${formatNumber(bus.price, 4)} EUR/MWh`],
    ["Demand", scales.energy(bus.demand, 4)],
    [bus.imported < 0 ? "Net export" : "Net import", scales.energy(Math.abs(bus.imported), 4)],
    ...bus.parts.map(({ name, mw, colour }) => [name, scales.busPower(mw, 4), colour]).reverse(),
  ];
  const rim = { fill: "#fff", stroke: bus.mw ? "#fff" : SOFT, lineWidth: bus.mw ? Math.min(4, bus.r / 3) : 1.5 };
  return [{ type: "circle", z: 4, shape: centre, style: rim, cursor: "default", name: bus.name, tooltip: tip(bus.name, rows) }, ...slices];
}

// The key is a column of headings and of samples with their meaning.
function keyShapes(left, top, scales, links, technologies, hasPrices) {
  const shapes = [];
  let y = top - 8;
  const heading = (text) => shapes.push(textShape(text, left, (y += 26) - 9, { fontWeight: "bold" }));
  const entry = (text, height, ...samples) => {
    shapes.push(...samples.map((sample) => ({ silent: true, ...sample(y + height / 2) })));
    shapes.push(textShape(text, left + 40, y + height / 2, { fill: SOFT, width: KEY_WIDTH - 44, overflow: "truncate" }));
    y += height;
  };
  const line = (stroke, lineWidth, lineDash) => (y) => ({
    type: "line",
    shape: { x1: left, y1: y, x2: left + 30, y2: y },
    style: { stroke, lineWidth, lineDash },
  });
  const steps = (most) => (most > 0 ? [roundDown(most), roundDown(roundDown(most) / 4)] : []);
  const plain = CONGESTION[0][1];
  if (links.length) {
    heading("Capacity of a link");
    for (const mw of steps(scales.linkMW)) entry(scales.power(mw), Math.max(17, scales.width(mw) + 5), line(plain, scales.width(mw)));
    if (links.some((link) => link.newMW > 0)) entry("expanded (+ new)", 19, line(NEW_COLOUR, 10), line("#fff", 5.5), line(plain, 4));
    if (links.some((link) => link.mw === 0)) entry("not built", 17, line(plain, 1.5, [3, 4]));
    if (links.some((link) => link.unlimited)) entry("beyond the scale", 17, line(plain, 8, [16, 3]));
    heading("Hours congested");
    for (const [, colour, text] of CONGESTION) entry(text, 16, line(colour, 7));
    if (scales.flowMWh > 0) heading("Net flow in the year");
    for (const mwh of steps(scales.flowMWh)) {
      entry(scales.energy(mwh), Math.max(17, 1.5 * scales.arrow(mwh) + 3), (y) =>
        arrowShape({ x: left + 15, y, dx: 1, dy: 0 }, scales.arrow(mwh)),
      );
    }
  }
  heading(hasPrices ? "Bus: capacity, mean price" : "Bus: capacity");
  if (scales.busMW > 0) {
    const mw = roundDown(scales.busMW * Math.min(1, (18 / scales.radius(scales.busMW)) ** 2));
    const r = scales.radius(mw);
    entry(scales.busPower(mw), 2 * r + 8, (cy) => ({
      type: "circle",
      shape: { cx: left + 15, cy, r },
      style: { fill: "#fff", stroke: SOFT },
    }));
  }
  const MOST = 20;
  for (const s of technologies.slice(0, MOST).reverse()) {
    entry(s.name, 16, (y) => ({ type: "rect", shape: { x: left + 8, y: y - 5, width: 14, height: 10 }, style: { fill: s.colour } }));
  }
  if (technologies.length > MOST) entry(`and ${technologies.length - MOST} more`, 16);
  return { shapes, height: y - top + 8 };
}

function layOutNetwork(chart, view, width, heading) {
  const { corridors, x, y, yearHours } = chart.network;
  const isSparse = x.length <= 30;
  const margin = isSparse ? 72 : 30;
  const room = width - KEY_WIDTH - 16;
  const zoom = Math.min((room - 2 * margin) / (greatest(x) || 1), (x.length > 5 ? 820 : 340) / (greatest(y) || 1), x.length > 5 ? 2 : 1);
  const scales = networkScales(chart, zoom);
  const [prices, demand, imports, ...technologies] = view.buses.series;
  const links = corridors.map((corridor, i) => {
    const [mw, newMW, sent, back, hours] = view.series.map((s) => s.y[i]);
    const [net, width] = [sent - back, scales.width(mw)];
    const colour = CONGESTION.findLast(([share]) => hours >= share * yearHours)[1];
    const arrow = Math.abs(net) > 1e-6 * scales.flowMWh ? scales.arrow(Math.abs(net)) : 0;
    return {
      ...corridor,
      name: view.labels[i],
      mw,
      newMW,
      sent,
      back,
      hours,
      net,
      width,
      colour,
      arrow,
      outer: width + (newMW > 0 ? 2 * scales.halo : 0),
    };
  });
  const mapWidth = zoom * greatest(x) + 2 * margin;
  const left = (room - mapWidth) / 2;
  const key = keyShapes(Math.min(width - KEY_WIDTH, left + mapWidth + 40), heading, scales, links, technologies, isSparse);
  const height = Math.max(zoom * greatest(y) + 2 * margin + (isSparse ? 16 : 0), key.height);
  const buses = view.buses.labels.map((name, b) => {
    const parts = technologies.map((s) => ({ name: s.name, colour: s.colour, mw: s.y[b] })).filter((part) => part.mw > 0);
    const mw = parts.reduce((sum, part) => sum + part.mw, 0);
    const at = { x: left + margin + zoom * x[b], y: heading + height / 2 + zoom * (y[b] - greatest(y) / 2), r: scales.radius(mw) };
    return { ...at, name, parts, mw, price: prices.y[b], demand: demand.y[b], imported: imports.y[b] };
  });
  route(links, buses);
  const labels = new Labels(
    { left: 0, right: Math.min(room + 12, left + mapWidth + 36), top: heading, bottom: heading + height },
    buses,
    links,
  );
  const arrows = links
    .filter((link) => link.arrow)
    .map((link) => {
      const spots = [0.5, 0.38, 0.62, 0.26, 0.74].map(link.curve.along);
      const isFree = (p) => labels.taken.every((other) => distance(p, other) > other.r + link.arrow + 4);
      const at = spots.find(isFree) ?? spots[0];
      labels.taken.push({ ...at, r: 0.7 * link.arrow });
      return arrowShape({ ...at, dx: Math.sign(link.net) * at.dx, dy: Math.sign(link.net) * at.dy }, link.arrow);
    });
  addLabels(labels, buses, links, scales, isSparse);
  const graphic = [
    ...links.flatMap((link) => linkShapes(link, buses, scales)),
    ...arrows,
    ...buses.flatMap((bus) => busShapes(bus, scales)),
    ...labels.shapes,
    ...key.shapes,
  ];
  return { option: { animation: false, title: [], graphic, tooltip: { confine: true, transitionDuration: 0 } }, height: heading + height };
}
