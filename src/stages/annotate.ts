/** What the stages that add something to each sample share. */
import type { Work } from "../work";
import { asPayload, samplesMessage, type Pack } from "../messages/batch";
import type { Message, Outlet } from "./stage";
import { envelopeOf, steers, type Stream, type WireSample } from "../messages/rows";

/** Takes `samples` in turn, then calls `done`. Only many samples make work that pauses. */
export function inSlices<Item>(
  samples: Item[],
  slice: number,
  take: (sample: Item) => void,
  done: () => void,
): Work | undefined {
  if (samples.length > slice) return sliced(samples, slice, take, done);
  for (let i = 0; i < samples.length; i++) take(samples[i]);
  done();
  return undefined;
}

function* sliced<Item>(samples: Item[], slice: number, take: (sample: Item) => void, done: () => void): Work {
  for (let from = 0; from < samples.length; from += slice) {
    samples.slice(from, from + slice).forEach(take);
    yield;
  }
  done();
}

/** Hands `msg` on with these samples. With none, it goes on only if it has something else to say. */
export function handOn(outlet: Outlet, msg: Message, stream?: Stream, samples: Pack | WireSample[] = []): void {
  const envelope = envelopeOf(msg);
  const isSpelt = Array.isArray(samples);
  if (!stream || (isSpelt ? samples : samples.samples).length === 0) {
    if (steers(msg)) outlet.send(envelope.stream ? { ...msg, payload: undefined } : msg);
  } else if (steers(msg)) {
    outlet.send({ ...msg, payload: asPayload(isSpelt ? samples : samples.spell()), sindy: { ...envelope, stream } });
  } else {
    outlet.send(isSpelt ? { payload: asPayload(samples), sindy: { stream } } : samplesMessage(stream, samples));
  }
}
