/** How stages hand samples on. Between nodes they cross a wire; inside the monitor they are handed over as they are. */
import { SindyError } from "../errors";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { COMMANDS, type Command, type Message, type Outlet } from "./stage";
import { Codec, envelopeOf, sameLayout, steers, streamOf, type Stream } from "../messages/rows";

/** Any work that a call returns must be finished before the next call. */
export interface SampleSink {
  samples(stream: Stream, samples: Sample[]): Work | undefined;
  /** Takes a message without samples: a reset, a model, a command, a notice or the end of a recording. */
  pass(msg: Message): Work | undefined;
}

/** Runs `next` once `work` is done, without making work where there is none. */
export function andThen(work: Work | undefined, next: () => Work | undefined): Work | undefined {
  return work ? sequence(work, next) : next();
}

function* sequence(work: Work, next: () => Work | undefined): Work {
  yield* work;
  yield* next() ?? [];
}

/** Runs `action`. If bad input stops it, that is reported and the rest of the message can still be handled. */
export function reporting<Result>(outlet: Outlet, action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof SindyError)) throw error;
    return void outlet.fail(error);
  }
}

export function commandOf({ command }: Message): Command | undefined {
  if (command === undefined) return undefined;
  const known = COMMANDS.find((name) => name === command);
  if (known) return known;
  throw new SindyError("payload", `msg.command is not one that is known. Use one of: ${COMMANDS.join(", ")}.`);
}

/** JSON has turned any NaN into null. */
export function revived({ values, rates, ...rest }: Sample): Sample {
  const numbers = (list: (number | null)[]) => list.map((value) => value ?? NaN);
  return { ...rest, values: numbers(values), ...(rates && { rates: numbers(rates) }) };
}

/** Feeds a sink from a wire. */
export class WireReader {
  private codec?: Codec;

  constructor(private readonly sink: SampleSink) {}

  receive(msg: Message): Work | undefined {
    const stream = streamOf(msg);
    if (!stream) return this.sink.pass(msg);
    if (!this.codec || !sameLayout(stream, this.codec.layout)) this.codec = new Codec(stream);
    const { codec, sink } = this;
    const samples = codec.samplesOf(msg);
    if (!steers(msg)) return sink.samples(stream, samples);
    const { reset, model, command, name, complete } = msg;
    const { notice, tally } = envelopeOf(msg);
    const opens = reset || model !== undefined || command !== undefined;
    const opening = opens ? sink.pass({ reset, model, command, name }) : undefined;
    const closing = () => (complete || notice ? sink.pass({ complete, sindy: { notice, tally } }) : undefined);
    return andThen(opening, () => andThen(sink.samples(stream, samples), closing));
  }
}
