/**
 * Spelling a batch out as readable objects costs more than judging it. So a batch's `msg.payload` is made only when
 * something reads it: a debug node, a copy, a user's function. From then on, the payload is all that counts.
 */
import type { Sample } from "../sample";
import type { Message } from "../stages/stage";
import type { Stream, WireSample } from "./rows";

/** Fewer samples than this are cheaper to spell out at once. */
const WORTH_PACKING = 16;

export interface Pack {
  samples: Sample[];
  spell(): WireSample[];
}

const packs = new WeakMap<Message, Pack>();

/** A message's samples, as long as nothing has touched its payload. */
export const packOf = (msg: Message): Pack | undefined => packs.get(msg);

export const asPayload = <Item>(items: Item[]): Item | Item[] => (items.length === 1 ? items[0] : items);

export function samplesMessage(stream: Stream, pack: Pack): Message {
  if (pack.samples.length < WORTH_PACKING) return { payload: asPayload(pack.spell()), sindy: { stream } };
  const settle = (value: unknown) => {
    packs.delete(msg);
    Object.defineProperty(msg, "payload", { value, writable: true, enumerable: true, configurable: true });
    return value;
  };
  const msg: Message = {
    get payload() {
      return settle(pack.spell());
    },
    set payload(value) {
      settle(value);
    },
    sindy: { stream },
  };
  packs.set(msg, pack);
  return msg;
}
