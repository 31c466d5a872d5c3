/** Plots above one another on one zoomable axis, with stretches of it shaded. */
import uPlot from "uplot";
import type { Polyline, Span } from "../../../src/backtest/outcome";
import { element, fill, type Child } from "../dom";
import { axisIn, colourIn, rule, ruleAlarm, tickLabel, valueAxisIn } from "../parts/plotting";
import type { AxisClock } from "./clock";
import { Envelope, placeOf } from "./envelope";

const TICK_SPACE = 90;
const AXIS_HEIGHT = 22;
/** A drag of fewer pixels is a click. A shade is at least the second wide, so that a brief one can be seen and clicked. */
const SHORTEST_DRAG = 4;
const NARROWEST_SHADE = 3;
const ZOOM_STEP = 2;
const WHEEL_ZOOM = 0.003;
/** No view is narrower than this share of the whole, below which times lose their precision. */
const NARROWEST_VIEW = 1e-6;

export interface TimelineRow {
  head: Child[];
  /** The first one's value is shown under the cursor. */
  lines: { line: Polyline; colour: string; width?: number }[];
  height: number;
  isScore?: boolean;
  /** Values that its axis always spans. */
  least?: [number, number];
}

/** With no width, it is a dashed line. */
export interface Shade extends Span {
  colour: string;
}

interface Gestures {
  /** In place of zooming. */
  onDrag?(span: Span): void;
  /** `reach` is how far off a click may be, in seconds. */
  onClick?(t: number, reach: number): void;
}

let timelines = 0;

export class Timeline {
  readonly element = element("div", { className: "sindy-timeline" });
  view: Span;
  private shades: Shade[] = [];
  private readonly plots: { plot: uPlot; host: HTMLElement; envelopes: Envelope[] }[] = [];
  private readonly files = element("div", { className: "sindy-files" });
  private readonly sync = `sindy-${timelines++}`;
  private readonly resizing = new ResizeObserver(() => this.redraw());
  private frame = 0;

  constructor(
    rows: TimelineRow[],
    private readonly clock: AxisClock,
    private readonly gestures: Gestures,
    translate: Translate,
  ) {
    this.view = clock.whole;
    const button = (name: string, text: string, action: () => void) =>
      element(
        "button",
        {
          type: "button",
          title: translate(`timeline.${name}`),
          ariaLabel: translate(`timeline.${name}`),
          onclick: action,
        },
        text,
      );
    const zooms = element(
      "div",
      { className: "sindy-zoom" },
      button("earlier", "‹", () => this.pan(-1 / ZOOM_STEP)),
      button("in", "+", () => this.scale(1 / ZOOM_STEP)),
      button("out", "−", () => this.scale(ZOOM_STEP)),
      button("later", "›", () => this.pan(1 / ZOOM_STEP)),
      button("all", translate("timeline.all"), () => this.zoom(clock.whole)),
    );
    const axis = this.addRow({ head: [zooms], lines: [], height: AXIS_HEIGHT });
    axis.classList.add("sindy-axis");
    axis.lastElementChild?.prepend(this.files);
    fill(this.element, axis, ...rows.map((row) => this.addRow(row)));
    this.resizing.observe(this.element);
  }

  shade(shades: Shade[]): void {
    this.shades = shades;
    this.redraw();
  }

  zoom({ from, to }: Span): void {
    const { whole } = this.clock;
    const length = Math.min(whole.to - whole.from, Math.max(to - from, NARROWEST_VIEW * (whole.to - whole.from)));
    const start = Math.max(whole.from, Math.min((from + to - length) / 2, whole.to - length));
    this.view = { from: start, to: start + length };
    this.redraw();
  }

  destroy(): void {
    this.resizing.disconnect();
    cancelAnimationFrame(this.frame);
    for (const { plot } of this.plots) plot.destroy();
  }

  private scale(factor: number, about = (this.view.from + this.view.to) / 2): void {
    this.zoom({ from: about - factor * (about - this.view.from), to: about + factor * (this.view.to - about) });
  }

  private pan(share: number): void {
    const by = share * (this.view.to - this.view.from);
    this.zoom({ from: this.view.from + by, to: this.view.to + by });
  }

  private addRow({ head, lines, height, isScore, least }: TimelineRow): HTMLElement {
    const [host, reading] = [element("div", { className: "sindy-plot" }), element("output")];
    const ticks = (plot: uPlot) => this.clock.ticks(this.view, plot.width / TICK_SPACE);
    const isAxis = lines.length === 0;
    const times: uPlot.Axis = {
      ...axisIn(this.element),
      side: 0,
      size: isAxis ? AXIS_HEIGHT - 1 : 0,
      space: 1,
      splits: (plot) => ticks(plot).map(([t]) => t),
      values: (plot) => ticks(plot).map(([, label]) => (isAxis ? label : "")),
    };
    const options: uPlot.Options = {
      width: 600,
      height,
      padding: [isAxis ? 0 : 6, 16, isAxis ? 0 : 6, 0],
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: false },
        drag: { setScale: false, dist: SHORTEST_DRAG },
        sync: { key: this.sync },
      },
      scales: {
        x: { time: false, range: () => [this.view.from, this.view.to] },
        y:
          isScore || isAxis
            ? { range: [0, 1.25] }
            : least
              ? {
                  range: (_, low, high) =>
                    uPlot.rangeNum(Math.min(low ?? Infinity, least[0]), Math.max(high, least[1]), 0.05, true),
                }
              : {},
      },
      axes: [times, { ...valueAxisIn(this.element), ...(isAxis && { values: () => [] }) }],
      series: [
        {},
        ...lines.map(({ colour, width = 1.25 }) => ({
          stroke: colourIn(this.element, colour),
          width,
          points: { show: false },
        })),
        ...(isAxis ? [{}] : []),
      ],
      hooks: {
        drawClear: [(plot) => this.paint(plot)],
        draw: [(plot) => isScore && ruleAlarm(plot, colourIn(this.element, "diverged")())],
        setCursor: [(plot) => (reading.value = this.readingOf(plot, lines[0]?.line))],
      },
    };
    const plot = new uPlot(options, [[], ...(isAxis ? [[]] : lines.map(() => []))], host);
    this.listen(plot);
    this.plots.push({ plot, host, envelopes: lines.map(({ line }) => new Envelope(line)) });
    return element(
      "div",
      { className: "sindy-track" },
      element("div", { className: "sindy-track-head" }, ...head, reading),
      host,
    );
  }

  private readingOf(plot: uPlot, line?: Polyline): string {
    const { left = -1 } = plot.cursor;
    if (left < 0) return "";
    const t = plot.posToVal(left, "x");
    if (!line) return this.clock.text(t);
    const value = line.values[Math.min(placeOf(line.t, t), line.t.length - 1)];
    return Number.isFinite(value) ? tickLabel(Number(value.toPrecision(5))) : "";
  }

  private listen(plot: uPlot): void {
    const { over } = plot;
    const timeOf = ({ clientX }: MouseEvent) =>
      plot.posToVal(Math.max(0, Math.min(over.clientWidth, clientX - over.getBoundingClientRect().left)), "x");
    over.onmousedown = (down) => {
      const release = (up: MouseEvent) => {
        const [from, to] = [timeOf(down), timeOf(up)].sort((a, b) => a - b);
        requestAnimationFrame(() =>
          this.plots.forEach((each) => each.plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false)),
        );
        if (Math.abs(up.clientX - down.clientX) < SHORTEST_DRAG)
          this.gestures.onClick?.(from, (NARROWEST_SHADE * (this.view.to - this.view.from)) / over.clientWidth);
        else if (this.gestures.onDrag) this.gestures.onDrag({ from, to });
        else this.zoom({ from, to });
      };
      if (down.button === 0) document.addEventListener("mouseup", release, { once: true, capture: true });
    };
    over.ondblclick = () => this.zoom(this.clock.whole);
    // A plain wheel scrolls the page. A pinch comes as one with the control key.
    over.onwheel = (event) => {
      const isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
      if (!event.ctrlKey && !event.metaKey && !isSideways) return;
      event.preventDefault();
      if (isSideways) this.pan(event.deltaX / over.clientWidth);
      else this.scale(Math.exp(WHEEL_ZOOM * event.deltaY), timeOf(event));
    };
  }

  private paint(plot: uPlot): void {
    const { ctx, bbox } = plot;
    const colours = new Map<string, string>();
    for (const { from, to, colour } of this.shades) {
      if (to < this.view.from || from > this.view.to) continue;
      const [left, right] = [from, to].map((t) =>
        Math.max(bbox.left, Math.min(bbox.left + bbox.width, plot.valToPos(t, "x", true))),
      );
      if (!colours.has(colour)) colours.set(colour, colourIn(this.element, colour)());
      const style = colours.get(colour) ?? "";
      ctx.save();
      ctx.fillStyle = style;
      if (from === to) rule(plot, style, [left, 0], [left, ctx.canvas.height]);
      else ctx.fillRect(left, 0, Math.max(right - left, NARROWEST_SHADE * devicePixelRatio), ctx.canvas.height);
      ctx.restore();
    }
  }

  /** Once in a frame at most. */
  private redraw(): void {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  private draw(): void {
    const { view } = this;
    const width = this.plots[0].host.clientWidth;
    if (!width) return;
    for (const { plot, envelopes } of this.plots) {
      if (plot.width !== width) plot.setSize({ width, height: plot.height });
      const tables = envelopes.map((envelope) => envelope.within(view, width) as uPlot.AlignedData);
      plot.setData(
        uPlot.join([
          ...tables,
          ...(tables.length > 0
            ? []
            : [
                [
                  [view.from, view.to],
                  [null, null],
                ] as uPlot.AlignedData,
              ]),
        ]),
      );
    }
    const percent = (t: number) => 100 * Math.max(0, Math.min(1, (t - view.from) / (view.to - view.from)));
    const labels = this.clock.pieces
      .filter(({ from, to }) => to > view.from && from < view.to)
      .map(({ name, from, to }) => {
        const label = element("span", { title: name }, name);
        Object.assign(label.style, { left: `${percent(from)}%`, width: `${percent(to) - percent(from)}%` });
        return label;
      });
    fill(this.files, ...labels);
    this.element.dataset.view = `${view.from} ${view.to}`;
  }
}
