/** A state that rests on a stop does not follow its equation, so it is not judged there, unless it is long overdue to leave. */
import { sideOf, type Stop } from "../travel";

/** The stop may be the sensor's, with the state beyond it. It is overdue once it should have come back by this share of its range. */
const OVERDUE = 0.25;

export class StopRest {
  /** Samples since it was last on a stop, and how far it should have come away. */
  private since = Infinity;
  private owed = 0;

  /** A step reaches `order` samples back. */
  constructor(
    private readonly stop: Stop,
    private readonly noise: number,
    private readonly range: number,
    private readonly order: number,
  ) {}

  get checkpointed(): string[] {
    return ["since", "owed"];
  }

  /** Whether the step to this reading is to be passed over. */
  excuses(reading: number, innovation: number): boolean {
    const side = sideOf(this.stop, reading, this.noise);
    this.since = side === 0 ? this.since + 1 : 0;
    this.owed = side === 0 ? 0 : Math.max(0, this.owed + (side * innovation || 0));
    return this.since <= this.order && this.owed <= OVERDUE * this.range;
  }
}
