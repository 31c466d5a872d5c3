/** One signal, measured, predicted and as the healthy machine would have it, above the score. Events are vertical lines through both. */
import uPlot from "uplot";
import type { EventView } from "../../../src/messages/views";
import { FIRST_CALENDAR_TIME } from "../../../src/sample";
import type { Trace } from "../../../src/stages/stage";
import { element, fill, whenChanged } from "../dom";
import { formatTick } from "../parts/format";
import { axisIn, colourIn, drawKey, rule, ruleAlarm, valueAxisIn } from "../parts/plotting";

const SIGNAL_HEIGHT = 130;
const SCORE_HEIGHT = 85;
/** The score's axis reaches at least this far, to keep the alarm line inside it. */
const LEAST_SCORE_RANGE = 1.25;

/** Where the last run of rising times starts: a device's clock may reset, and a plot needs order. */
const lastRunOf = (times: number[]) =>
  Math.max(
    0,
    times.findLastIndex((t, i) => i > 0 && t <= times[i - 1]),
  );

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
    const key = (line: string) => drawKey(line, translate(`chart.${line}`));
    this.menu.ariaLabel = translate("chart.signal");
    this.element = element(
      "div",
      { className: "sindy-chart" },
      element(
        "div",
        { className: "sindy-legend" },
        this.menu,
        key("measured"),
        key("predicted"),
        key("expected"),
        key("score"),
      ),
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
    const [measured, predicted, expected] = [this.trace.measured, this.trace.predicted, this.trace.expected].map(
      (lines) => (Object.hasOwn(lines, signal) ? lines[signal].slice(start) : t.map(() => null)),
    );
    const calendar = t[0] >= FIRST_CALENDAR_TIME;
    if (calendar !== this.calendar) this.build(calendar);
    const data: uPlot.AlignedData[] = [
      [t, measured, predicted, expected],
      [t, this.trace.score.slice(start)],
    ];
    this.plots.forEach((plot, i) => {
      if (plot.width !== width) plot.setSize({ width, height: plot.height });
      plot.setData(data[i]);
    });
  }

  private build(calendar: boolean): void {
    this.calendar = calendar;
    for (const plot of this.plots) plot.destroy();
    const line = (name: string, style: uPlot.Series): uPlot.Series => ({
      label: this.translate(`chart.${name}`),
      stroke: colourIn(this.element, name),
      points: { show: false },
      ...style,
    });
    const times: uPlot.Axis = { ...axisIn(this.element), space: 48 };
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
          axes: [timeAxis, valueAxisIn(this.element)],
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
        [
          line("measured", { width: 4, spanGaps: true }),
          line("predicted", { width: 1 }),
          line("expected", { width: 1.25 }),
        ],
        (signal) => this.markEvents(signal),
      ),
      plot(
        SCORE_HEIGHT,
        { ...times, size: 20 },
        { range: (_, __, highest) => [0, Math.max(LEAST_SCORE_RANGE, highest ?? 0)] },
        [line("score", { width: 1.25 })],
        (score) => {
          ruleAlarm(score, colourIn(this.element, "diverged")());
          this.markEvents(score);
        },
      ),
    ];
  }

  private markEvents(plot: uPlot): void {
    const { left, top, width, height } = plot.bbox;
    for (const { event, t } of this.events) {
      const x = plot.valToPos(t, "x", true);
      if (x >= left && x <= left + width) rule(plot, colourIn(this.element, event)(), [x, top], [x, top + height]);
    }
  }
}
