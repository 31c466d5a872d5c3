/**
 * Detect and update work in lock-step: after an inquiry, detect holds later input until the answer has come back, so
 * that the events do not depend on how fast either is.
 */
import { LIMITS } from "../limits";
import { Batch } from "../messages/batch";
import { envelopeOf, type Message, type Stream } from "../messages/message";
import type { Model } from "../model/document";
import { parseModel } from "../model/schema";
import type { Sample } from "../sample";
import type { Answer } from "../update/inquiry";
import type { Work } from "../work";
import { RowStage } from "./row-stage";
import type { Outlet } from "./stage";

/**
 * Ticks come only while no stage has work for the asset. An answer is waited for through this many: where no wire is
 * known to lead back, and where one may, through any number of slow nodes.
 */
const TICKS_FOR_ANSWER = { unwired: 2, wired: 600 };
/** Readings between two pauses. */
const SLICE = 1000;

/** Plain JSON, but for NaN. */
export type HeldInput = ({ stream: Stream; samples: Sample[] } | { msg: Message })[];

export abstract class LockStepStage extends RowStage {
  /** Batches, and messages without rows, from `first` on; and how many samples of the first have been judged. */
  private held: Message[] = [];
  private first = 0;
  private taken = 0;
  private size = 0;
  /** The inquiry that must be answered before another sample is judged, and for how many ticks it has been out. */
  private inquiry?: Message;
  private waited?: number;
  /** No answer came to an earlier inquiry, so none is waited for. */
  private alone = false;
  private hasBeenAnswered = false;
  /** The message at the head has been prepared for. */
  private isPrepared = false;

  constructor(outlet: Outlet, held: HeldInput = []) {
    super(outlet);
    for (const item of held) this.hold("msg" in item ? item.msg : new Batch(item.stream, item.samples));
  }

  /** Any of these three may call `ask`. `prepare` comes before `act`, so that an answer can come between them. */
  protected abstract judge(stream: Stream, sample: Sample): Work | undefined;
  protected abstract prepare(msg: Message): void;
  protected abstract act(msg: Message): Work | undefined;
  /** Takes update's answer with its model, or nothing where none will come. */
  protected abstract conclude(reply?: { answer: Answer; model: Model }): void;

  protected ask(inquiry: Message): void {
    this.inquiry = inquiry;
  }

  override receive(msg: Message): Work | undefined {
    const { answer } = msg instanceof Batch ? { answer: undefined } : envelopeOf(msg);
    if (!answer) return super.receive(msg);
    [this.alone, this.hasBeenAnswered] = [false, true];
    const asked = this.inquiry && envelopeOf(this.inquiry).inquiry;
    if (this.waited === undefined || asked?.change !== answer.change || asked.look !== answer.look) return undefined;
    return this.resume(answer.verdict === "failed" ? undefined : { answer, model: parseModel(msg.model) });
  }

  tick(): Work | undefined {
    if (this.waited === undefined) return this.size > 0 ? this.drain() : undefined;
    const isWired = this.hasBeenAnswered || this.outlet.unwatched === false;
    return ++this.waited >= TICKS_FOR_ANSWER[isWired ? "wired" : "unwired"] ? this.giveUp() : undefined;
  }

  protected take(batch: Batch): Work | undefined {
    // A lone sample nearly always needs no holding, and no work.
    if (batch.samples.length > 1 || this.size > 0 || this.inquiry) return this.enqueue(batch);
    const work = this.judge(batch.stream, batch.samples[0]);
    return work || this.inquiry ? this.drain(work) : undefined;
  }

  protected obey(msg: Message): Work | undefined {
    if (msg.reset) this.outlet.send({ reset: true });
    return this.enqueue(msg);
  }

  protected heldInput(): HeldInput {
    return this.held.slice(this.first).map((item, i) => {
      return item instanceof Batch
        ? { stream: item.stream, samples: item.samples.slice(i === 0 ? this.taken : 0) }
        : { msg: item };
    });
  }

  private hold(item: Message): void {
    const size = item instanceof Batch ? item.samples.length : 1;
    if (size > 0) this.held.push(item);
    this.size += size;
  }

  private enqueue(item: Message): Work | undefined {
    this.hold(item);
    if (this.waited === undefined) return this.drain();
    return this.size > LIMITS.backlog ? this.giveUp() : undefined;
  }

  private giveUp(): Work {
    this.alone = true;
    return this.resume();
  }

  private resume(reply?: { answer: Answer; model: Model }): Work {
    this.inquiry = this.waited = undefined;
    this.conclude(reply);
    return this.drain();
  }

  /** Works through what is held, until nothing is left or an answer must be waited for. */
  private *drain(work?: Work): Work {
    if (work) yield* work;
    for (let effort = 0; this.inquiry || this.size > 0;) {
      if (this.inquiry) {
        // What has been judged is of no more use, however long the wait.
        [this.held, this.first] = [this.held.slice(this.first), 0];
        const { inquiry } = this;
        if (!this.alone) this.waited = 0;
        else this.inquiry = undefined;
        this.outlet.send(inquiry);
        if (!this.alone) return;
        this.conclude();
        yield;
        continue;
      }
      const head = this.held[this.first];
      const next = head instanceof Batch ? this.judgeNext(head) : this.actOn(head);
      if (next) yield* next;
      if ((effort += head instanceof Batch ? head.samples[0].values.length : 1) < SLICE) continue;
      effort = 0;
      yield;
    }
    [this.held, this.first] = [[], 0];
  }

  private judgeNext({ stream, samples }: Batch): Work | undefined {
    const sample = samples[this.taken++];
    this.size--;
    if (this.taken === samples.length) [this.first, this.taken] = [this.first + 1, 0];
    return this.judge(stream, sample);
  }

  private actOn(msg: Message): Work | undefined {
    this.isPrepared = !this.isPrepared;
    if (this.isPrepared) return void this.prepare(msg);
    this.first++;
    this.size--;
    return this.act(msg);
  }
}
