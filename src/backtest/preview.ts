/** Every field of a history, with the role that the monitor would start from. */
import { captionIn } from "../captions";
import { setControls, setStates } from "../fit/roles";
import { Batch } from "../messages/batch";
import type { Stream } from "../messages/message";
import { LONGEST_SPIKE } from "../noise/spikes";
import { own } from "../own";
import type { Sample } from "../sample";
import { signalsBlueprint } from "../stages/signals";
import type { Outlet } from "../stages/stage";
import { median } from "../statistics";
import type { Work } from "../work";
import type { History } from "./history";
import { LineBuilder, thinned } from "./lines";
import type { Preview, SignalLines, SignalRole } from "./outcome";
import { replayRun } from "./replay";

/** The roles are guessed from this many samples. */
const ENOUGH = 20_000;
/** More fields, or points of one, than anyone looks through while choosing. */
const MOST_FIELDS = 128;
const MOST_POINTS = 200_000;
const FRAMES_AT_ONCE = 4096;
/** A leap is this share of a signal's range, where its usual step is below the second share of that. It takes so many. */
const LEAP = 0.2;
const CALM = 0.1;
const FEWEST_LEAPS = 4;

/** A controller's output leaps, and stays about there. What it drives cannot. */
function leapers(samples: Sample[], { states }: Stream): string[] {
  const counts = states.map((_, state) => {
    const values = samples.flatMap(({ values, gap }) => (gap ? NaN : Number.isNaN(values[state]) ? [] : values[state]));
    const known = values.filter(Number.isFinite);
    const leap =
      LEAP * (known.reduce((a, b) => Math.max(a, b), -Infinity) - known.reduce((a, b) => Math.min(a, b), Infinity));
    const steps = values.slice(1).map((value, k) => Math.abs(value - values[k]) || 0);
    const stays = (k: number) => Math.abs(values[k + 1 + LONGEST_SPIKE] - values[k]) > leap / 2;
    return median(steps) < CALM * leap ? steps.filter((step, k) => step > leap && stays(k)).length : NaN;
  });
  return counts.includes(0) ? states.filter((_, state) => counts[state] >= FEWEST_LEAPS) : [];
}

function* linesOf(history: History): Work<Map<string, LineBuilder>> {
  const lines = new Map<string, LineBuilder>();
  for (const { logs, shift } of history.runs()) {
    for (const line of lines.values()) line.add(NaN, NaN);
    for (const log of logs) {
      for (const frames of log.frames(FRAMES_AT_ONCE)) {
        for (const { t, shape, values } of frames) {
          shape.names.forEach((field, i) => {
            if (Number.isNaN(values[i])) return;
            if (!lines.has(field) && lines.size < MOST_FIELDS) lines.set(field, new LineBuilder());
            lines.get(field)?.add(t + shift, values[i]);
          });
        }
        yield;
      }
    }
  }
  return lines;
}

export function* previewOf(history: History): Work<Preview> {
  const problems = [...history.problems];
  let [stream, samples]: [Stream | undefined, Sample[]] = [undefined, []];
  const outlet: Outlet = {
    asset: history.asset,
    send(msg) {
      if (!(msg instanceof Batch)) return;
      if (msg.stream.controls !== stream?.controls) samples = [];
      stream = msg.stream;
      samples.push(...msg.samples);
    },
    fail: ({ message }) => problems.push(message),
    announce: () => undefined,
    keep: () => undefined,
  };
  const stage = signalsBlueprint(history.settings).create(outlet);
  yield* replayRun(history.runs()[0], stage, outlet, () => (samples.length >= ENOUGH ? "enough" : undefined));

  const known: Stream = stream ?? { states: [], controls: [] };
  const named = known.guessed ? setControls(samples, known) : known.controls;
  const controls = [
    ...named,
    ...(known.chosen && (known.guessed || named.length === 0)
      ? [...setStates(samples, known), ...leapers(samples, known)]
      : []),
  ];
  const roleOf = (signal = ""): SignalRole =>
    controls.includes(signal) ? "control" : known.states.includes(signal) ? "state" : "ignored";
  const { fields = [] } = stage.report?.() ?? {};
  const times: Float64Array[] = [];
  const signals = [...(yield* linesOf(history))].map(([field, line]): SignalLines => {
    const signal = fields.find((each) => each.field === field)?.signal;
    const caption = own(known.captions, signal ?? "") ?? captionIn(field);
    return {
      ...caption,
      signal: signal ?? field,
      role: roleOf(signal),
      readings: thinned(line.build(times), MOST_POINTS),
    };
  });
  return { pieces: history.pieces(), signals, rows: history.rows, healthy: history.likelyHealthy(), problems };
}
