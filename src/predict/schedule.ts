/** The controls during a forecast: their latest values, and then the moves that were asked for. */
import type { Model } from "../model/document";
import type { Dynamics, Outcome } from "../model/dynamics";
import { placeOf, type ControlMove } from "./options";

export class Schedule {
  /** The features that a flow supplies, which move as controls do. */
  readonly features: Map<string, number>;
  /** The latest sample's values, with the controls as they stand now. */
  readonly values: number[];
  private next = 0;
  private clock = 0;

  /** `values` are a sample's, and `moves` are in order of time. */
  constructor(
    private readonly model: Model,
    values: readonly number[],
    features: ReadonlyMap<string, number>,
    private readonly moves: readonly ControlMove[],
  ) {
    [this.values, this.features] = [[...values], new Map(features)];
    for (const { control } of moves) if (!features.has(control)) placeOf(control, model.controls, "whatIf", "control");
    this.makeMoves();
  }

  /** As they stand now. */
  levels(): Record<string, number> {
    const { states, controls } = this.model;
    return Object.fromEntries([...controls.map((name, i) => [name, this.values[states.length + i]]), ...this.features]);
  }

  /** `moved` is called after each move. */
  advance(dynamics: Dynamics, span: number, moved: () => void): Outcome {
    const end = this.clock + span;
    while (this.clock < end) {
      const until = Math.min(end, this.moves[this.next]?.after ?? end);
      const outcome = dynamics.advance(until - this.clock, this.values);
      if (outcome !== "complete") return outcome;
      const made = this.next;
      this.clock = until;
      this.makeMoves();
      if (this.next > made) moved();
    }
    return "complete";
  }

  private makeMoves(): void {
    const { moves, features, model } = this;
    for (; moves[this.next]?.after <= this.clock; this.next++) {
      const { control, value } = moves[this.next];
      if (features.has(control)) features.set(control, value);
      if (model.controls.includes(control)) this.values[model.states.length + model.controls.indexOf(control)] = value;
    }
  }
}
