/** sindy-update: answers detect's inquiries, and reports what it finds. */
import { z } from "zod";
import { SindyError } from "../errors";
import type { Edit, Model } from "../model/document";
import { editsBetween } from "../model/edits";
import { parseModel } from "../model/schema";
import { numberSetting, type Settings } from "../settings";
import type { Answer, Inquiry } from "../update/inquiry";
import { judge, type Judgement } from "../update/judge";
import { judgeOnce } from "../update/window";
import type { Work } from "../work";
import { Journal } from "../messages/journal";
import { historySchema, inquirySchema, readSaved } from "./stored";
import { errorsOf, provisionalText, recoveredText, restoredText, undecidedText } from "../messages/sentences";
import type { Blueprint, Message, Outlet, Report, Stage, Status } from "./stage";
import { envelopeOf } from "../messages/rows";

/** A guess that has been ruled out is replaced once the change is this many times as old as at the last one. */
const GUESS_SPACING = 3;
/** A recovery says that it cannot decide after this many samples. */
const UNDECIDED_AFTER = 1000;
/** A decision is announced again if a coefficient has moved by this share. */
const REVISED = 0.03;

/** What has been said about the latest change. */
const saidSchema = z.object({
  alarm: z.number(),
  guess: z.string().optional(),
  guessAge: z.number().optional(),
  undecided: z.boolean().optional(),
  decision: z.object({ gist: z.string(), values: z.array(z.number()) }).optional(),
});
const savedSchema = z.object({ said: saidSchema.optional(), history: historySchema });

export interface Reply {
  answer: Answer;
  model: Model;
}

const gistOf = (edits: Edit[]) => JSON.stringify(edits.map(({ state, term, kind }) => [state, term, kind]));

export const readWindow = (settings: Settings): number | undefined => numberSetting(settings, "window");

export class UpdateStage implements Stage {
  private said?: z.output<typeof saidSchema>;
  private readonly journal: Journal;

  constructor(
    private readonly window: number | undefined,
    private readonly outlet: Outlet,
    saved?: unknown,
  ) {
    const state = saved === undefined ? undefined : readSaved(savedSchema, saved);
    this.said = state?.said;
    this.journal = new Journal(outlet, state?.history);
  }

  receive(msg: Message): Work | undefined {
    const { inquiry } = envelopeOf(msg);
    if (!inquiry && msg.reset) return undefined;
    const result = inquirySchema.safeParse(inquiry);
    if (result.success) return this.reply(parseModel(msg.model), result.data);
    throw new SindyError(
      "payload",
      "The message does not come from sindy-detect. Wire that node's first output to this one.",
    );
  }

  private *reply(before: Model, inquiry: Inquiry): Work {
    const { answer, model } = yield* this.consult(before, inquiry);
    this.outlet.send({
      payload: { verdict: answer.verdict, equations: structuredClone(model.equations) },
      model,
      sindy: { answer },
    });
  }

  /** `before` is the model from before the change. */
  *consult(before: Model, inquiry: Inquiry): Work<Reply> {
    const { change, look, alarm, samples } = inquiry;
    const { t } = samples[samples.length - 1];
    if (this.said?.alarm !== alarm) this.said = { alarm };
    const { said, window } = this;
    if (inquiry.accepted) said.decision ??= { gist: "accepted", values: [] };
    if (window !== undefined) {
      // Half a step forgives the rounding of a clock.
      const wait = alarm + window - before.step / 2;
      if (t < wait && t >= alarm) {
        if (inquiry.ended) this.journal.notice({ code: "undecided", t, text: undecidedText(true) });
        return { answer: { change, look, verdict: "open", misfit: [], wait }, model: before };
      }
      const judgement = yield* judgeOnce(before, inquiry);
      if (!said.decision) this.decide(before, judgement, inquiry, judgement.explained);
      const { verdict, misfit, model } = judgement;
      return { answer: { change, look, verdict, misfit, final: true }, model };
    }
    const judgement = yield* judge(before, inquiry);
    const { verdict, known, misfit, model } = judgement;
    const isRoutine = said.decision !== undefined && inquiry.suspect === undefined;
    if (verdict === "open" && !isRoutine && !inquiry.accepted) this.guess(before, judgement, inquiry);
    if (verdict !== "open" && verdict !== "split" && !inquiry.accepted) this.decide(before, judgement, inquiry, true);
    return { answer: { change, look, verdict, known, misfit }, model };
  }

  private guess(before: Model, judgement: Judgement, { samples, age, onset, ended = false }: Inquiry): void {
    const { said = { alarm: NaN } } = this;
    const { t } = samples[samples.length - 1];
    const { linear, model, rivals } = judgement;
    const gist = linear ? "linear" : gistOf(judgement.edits);
    const isOutdated = ![gist, ...rivals.map(gistOf)].includes(said.guess ?? "");
    const edits = linear ? editsBetween(before.equations, linear.equations) : judgement.edits;
    if (edits.length > 0 && isOutdated && age >= GUESS_SPACING * (said.guessAge ?? 0)) {
      [said.guess, said.guessAge] = [gist, age];
      const details = {
        ...detailsOf(linear ?? model),
        edits,
        onset,
        rivals: rivals.map((other) => ({ edits: other })),
      };
      this.journal.announce(
        "provisional",
        t,
        provisionalText(judgement),
        { ...details, linear: !!linear },
        linear ?? model,
      );
    }
    if (said.undecided || (age < UNDECIDED_AFTER && !ended)) return;
    said.undecided = true;
    this.journal.notice({ code: "undecided", t, text: undecidedText(ended) });
  }

  private decide(before: Model, judgement: Judgement, inquiry: Inquiry, explained: boolean): void {
    const { said = { alarm: NaN } } = this;
    const { samples, onset } = inquiry;
    const { verdict, model, edits } = judgement;
    const [last, values] = [said.decision, edits.map(({ to }) => to)];
    const gist = [verdict, gistOf(edits), ...Object.keys(model.offsets)].join();
    if (last?.gist === gist && last.values.every((to, i) => Math.abs(values[i] - to) <= REVISED * Math.abs(to))) return;
    said.decision = { gist, values };
    const { t } = samples[samples.length - 1];
    const details = { ...detailsOf(model), edits, onset };
    if (verdict === "restored") this.journal.announce("restored", t, restoredText(before, inquiry), details, model);
    else this.journal.announce("recovered", t, recoveredText(before, judgement, inquiry, explained), details, model);
  }

  save(): unknown {
    return { said: this.said, history: this.journal.history };
  }

  status(): Status {
    if (!this.said) return { phase: "waiting" };
    return { phase: this.said.decision ? "running" : "recovering" };
  }

  report(): Report {
    return { history: this.journal.history };
  }
}

function detailsOf(model: Model) {
  const { name, offsets } = model;
  return {
    errors: errorsOf(model),
    ...(name !== undefined && { name }),
    ...(Object.keys(offsets).length > 0 && { offsets }),
  };
}

export function updateBlueprint(settings: Settings): Blueprint {
  const window = readWindow(settings);
  return { rank: 5, fingerprint: "", create: (outlet, saved) => new UpdateStage(window, outlet, saved) };
}
