/** One signal, measured and predicted, above the score. Events are vertical lines through both. */
import uPlot from "uplot";
import { FIRST_CALENDAR_TIME } from "../../../src/sample";
import type { Trace } from "../../../src/stages/stage";
import type { EventView } from "../../sidebar/protocol";
import { element, fill, whenChanged } from "../dom";
import { formatTick } from "./format";

const SIGNAL_HEIGHT = 130;
const SCORE_HEIGHT = 85;
/** Both plots give their labels this much room, so that their times line up. */
const AXIS_WIDTH = 46;
const FONT = "11px sans-serif";
const ALARM_SCORE = 1;
/** The score's axis reaches at least this far, to keep the alarm line inside it. */
const LEAST_SCORE_RANGE = 1.25;

/** Where the last run of rising times starts: a device's clock may reset, and a plot needs order. */
const lastRunOf = (times: number[]) =>
  Math.max(
    0,
    times.findLastIndex((t, i) => i > 0 && t <= times[i - 1]),
  );

const tickLabel = (value: number) =>
  value !== 0 && (Math.abs(value) >= 1e6 || Math.abs(value) < 1e-3)
    ? value.toExponential(1)
    : String(Number(value.toPrecision(6)));

export class Chart {
  private readonly menu = element("select", { onchange: () => this.draw() });
  private readonly canvases = element("div");
  readonly element: HTMLElement;
  private plots: uPlot[] = [];
  private trace: Trace | undefined;
  private events: EventView[] = [];
  private calendar: boolean | undefined;

  private readonly offer = whenChanged((signals: string[]) => {
    const chosen = this.menu.value;
    fill(this.menu, ...signals.map((name) => element("option", { value: name, selected: name === chosen }, name)));
  });

  constructor(private readonly translate: Translate) {
    const key = (line: string) => element("span", { className: `sindy-key-${line}` }, translate(`chart.${line}`));
    this.menu.ariaLabel = translate("chart.signal");
    this.element = element(
      "div",
      { className: "sindy-chart" },
      element("div", { className: "sindy-legend" }, this.menu, key("measured"), key("predicted"), key("score")),
      this.canvases,
    );
    new ResizeObserver(() => this.draw()).observe(this.canvases);
  }

  show(trace: Trace, events: EventView[]): void {
    this.trace = trace;
    this.events = events;
    this.offer(Object.keys(trace.measured));
    this.draw();
  }

  private draw(): void {
    const width = this.canvases.clientWidth;
    const signal = this.menu.value;
    if (!this.trace || !width) return;
    const start = lastRunOf(this.trace.t);
    const t = this.trace.t.slice(start);
    const [measured, predicted] = [this.trace.measured, this.trace.predicted].map((lines) =>
      Object.hasOwn(lines, signal) ? lines[signal].slice(start) : t.map(() => null),
    );
    const calendar = t[0] >= FIRST_CALENDAR_TIME;
    if (calendar !== this.calendar) this.build(calendar);
    const data: uPlot.AlignedData[] = [
      [t, measured, predicted],
      [t, this.trace.score.slice(start)],
    ];
    this.plots.forEach((plot, i) => {
      if (plot.width !== width) plot.setSize({ width, height: plot.height });
      plot.setData(data[i]);
    });
  }

  /** Colours are read at each drawing, so the chart follows the editor's theme. */
  private colour(name: string): () => string {
    return () => getComputedStyle(this.element).getPropertyValue(`--sindy-${name}`);
  }

  private build(calendar: boolean): void {
    this.calendar = calendar;
    for (const plot of this.plots) plot.destroy();
    const axis: uPlot.Axis = {
      font: FONT,
      stroke: this.colour("faint"),
      grid: { stroke: this.colour("line"), width: 1 },
      ticks: { show: false },
      gap: 4,
    };
    const line = (name: string, style: uPlot.Series): uPlot.Series => ({
      label: this.translate(`chart.${name}`),
      stroke: this.colour(name),
      points: { show: false },
      ...style,
    });
    const times: uPlot.Axis = { ...axis, space: 48 };
    if (calendar) times.values = (_plot, ticks, _axis, _space, step) => ticks.map((t) => formatTick(t, step));
    const plot = (
      height: number,
      timeAxis: uPlot.Axis,
      y: uPlot.Scale,
      lines: uPlot.Series[],
      draw: (plot: uPlot) => void,
    ) =>
      new uPlot(
        {
          width: this.canvases.clientWidth,
          height,
          padding: [8, 12, 6, 0],
          legend: { show: false },
          cursor: { show: false },
          scales: { x: { time: calendar }, y },
          axes: [timeAxis, { ...axis, size: AXIS_WIDTH, space: 22, values: (_, ticks) => ticks.map(tickLabel) }],
          series: [{}, ...lines],
          hooks: { draw: [draw] },
        },
        [[]],
        this.canvases,
      );
    this.plots = [
      plot(
        SIGNAL_HEIGHT,
        { ...times, size: 0, values: () => [] },
        {},
        [line("measured", { width: 4, spanGaps: true }), line("predicted", { width: 1.25 })],
        (signal) => this.markEvents(signal),
      ),
      plot(
        SCORE_HEIGHT,
        { ...times, size: 20 },
        { range: (_, __, highest) => [0, Math.max(LEAST_SCORE_RANGE, highest ?? 0)] },
        [line("score", { width: 1.25 })],
        (score) => {
          const y = score.valToPos(ALARM_SCORE, "y", true);
          this.rule(score, "diverged", [score.bbox.left, y], [score.bbox.left + score.bbox.width, y]);
          this.markEvents(score);
        },
      ),
    ];
  }

  private markEvents(plot: uPlot): void {
    const { left, top, width, height } = plot.bbox;
    for (const { event, t } of this.events) {
      const x = plot.valToPos(t, "x", true);
      if (x >= left && x <= left + width) this.rule(plot, event, [x, top], [x, top + height]);
    }
  }

  private rule({ ctx }: uPlot, colour: string, from: [number, number], to: [number, number]): void {
    ctx.save();
    ctx.strokeStyle = this.colour(colour)();
    ctx.lineWidth = devicePixelRatio;
    ctx.setLineDash([4 * devicePixelRatio, 3 * devicePixelRatio]);
    ctx.beginPath();
    ctx.moveTo(...from);
    ctx.lineTo(...to);
    ctx.stroke();
    ctx.restore();
  }
}
