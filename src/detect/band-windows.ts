/** A band's latest window of each length, with its limits. Each overlaps the one before by half. They lie in one array, as a fleet has a great many. */
import { zeros } from "../zeros";

const [MEAN, SLACK, HALF, HALF_SLACK, IS_WHOLE, SQUARES, COUNT, BELOW, ABOVE, FIELDS] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];

export class BandWindows {
  /** For how many samples the quantity stays much the same. It is set with the limits. */
  steadiness = 0;
  private readonly numbers: number[];

  constructor(readonly length: number) {
    this.numbers = zeros(length * FIELDS);
    this.clear();
  }

  mean(scale: number): number {
    return this.numbers[scale * FIELDS + MEAN];
  }

  /** How far the mean may be off for reasons that are known. */
  slack(scale: number): number {
    return this.numbers[scale * FIELDS + SLACK];
  }

  /** How far the mean may stray, below the centre or above it. */
  limit(scale: number, isBelow: boolean): number {
    const at = scale * FIELDS;
    return Math.max(this.numbers[at + (isBelow ? BELOW : ABOVE)], this.numbers[at + SLACK]);
  }

  setLimits(scale: number, below: number, above: number): void {
    this.numbers[scale * FIELDS + BELOW] = below;
    this.numbers[scale * FIELDS + ABOVE] = above;
  }

  /** Takes the next half window. Returns whether the window does not overlap the last one that was so. */
  slide(scale: number, half: number, slack: number): boolean {
    const { numbers } = this;
    const at = scale * FIELDS;
    const mean = (numbers[at + MEAN] = (numbers[at + HALF] + half) / 2);
    numbers[at + SLACK] = (numbers[at + HALF_SLACK] + slack) / 2;
    numbers[at + HALF] = half;
    numbers[at + HALF_SLACK] = slack;
    const isWhole = numbers[at + IS_WHOLE] === 0 && !Number.isNaN(mean);
    numbers[at + IS_WHOLE] = isWhole ? 1 : 0;
    return isWhole;
  }

  /** Adds to a swing that has not come back yet. It may be the start of a fault, so it is not learned from. */
  swing(scale: number, square: number): void {
    this.numbers[scale * FIELDS + SQUARES] += square;
    this.numbers[scale * FIELDS + COUNT]++;
  }

  swingLength(scale: number): number {
    return this.numbers[scale * FIELDS + COUNT];
  }

  /** Returns the sum of its squares. */
  endSwing(scale: number): number {
    const { numbers } = this;
    const squares = numbers[scale * FIELDS + SQUARES];
    numbers[scale * FIELDS + SQUARES] = numbers[scale * FIELDS + COUNT] = 0;
    return squares;
  }

  clear(): void {
    const { numbers } = this;
    for (let at = 0; at < numbers.length; at += FIELDS)
      numbers.fill(0, at, at + BELOW)[at + MEAN] = numbers[at + HALF] = NaN;
  }
}
