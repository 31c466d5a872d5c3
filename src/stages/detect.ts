/**
 * sindy-detect. It and update work in lock-step: after an inquiry, later samples wait in a backlog until the answer
 * has come back, so that the events do not depend on how fast either is.
 */
import { z } from "zod";
import { readDetectOptions, type DetectOptions } from "../detect/options";
import { LIMITS } from "../limits";
import type { Model } from "../model/document";
import { parseModel } from "../model/schema";
import type { Sample } from "../sample";
import type { Settings } from "../settings";
import type { Inquiry } from "../update/inquiry";
import type { Work } from "../work";
import { layoutSchema, readSaved, samplesSchema } from "./stored";
import { reporting, WireReader, type SampleSink } from "./sink";
import type { Blueprint, Message, Outlet, Report, Stage, Status } from "./stage";
import type { Reply } from "./update";
import { Watch } from "./watch";
import { envelopeOf, type Stream } from "../messages/rows";

/** Ticks come only while no stage has work, so an answer that outlasts this many is not coming. */
const TICKS_FOR_ANSWER = 2;
/** Readings between two pauses. */
const SLICE = 4000;

export interface DetectLinks {
  /** Update, where it is at hand. Without it, inquiries go out on the wire. */
  consult?(model: Model, inquiry: Inquiry): Work<Reply>;
  /** Called for each sample once it is judged. */
  judged?(stream: Stream, sample: Sample, watch: Watch | undefined): void;
}

type Item = { stream: Stream; samples: Sample[]; next: number } | { msg: Message; looked?: boolean };

const savedSchema = z.object({
  watch: z.unknown(),
  backlog: z.array(
    z.union([
      z.object({
        stream: layoutSchema.extend({ timezone: z.string().optional() }),
        samples: samplesSchema,
        next: z.int(),
      }),
      z.object({ msg: z.looseObject({}) }),
    ]),
  ),
});

export class DetectStage implements Stage, SampleSink {
  private readonly watch: Watch;
  private readonly reader = new WireReader(this);
  private backlog: Item[] = [];
  private first = 0;
  private held = 0;
  /** Whether an inquiry is out on the wire, and for how many ticks it has been. */
  private waited?: number;
  /** No answer came to an earlier inquiry. */
  private alone = false;

  constructor(
    options: DetectOptions,
    private readonly outlet: Outlet,
    saved?: unknown,
    private readonly links: DetectLinks = {},
  ) {
    const state = saved === undefined ? undefined : readSaved(savedSchema, saved);
    this.watch = new Watch(options, outlet, state?.watch);
    this.backlog = state?.backlog ?? [];
  }

  receive(msg: Message): Work | undefined {
    const { answer } = envelopeOf(msg);
    if (!answer) return this.reader.receive(msg);
    this.alone = false;
    const asked = this.watch.pending?.inquiry;
    if (this.waited === undefined || asked?.change !== answer.change || asked.look !== answer.look) return undefined;
    return this.resume({ answer, model: parseModel(msg.model) });
  }

  samples(stream: Stream, samples: Sample[]): Work | undefined {
    let work: Work | undefined;
    let next = 0;
    // A lone sample nearly always needs no backlog, and no work.
    if (samples.length === 1 && this.waited === undefined && this.backlog.length === 0) {
      work = this.observe(stream, samples[next++]);
      if (!work && !this.watch.pending) return undefined;
    }
    return this.enqueue({ stream, samples, next }, samples.length - next, work);
  }

  pass(msg: Message): Work | undefined {
    if (msg.reset && !this.links.consult) this.outlet.send({ reset: true });
    return this.enqueue({ msg }, 1);
  }

  private enqueue(item: Item, size: number, work?: Work): Work | undefined {
    this.backlog.push(item);
    this.held += size;
    if (this.waited === undefined) return this.drain(work);
    return this.held > LIMITS.backlog ? this.giveUp() : undefined;
  }

  tick(): Work | undefined {
    if (this.waited === undefined) return this.backlog.length > 0 ? this.drain() : undefined;
    return ++this.waited >= TICKS_FOR_ANSWER ? this.giveUp() : undefined;
  }

  private giveUp(): Work {
    this.alone = true;
    return this.resume();
  }

  private resume(reply?: Reply): Work {
    this.waited = undefined;
    this.settle(reply);
    return this.drain();
  }

  private settle(reply?: Reply): void {
    const { watcher } = this.watch;
    this.watch.pending = undefined;
    if (reply) watcher?.answer(reply.answer, reply.model);
    else watcher?.goOnAlone();
    if (reply && reply.answer.verdict !== "open") this.outlet.keep();
  }

  private observe(stream: Stream, sample: Sample): Work | undefined {
    const admitted = this.watch.admit(stream, sample);
    const work = admitted && this.watch.watcher?.observe(admitted);
    this.links.judged?.(stream, sample, admitted && this.watch);
    return work;
  }

  /** Works through the backlog, until it is empty or an answer must be waited for. */
  private *drain(work?: Work): Work {
    const { watch, links } = this;
    if (work) yield* work;
    for (let effort = 0; ;) {
      if (watch.pending) {
        const { model, inquiry } = watch.pending;
        if (!links.consult) this.inquire(model, inquiry);
        if (!links.consult && !this.alone) return void (this.waited = 0);
        this.settle(links.consult && (yield* links.consult(model, inquiry)));
        yield;
        continue;
      }
      const item = this.backlog[this.first];
      if (!item) break;
      if ("msg" in item) {
        if (item.msg.complete && !item.looked && watch.watcher?.recovering) {
          item.looked = true;
          watch.watcher.look(true);
        } else {
          this.first++;
          this.act(item.msg);
        }
      } else if (item.next >= item.samples.length) {
        this.held -= item.samples.length;
        this.first++;
      } else {
        const sample = item.samples[item.next++];
        const investigation = this.observe(item.stream, sample);
        if (investigation) yield* investigation;
        if ((effort += sample.values.length) < SLICE) continue;
        effort = 0;
        yield;
      }
    }
    [this.backlog, this.first, this.held] = [[], 0, 0];
  }

  private inquire(model: Model, inquiry: Inquiry): void {
    const { onset, alarm, samples } = inquiry;
    this.outlet.send({
      payload: { onset, alarm, samples: samples.length },
      model: structuredClone(model),
      sindy: { inquiry },
    });
    // What has been judged is of no more use, however long the wait.
    this.backlog.splice(0, this.first);
    this.first = 0;
  }

  private act(msg: Message): void {
    reporting(this.outlet, () => this.watch.obey(msg));
    if (msg.complete) this.watch.summarise(envelopeOf(msg).tally);
  }

  save(): unknown {
    const backlog = this.backlog.slice(this.first).map((item) => {
      return "msg" in item ? { msg: item.msg } : { ...item, samples: item.samples.slice(item.next), next: 0 };
    });
    return { watch: this.watch.save(), backlog };
  }

  status(): Status {
    return this.watch.status();
  }

  report(): Report {
    return this.watch.report();
  }
}

export function detectBlueprint(settings: Settings): Blueprint {
  const options = readDetectOptions(settings);
  return { rank: 4, fingerprint: "", create: (outlet, saved) => new DetectStage(options, outlet, saved) };
}
