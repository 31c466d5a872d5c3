/** Passes a history's frames through a stage, as the node would have had them. */
import { SindyError } from "../errors";
import { Batch } from "../messages/batch";
import type { Message } from "../messages/message";
import type { Sample } from "../sample";
import type { Tap } from "../stages/monitor";
import type { Routing } from "../stages/signals-route";
import type { Outlet, Stage } from "../stages/stage";
import type { Work } from "../work";
import type { LogRun } from "./history";

const FRAMES_AT_ONCE = 256;

/** As between nodes, bad input costs only the message in hand. */
export function* deliver(stage: Stage, outlet: Outlet, msg: Message): Work {
  try {
    yield* stage.receive(msg) ?? [];
  } catch (error) {
    if (!(error instanceof SindyError)) throw error;
    outlet.fail(error);
  }
}

/** `onFrames` is told the time of the latest frame, on the axis, and how many have come with it. It may say to stop. */
export function* replayRun(
  { logs, shift }: LogRun,
  stage: Stage,
  outlet: Outlet,
  onFrames: (t: number, count: number) => "enough" | undefined,
): Work {
  const rejected: Record<string, number> = {};
  feeding: for (const log of logs) {
    for (const [reason, count] of Object.entries(log.rejected)) rejected[reason] = (rejected[reason] ?? 0) + count;
    for (const frames of log.frames(FRAMES_AT_ONCE)) {
      const sindy: Routing = { source: { filename: log.name }, read: { frames, rejected: [] } };
      yield* deliver(stage, outlet, { sindy });
      if (onFrames(frames[frames.length - 1].t + shift, frames.length)) break feeding;
      yield;
    }
  }
  yield* deliver(stage, outlet, { complete: true, sindy: { tally: { samples: 0, rejected } } });
}

/** A tap that changes each batch's samples. */
export const onSamples =
  (change: (samples: Sample[], batch: Batch) => Sample[]): Tap =>
  (msg) => {
    if (!(msg instanceof Batch)) return msg;
    const samples = change(msg.samples, msg);
    return samples.length > 0 ? new Batch(msg.stream, samples) : undefined;
  };
