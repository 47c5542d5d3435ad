// Gives each figure its menus, its plot and its buttons for saving.

const MARKET = "Market";
const MARKET_NAMES = new Map([
  ["central", "central operation"],
  ["builtin", "built-in market"],
  ["amiris", "AMIRIS"],
]);
const SAVED_WIDTH = 900;
const SAVED_DIAGRAM_WIDTH = 1200;
const PNG_WIDTH = 2700;

function download(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

class Figure {
  constructor(chart) {
    this.chart = chart;
    this.node = document.getElementById("chart-" + chart.id);
    this.state = { hidden: new Set(), whole: false };
    this.view = chart.views[0];
    const caption = this.node.querySelector("figcaption");
    caption.append(` ${chart.omitted ?? ""} Data: ${chart.file}.`);
    if (!this.view) return;
    this.plot = element("div", { className: "plot", role: "img", ariaLabel: chart.title });
    caption.before(this.controls(), this.plot);
  }

  get views() {
    return this.chart.panels ? this.chart.views : [this.view];
  }

  choiceText(i, value) {
    return this.chart.choices[i] === MARKET ? (MARKET_NAMES.get(value) ?? value) : value;
  }

  controls() {
    const row = element("div", { className: "controls" }, this.chart.source ?? "");
    this.menus = (this.chart.choices ?? []).map((name, i) => {
      const values = [...new Set(this.chart.views.map((view) => view.choice[i]))];
      if (this.view.hours) values.sort();
      const menu = element("select", {}, ...values.map((value) => element("option", { value }, this.choiceText(i, value))));
      // The market holds for the page, and a year for its section.
      const follows = (figure) =>
        figure === this || name === MARKET || (name === "Year" && figure.node.parentNode === this.node.parentNode);
      menu.onchange = () => {
        for (const figure of figures.filter(follows)) {
          figure.choose(name, menu.value);
          if (name === "Year") figure.choose("Show", "Capacity in " + menu.value);
        }
      };
      row.append(values.length > 1 ? element("label", {}, name, menu) : element("span", {}, `${name}: ${this.choiceText(i, values[0])}`));
      return menu;
    });
    const whole = element("input", { type: "checkbox" });
    whole.onchange = () => {
      this.state.whole = whole.checked;
      this.draw();
    };
    this.wholeLabel = element("label", { title: "The axis leaves out values that lie far off" }, whole, "Show values beyond the axis");
    const button = (format) => element("button", { type: "button", title: `Save as ${format}`, onclick: () => this.save(format) }, format);
    row.append(this.wholeLabel, element("span", { className: "saves" }, ...["SVG", "PNG", "CSV"].map(button)));
    return row;
  }

  // Shows the view with this entry that agrees best with the other menus.
  choose(name, value) {
    const i = this.chart.choices?.indexOf(name) ?? -1;
    const agreement = (view) => view.choice.filter((entry, k) => entry === this.view.choice[k]).length;
    const [best] = this.chart.views.filter((view) => i >= 0 && view.choice[i] === value).sort((a, b) => agreement(b) - agreement(a));
    if (!best) return;
    this.view = best;
    this.draw();
  }

  draw() {
    this.views.forEach(unpackView);
    this.menus.forEach((menu, i) => (menu.value = this.view.choice[i]));
    this.wholeLabel.style.display = this.views.some((view) => view.range) ? "" : "none";
    this.width = this.plot.clientWidth;
    const { option, height } = layOut(this.chart, this.views, this.width || SAVED_WIDTH, this.state);
    this.plot.style.height = height + "px";
    this.instance ??= this.start();
    this.instance.resize();
    this.instance.setOption(option, true);
  }

  start() {
    const instance = echarts.init(this.plot, null, { renderer: this.view.hours ? "canvas" : "svg" });
    instance.on("legendselectchanged", ({ name, selected }) => this.state.hidden[selected[name] ? "delete" : "add"](name));
    instance.on("datazoom", () => {
      const [{ startValue, endValue }] = instance.getOption().dataZoom;
      this.state.zoom = [startValue, endValue];
    });
    // Without Ctrl, the wheel scrolls the page.
    this.plot.addEventListener("wheel", (event) => event.ctrlKey || event.stopPropagation(), { capture: true, passive: true });
    new ResizeObserver(() => this.plot.clientWidth !== this.width && requestAnimationFrame(() => this.draw())).observe(this.plot);
    return instance;
  }

  // Draws the chart as it is shown, with its title and source, at a width for a paper.
  async picture(format) {
    const choices = (this.chart.choices ?? []).map((name, i) => `${name}: ${this.choiceText(i, this.view.choice[i])}`);
    const subtext = [document.querySelector("h1").textContent, this.chart.source, ...choices].filter(Boolean).join(" · ");
    const width = this.chart.network ? SAVED_DIAGRAM_WIDTH : SAVED_WIDTH;
    const { option, height } = layOut(this.chart, this.views, width, { ...this.state, saving: true }, 50);
    const line = (text, top, textStyle) => ({ text, top, left: 4, padding: 0, textVerticalAlign: "top", textStyle });
    option.title.push(
      line(this.chart.title, 6, { color: INK, fontSize: 16 }),
      line(subtext, 28, { color: SOFT, fontSize: 12, fontWeight: "normal" }),
    );
    const vector = format === "SVG";
    const canvas = vector ? null : element("canvas");
    const instance = echarts.init(canvas, null, {
      renderer: vector ? "svg" : "canvas",
      ssr: vector,
      width,
      height,
      devicePixelRatio: PNG_WIDTH / width,
    });
    instance.setOption({ ...option, backgroundColor: "#fff", tooltip: { show: false } });
    const blob = vector
      ? new Blob([instance.renderToSVGString()], { type: "image/svg+xml" })
      : await new Promise((done) => canvas.toBlob(done));
    instance.dispose();
    return blob;
  }

  async save(format) {
    // The mark at the start tells Excel that the text is UTF-8.
    const blob = format === "CSV" ? new Blob(["\ufeff", toCSV(this.chart, this.views)], { type: "text/csv" }) : await this.picture(format);
    download(`${this.chart.id}.${format.toLowerCase()}`, blob);
  }
}

const figures = JSON.parse(document.getElementById("chart-data").textContent).map((chart) => new Figure(chart));
for (const figure of figures) if (figure.view) figure.draw();
