/** A backtest's outcome, as the editor and the report both show it. */
import type { BacktestOutcome, IncidentView, SignalLines } from "../../../src/backtest/outcome";
import { roughDuration } from "../../../src/model/phrases";
import { element, type Child } from "../dom";
import { drawEquations } from "../parts/equations";
import { drawEvents } from "../parts/events";
import { drawModel, section } from "../parts/model";
import { drawKey } from "../parts/plotting";
import { AxisClock } from "./clock";
import { Timeline, type Shade, type TimelineRow } from "./timeline";

const HEIGHTS = { state: 120, control: 70, score: 60, coefficients: 170 };
/** The coefficients' axis spans at least these percentages, so that their noise does not look like a change. */
const TRIFLING: [number, number] = [85, 115];
/** An incident is shown with this share of its length before and after it. */
const MARGIN = 0.5;
const MOODS = { healthy: "watching", limited: "limited", alarm: "recovering", "no-data": "no-data" };
/** More than anyone reads. The timeline shows them all. */
const MOST_LISTED = 500;

export const drawName = ({ signal, name = signal, unit }: SignalLines): HTMLElement =>
  element("b", { title: signal }, name, unit !== undefined && element("small", {}, ` ${unit}`));

export const drawProblems = (problems: string[]): Child =>
  problems.length > 0 &&
  element(
    "ul",
    { className: "sindy-verdict sindy-limited sindy-problems" },
    ...problems.map((text) => element("li", {}, text)),
  );

function rowsOf({ signals, score, coefficients }: BacktestOutcome, translate: Translate): TimelineRow[] {
  const rows = signals.map((each): TimelineRow => ({
    head: [drawName(each), element("small", {}, translate(`role.${each.role}`))],
    lines: [
      { line: each.readings, colour: "reading", width: each.expected && 2 },
      ...(each.expected ? [{ line: each.expected, colour: "expected", width: 1 }] : []),
    ],
    height: each.role === "state" ? HEIGHTS.state : HEIGHTS.control,
  }));
  const scoreHead = [element("b", {}, translate("outcome.score")), element("small", {}, translate("outcome.scoreTip"))];
  if (score.t.length > 0)
    rows.push({ head: scoreHead, lines: [{ line: score, colour: "score" }], height: HEIGHTS.score, isScore: true });
  if (coefficients.length === 0) return rows;
  const keys = coefficients.map(({ label }, i) => drawKey(`series-${i}`, label));
  const head = [
    element("b", {}, translate("outcome.coefficients")),
    element("small", {}, translate("outcome.coefficientsTip")),
    ...keys,
  ];
  const lines = coefficients.map(({ line }, i) => ({ line, colour: `series-${i}`, width: 1.5 }));
  return [...rows, { head, lines, height: HEIGHTS.coefficients, least: TRIFLING }];
}

function drawIncident(
  { from, to, isOver, text, events, model }: IncidentView,
  clock: AxisClock,
  translate: Translate,
): HTMLDetailsElement {
  const length = translate(isOver ? "outcome.lasted" : "outcome.unfinished", {
    length: roughDuration(to - from).replace(/\D/, " $&"),
  });
  return element(
    "details",
    { className: "sindy-incident" },
    element(
      "summary",
      {},
      element("div", {}, element("time", {}, clock.text(from)), element("small", {}, length)),
      text,
    ),
    drawEvents(events, clock.text, translate),
    ...(model ? drawEquations(model, translate) : []),
  );
}

export class OutcomeView {
  readonly element: HTMLElement;
  readonly clock: AxisClock;
  readonly timeline: Timeline;
  private readonly entries: HTMLDetailsElement[];
  private chosen = -1;
  private marker?: number;

  /** `onPick` is told of a click on a time at which there is no incident. */
  constructor(
    private readonly outcome: BacktestOutcome,
    translate: Translate,
    onPick?: (t: number) => void,
  ) {
    const { headline, mood, incidents, remarks, view, trial, problems } = outcome;
    const clock = (this.clock = new AxisClock(outcome.pieces));
    const onClick = (t: number, reach: number) => {
      const place = incidents.findIndex(({ from, to }) => t >= from - reach && t <= to + reach);
      if (place < 0) onPick?.(t);
      else this.choose(place);
    };
    this.timeline = new Timeline(rowsOf(outcome, translate), clock, { onClick }, translate);
    this.entries = incidents.map((incident, place) => {
      const entry = drawIncident(incident, clock, translate);
      entry.hidden = place >= MOST_LISTED;
      entry.querySelector("summary")?.addEventListener("click", () => entry.open || this.focus(place));
      return entry;
    });
    const keys = ["reading", "expected"].map((line) => drawKey(line, translate(`outcome.key.${line}`)));
    const patches = ["baseline", "incident", "unjudged"].map((shade) =>
      drawKey(shade, translate(`outcome.key.${shade}`), true),
    );
    this.element = element(
      "div",
      { className: "sindy-outcome" },
      element(
        "div",
        { className: "sindy-main" },
        trial &&
          element(
            "p",
            { className: `sindy-verdict sindy-trial sindy-${trial.isCaught ? "learned" : "limited"}` },
            element("b", {}, translate("outcome.trial")),
            trial.verdict,
          ),
        element("p", { className: `sindy-verdict sindy-headline sindy-${MOODS[mood]}` }, headline),
        drawProblems(problems),
        element(
          "div",
          { className: "sindy-legend" },
          ...keys,
          ...patches,
          element("em", {}, translate("outcome.hint")),
        ),
        this.timeline.element,
      ),
      element(
        "aside",
        {},
        incidents.length > 0 && section(translate("outcome.incidents"), ...this.entries),
        ...(view ? drawModel(view, translate) : []),
        remarks.length > 0 &&
          section(translate("outcome.remarks"), drawEvents(remarks.slice(0, MOST_LISTED), clock.text, translate)),
      ),
    );
    this.mark(trial?.at);
  }

  /** Draws a line at the time of a fault that is to be tried. */
  mark(t: number | undefined): void {
    const { healthy, unjudged, incidents } = this.outcome;
    const shades: Shade[] = [
      ...(healthy ? [{ ...healthy, colour: "baseline" }] : []),
      ...unjudged.map(({ from, to }) => ({ from, to, colour: "unjudged" })),
      ...incidents.map(({ from, to }, place) => ({ from, to, colour: place === this.chosen ? "chosen" : "incident" })),
    ];
    this.marker = t;
    this.timeline.shade(t === undefined ? shades : [...shades, { from: t, to: t, colour: "learned" }]);
  }

  private choose(place: number): void {
    this.chosen = place;
    this.entries.forEach((entry, each) => (entry.open = each === place));
    this.entries[place].hidden = false;
    this.entries[place].scrollIntoView({ block: "nearest" });
    this.mark(this.marker);
  }

  private focus(place: number): void {
    const { from, to } = this.outcome.incidents[place];
    this.chosen = place;
    this.timeline.zoom({ from: from - MARGIN * (to - from), to: to + MARGIN * (to - from) });
    this.mark(this.marker);
  }
}
