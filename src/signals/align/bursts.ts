/**
 * Some bridges send a device's whole cached state again for each attribute that it reports. Only the last message of
 * such a burst is true throughout, so once a feed has shown the habit, each burst becomes one entry.
 */
import { NONE_CHANGED, SEVERAL_CHANGED } from "./screening";
import { ABSENT, type AlignmentState, type Entry } from "./state";

/** Seconds: a burst's messages are closer than the first, and bursts are further apart than the second. */
const [CLOSE, APART] = [0.2, 0.5];
/** A longer run is a fast feed. */
const LONGEST = 16;
/** Bursts that show the habit, and lone messages in a row that end it. */
const [SHOWN, LAPSED] = [2, 32];

/** `changed` is what `screened` has said of the entry. Returns the entry that is to go on now, if any. */
export function coalesced({ burst }: AlignmentState, entry: Entry, changed: number): Entry | undefined {
  const step = entry.t - burst.time;
  burst.time = entry.t;
  if (step < APART && burst.run > LONGEST && !burst.held) return entry;
  const isWhole = !entry.values.includes(ABSENT);
  // In a burst each attribute is reported once. One that changes again belongs to a fast feed that comes in blocks.
  const isRepeat =
    isWhole && step > 0 && step <= CLOSE && changed !== SEVERAL_CHANGED && !burst.moved.includes(changed);
  if (!isRepeat && burst.moved.length > 0) burst.moved.length = 0;
  if (changed !== NONE_CHANGED && changed !== SEVERAL_CHANGED) burst.moved.push(changed);
  if (isRepeat) burst.run++;
  else if (step >= APART) {
    if (burst.run > 0 && burst.run <= LONGEST) [burst.count, burst.lone] = [burst.count + 1, 0];
    else burst.lone++;
    burst.run = 0;
  } else if (step > 0) burst.run = LONGEST + 1;
  if (burst.run > LONGEST || burst.lone >= LAPSED) burst.count = 0;
  const { held } = burst;
  if (held && isRepeat && burst.count >= SHOWN) return void (held.values = entry.values);
  if (!held && (burst.count < SHOWN || !isWhole)) return entry;
  burst.held = entry;
  return held;
}
