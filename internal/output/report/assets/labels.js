// The labels in the diagram of network.js.

const labelWidth = ([text, style]) => (textWidth(text) * style.fontSize * (style.fontWeight ? 1.08 : 1)) / 12;

// Finds room for labels, first come first served. All that takes room is a set of circles.
class Labels {
  constructor(frame, buses, links) {
    this.frame = frame;
    this.taken = [...buses];
    this.lines = links.flatMap((link) => link.curve.points.map((p) => ({ ...p, link, r: link.outer / 2 })));
    this.shapes = [];
  }

  // Writes lines of text at the best of some spots, each a centre and a direction of
  // reading. It reports whether there was room.
  add(lines, spots, link) {
    const { left, right, top, bottom } = this.frame;
    const touches = (circles, other) => circles.some((c) => distance(c, other) < c.r + other.r);
    const reach = greatest(lines.map(labelWidth)) + 80;
    const [taken, crossable] = [this.taken, this.lines].map((all) =>
      all.filter((p) => distance(p, spots[0]) < reach + (link ? link.curve.length / 3 : p.r + 60)),
    );
    let best;
    spots.forEach((spot, rank) => {
      const at = (ahead, row) => {
        const below = 14 * (row - (lines.length - 1) / 2);
        return { x: spot.x + ahead * spot.dx - below * spot.dy, y: spot.y + ahead * spot.dy + below * spot.dx };
      };
      const circles = lines.flatMap((line, row) => {
        const [r, steps] = [line[1].fontSize / 2, Math.ceil(labelWidth(line) / 8)];
        return Array.from({ length: steps + 1 }, (_, i) => ({ ...at((i / steps - 0.5) * (labelWidth(line) - r), row), r }));
      });
      if (circles.some(({ x, y, r }) => x - r < left || x + r > right || y - r < top || y + r > bottom)) return;
      if (taken.some((other) => touches(circles, other))) return;
      const crossed = crossable.filter((p) => p.link !== link && touches(circles, p)).length;
      // A bus leaves the sides of its links to their own labels.
      const grazed = link ? 0 : crossable.filter((p) => touches(circles, { ...p, r: p.r + 16 })).length;
      const cost = crossed + grazed / 4 + rank / 20;
      if (!(link && crossed > 3) && !(best?.cost <= cost)) best = { cost, circles, at, rotation: -Math.atan2(spot.dy, spot.dx) };
    });
    if (!best) return false;
    this.taken.push(...best.circles);
    lines.forEach(([text, style], row) => {
      const { x, y } = best.at(0, row);
      this.shapes.push({ ...textShape(text, x, y, { align: "center", stroke: "#fff", lineWidth: 3, ...style }), rotation: best.rotation });
    });
    return true;
  }

  addBeside(bus, lines) {
    const [w, h] = [greatest(lines.map(labelWidth)) / 2, 7 * lines.length];
    const turns = [0, 8, 4, 12, 2, 14, 6, 10, 1, 15, 7, 9, 3, 13, 5, 11].map((k) => [
      Math.sin((k * Math.PI) / 8),
      -Math.cos((k * Math.PI) / 8),
    ]);
    const spot = (gap, [dx, dy]) => {
      const out = bus.r + gap + Math.hypot(dx * w, dy * h);
      return { x: bus.x + dx * out, y: bus.y + dy * out, dx: 1, dy: 0 };
    };
    return this.add(
      lines,
      [3, 10, 20].flatMap((gap) => turns.map((turn) => spot(gap, turn))),
    );
  }

  // Text that runs along a link cannot be taken for another's. Side 1 is above it, or outside its bend.
  addAlong(link, line, side, rows) {
    const clear = Math.max(link.outer / 2, 0.75 * link.arrow) + line[1].fontSize / 2 + 1.5;
    const { y1, cpy1, y2 } = link.curve.shape;
    const first = cpy1 > (y1 + y2) / 2 + 1 ? -side : side;
    const spot = (share, side, row) => {
      const { x, y, dx, dy } = link.curve.along(share);
      const [ahead, out] = [dx < -1e-6 ? -1 : 1, side * (clear + 14 * row)];
      return { x: x + out * ahead * dy, y: y - out * ahead * dx, dx: ahead * dx, dy: ahead * dy };
    };
    return this.add(
      [line],
      rows.flatMap((row) => [0.5, 0.6, 0.4, 0.7, 0.3].flatMap((share) => [spot(share, first, row), spot(share, -first, row)])),
      link,
    );
  }
}

function addLabels(labels, buses, links, scales, isSparse) {
  const fontSize = isSparse ? 12 : 10;
  const shorten = (text, width) => echarts.format.truncateText(text, width, ruler.font);
  for (const bus of [...buses].sort((a, b) => b.mw - a.mw)) {
    const name = [shorten(bus.name, isSparse ? 130 : 70), { fontWeight: "bold", fontSize: isSparse ? 14 : 10 }];
    const price = [`${formatNumber(bus.price, 3)} EUR/MWh`, { fill: SOFT, fontSize: 11 }];
    if (!isSparse || !labels.addBeside(bus, [name, price])) labels.addBeside(bus, [name]);
  }
  const largest = (size) =>
    links
      .filter((link) => size(link) > 0)
      .sort((a, b) => size(b) - size(a))
      .slice(0, isSparse ? 80 : 12);
  // Where room is short, the unit goes first.
  const amount = (link, text, style, side) =>
    [text, text.split(" ")[0]].slice(0, isSparse ? 2 : 1).some((text) => labels.addAlong(link, [text, { fontSize, ...style }], side, [0]));
  for (const link of largest((link) => link.arrow)) amount(link, scales.energy(Math.abs(link.net)), {}, 1);
  for (const link of largest((link) => link.newMW)) amount(link, "+" + scales.power(link.newMW), { fill: NEW_INK, fontWeight: "bold" }, -1);
  if (links.length <= 8) for (const link of links) labels.addAlong(link, [shorten(link.nodes, 160), { fill: SOFT, fontSize: 11 }], 1, [1]);
}
