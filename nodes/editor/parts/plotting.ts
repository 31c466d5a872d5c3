/** What all charts have in common. */
import type uPlot from "uplot";
import { element } from "../dom";

/** Plots give their labels this much room, so that their times line up. */
const AXIS_WIDTH = 48;
export const ALARM_SCORE = 1;

/** Colours are read at each drawing, so a chart follows the editor's theme. */
export const colourIn = (host: HTMLElement, name: string) => (): string =>
  getComputedStyle(host).getPropertyValue(`--sindy-${name}`);

export const tickLabel = (value: number): string =>
  value !== 0 && (Math.abs(value) >= 1e6 || Math.abs(value) < 1e-3)
    ? value.toExponential(1)
    : String(Number(value.toPrecision(6)));

export const axisIn = (host: HTMLElement): uPlot.Axis => ({
  font: "11px sans-serif",
  stroke: colourIn(host, "faint"),
  grid: { stroke: colourIn(host, "line"), width: 1 },
  ticks: { show: false },
  gap: 4,
});

export const valueAxisIn = (host: HTMLElement): uPlot.Axis => ({
  ...axisIn(host),
  size: AXIS_WIDTH,
  space: 22,
  values: (_, ticks) => ticks.map(tickLabel),
});

/** A dashed line. */
export function rule({ ctx }: uPlot, colour: string, from: [number, number], to: [number, number]): void {
  ctx.save();
  ctx.strokeStyle = colour;
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash([4 * devicePixelRatio, 3 * devicePixelRatio]);
  ctx.beginPath();
  ctx.moveTo(...from);
  ctx.lineTo(...to);
  ctx.stroke();
  ctx.restore();
}

export function ruleAlarm(plot: uPlot, colour: string): void {
  const [y, { left, width }] = [plot.valToPos(ALARM_SCORE, "y", true), plot.bbox];
  rule(plot, colour, [left, y], [left + width, y]);
}

/** An entry of a legend: a line of that colour, or a patch. */
export function drawKey(colour: string, text: string, isPatch = false): HTMLElement {
  const key = element("span", { className: isPatch ? "sindy-key sindy-patch" : "sindy-key" }, text);
  key.style.setProperty("--sindy-hue", `var(--sindy-${colour})`);
  return key;
}
