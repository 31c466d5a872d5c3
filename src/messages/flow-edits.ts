/** Finds what a flow has done to the rates and features of one asset's rows. */
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import { own } from "../own";
import type { Supplied } from "../sample";
import { isRecord } from "../signals/frame";
import type { Stream } from "./message";
import type { Row, RowFormat } from "./rows";

/** A number or an on/off value; NaN for anything else. */
export const numberOf = (value: unknown): number =>
  typeof value === "boolean" || Number.isFinite(value) ? Number(value) : NaN;

/** Arithmetic turns null into 0, so where there was no value, a 0 is still none. */
const unlessMadeOfNull = (value: number, original: number) => (value === 0 && Number.isNaN(original) ? NaN : value);

/** A supplied rate may skip rows, as a slow sensor does. After this many in a row, it has stopped. */
const MOST_SKIPPED = 100;

export class FlowEdits {
  /** The states whose rates are being supplied, each with the rows since it last had a value. */
  private readonly rated = new Map<string, number>();
  /** The latest value of each supplied feature. Like a control, it holds through a null. */
  private readonly held = new Map<string, number>();

  constructor(private readonly fail: (error: SindyError) => void) {}

  /**
   * The rates on a row that are not the derivative stage's. `estimates` are those; `undefined` where that stage was not
   * passed, or where there is no record of this row.
   */
  rates(row: Row, { states, scheme }: Stream, estimates?: number[]): Supplied["rates"] {
    const supplied: [string, number | null][] = [];
    for (const [i, state] of states.entries()) {
      const given = own(row.rates ?? undefined, state);
      const estimate = estimates?.[i] ?? NaN;
      const rate = scheme && estimates ? unlessMadeOfNull(numberOf(given), estimate) : numberOf(given);
      // Scaling changes neither 0 nor null, so such a rate is taken to be what the one before was. So is an unrecorded one.
      const isTelling = !Number.isNaN(rate) && !(scheme && (!estimates || (rate === 0 && estimate === 0)));
      if (isTelling && rate === estimate) this.rated.delete(state);
      else if (isTelling) this.rated.set(state, 0);
      const skipped = this.rated.get(state);
      if (skipped === undefined) continue;
      supplied.push([state, Number.isNaN(rate) ? null : rate]);
      this.rated.set(state, Number.isNaN(rate) ? skipped + 1 : 0);
      if (skipped !== MOST_SKIPPED) continue;
      const cause = `The rate that the flow supplies for ${state} has stopped, so ${state} is not watched`;
      this.fail(
        new SindyError("signal", `${cause}. Supply it again; or deploy without it, and send the command "relearn".`),
      );
    }
    return supplied.length > 0 ? Object.fromEntries(supplied) : undefined;
  }

  /**
   * The features on a row that are not the library's. One that is the library's value for the row's `values`, or for
   * those that it was `sent` with, has not been touched, and so follows the readings.
   */
  features(row: Row, format: RowFormat, values: number[], sent = values): Supplied["features"] {
    const { held } = this;
    const features = isRecord(row.features) ? row.features : {};
    for (const key of held.keys()) if (own(features, key) === undefined) held.delete(key);
    for (const term of format.terms) {
      const given = own(features, term.label);
      const original = format.featureOf(term, sent);
      const value = format.isInstant(term) ? unlessMadeOfNull(numberOf(given), original) : numberOf(given);
      if (given !== undefined && Number.isNaN(value)) this.check(term.label, given);
      else if (given === undefined || value === original || value === format.featureOf(term, values))
        held.delete(term.label);
      else held.set(term.label, value);
    }
    for (const key in features) {
      if (format.labels.has(key)) continue;
      const value = numberOf(features[key]);
      if (Number.isNaN(value)) this.check(key, features[key]);
      else if (held.has(key) || this.hasRoomFor(key)) held.set(key, value);
    }
    return held.size > 0 ? Object.fromEntries(held) : undefined;
  }

  /** The library's terms that a row lacks. A row with no `features` at all leaves them as they were. */
  withheld(row: Row, { library, withheld = [] }: Stream, format: RowFormat): readonly string[] {
    const { features } = row;
    if (!library || !isRecord(features)) return withheld;
    const isMissing = (label: string) => own(features, label) === undefined;
    const missing = format.terms.filter(({ label }) => isMissing(label)).map(({ label }) => label);
    return withheld.length === 0 ? missing : [...new Set([...withheld.filter(isMissing), ...missing])];
  }

  private check(key: string, value: unknown): void {
    if (value === null || value === undefined || typeof value === "number") return;
    const cause = `The feature "${key.slice(0, LIMITS.termLength)}" is not a number, so its last value is used`;
    this.fail(new SindyError("payload", `${cause}. Give it a number, true or false, or null.`));
  }

  private hasRoomFor(key: string): boolean {
    if (this.held.size < LIMITS.features && key.length > 0 && key.length <= LIMITS.termLength) return true;
    const limits = `up to ${LIMITS.features} features, each with a key of 1 to ${LIMITS.termLength} characters`;
    this.fail(
      new SindyError("limit", `A feature was left out, since a flow may supply ${limits}. Add fewer, or rename it.`),
    );
    return false;
  }
}
