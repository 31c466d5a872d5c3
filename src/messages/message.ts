/** A message between nodes: what flows may put on it, and what the stages tell each other beside its rows. */
import type { Captions } from "../captions";
import { SindyError } from "../errors";
import type { LibrarySpec } from "../library/spec";
import type { Scheme } from "../model/document";
import type { Alteration } from "../model/narrowing";
import type { Layout, Notice, Tally } from "../sample";
import type { ControlFacts } from "../signals/run";
import type { AssetState } from "../state";
import type { Answer, InquiryHeader } from "../update/inquiry";

const LONGEST_NAME = 200;

export const COMMANDS = ["accept", "relearn", "pause", "resume", "name", "adopt", "normal", "forget"] as const;
export type Command = (typeof COMMANDS)[number];

export interface Message {
  topic?: unknown;
  payload?: unknown;
  complete?: unknown;
  reset?: unknown;
  model?: unknown;
  /** One of `COMMANDS`; `name` takes its text from `msg.name`. */
  command?: unknown;
  /** What the stages tell each other beside the payload. */
  sindy?: unknown;
  [property: string]: unknown;
}

/** What the stages so far know of an asset's rows. The same object rides on every message until something changes. */
export interface Stream extends Layout, ControlFacts {
  /** Set once rates have been estimated, and once the library has been evaluated. */
  scheme?: Scheme;
  library?: LibrarySpec;
  /** The library's terms that a flow has taken off the rows. */
  withheld?: readonly string[];
  /** Lagged and delayed controls, whose values follow the signals'. Only from detect to update. */
  derived?: string[];
  /** Set where the user named no states. */
  chosen?: boolean;
  /** Set where the rows did not come through the signals stage, so that nothing has told states from controls. */
  plain?: boolean;
  /** Set while readings that used to tell their time do not. */
  untimed?: boolean;
  /** Set where samples had been sent before a restart: the time of the last. */
  resumed?: number;
  captions?: Captions;
  /** The zone in which sentences tell the time. */
  timezone?: string;
}

/** The signals that are known to matter. The library shows no terms of controls that are only guesses. */
export const certainOf = ({ states, controls, guessed }: Stream): Layout => ({
  states,
  controls: guessed ? [] : controls,
});

/** `msg.sindy`. */
export interface Envelope {
  /** With every message that holds rows. */
  stream?: Stream;
  /** With rows that have been spelt out: what they held when they left, to tell a flow's changes by. See rows.ts. */
  sent?: string;
  /** From a stage with no output for events; fit announces it, and passes it on for detect to know. */
  notice?: Notice;
  /** From fit: the state that it has just told people of. */
  told?: AssetState;
  /** With `msg.complete`. */
  tally?: Tally;
  /** From the signals stage, before the first sample after an edit of its settings. */
  alteration?: Alteration;
  /** With a model that fit has just learned, or has found in its store after a restart. */
  learned?: boolean;
  again?: boolean;
  /** With either, where fit has not announced it, since detect may have a model still: the remarks on it. */
  unsaid?: Notice[];
  /** With `relearn`, where a typed model is to take the place of the one in force. */
  typed?: boolean;
  /** With a model from a longer baseline: the `from` of the first. Detect takes it only if all has been well since. */
  improves?: number;
  meaning?: string[];
  /** With the model on its way from detect to update, and on its way back. */
  inquiry?: InquiryHeader;
  answer?: Answer;
}

export function envelopeOf(msg: Message): Envelope {
  return typeof msg.sindy === "object" && msg.sindy !== null ? msg.sindy : {};
}

/** Whether a message has more to say than any rows that it holds. */
export function steers(msg: Message): boolean {
  const { notice, alteration } = envelopeOf(msg);
  return (
    Boolean(msg.complete || msg.reset || notice || alteration) || msg.model !== undefined || msg.command !== undefined
  );
}

export function commandOf({ command }: Message): Command | undefined {
  if (command === undefined) return undefined;
  const known = COMMANDS.find((name) => name === command);
  if (known) return known;
  throw new SindyError("payload", `msg.command is not one that is known. Use one of: ${COMMANDS.join(", ")}.`);
}

/** The text of the command `name`. */
export function faultNameOf({ name }: Message): string {
  if (typeof name === "string" && name.trim() !== "" && name.length <= LONGEST_NAME) return name.trim();
  throw new SindyError("payload", `The command "name" needs a text of up to ${LONGEST_NAME} characters in msg.name.`);
}
