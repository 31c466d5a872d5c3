/** sindy-update: answers detect's inquiries, or a model with rows from anywhere, and reports what it finds. */
import { z } from "zod";
import { SindyError } from "../errors";
import { calibratedForExplaining } from "../fit/typed";
import type { Batch } from "../messages/batch";
import { samplesFor } from "../messages/inquiry-message";
import { Journal } from "../messages/journal";
import { envelopeOf, type Message } from "../messages/message";
import { holdsRows, RowReader } from "../messages/row-reader";
import { overdueText, provisionalText, recoveredText, restoredText, undecidedText } from "../messages/sentences";
import { gradeOf } from "../model/calibration";
import type { Edit, Model } from "../model/document";
import { editsBetween } from "../model/edits";
import { limitationOf } from "../model/limitations";
import { errorsOf, statesEdited } from "../model/regimes";
import { parseModel } from "../model/schema";
import { durationSetting, type Settings } from "../settings";
import type { Answer, Inquiry, InquiryHeader } from "../update/inquiry";
import type { Assessment } from "../update/assess";
import type { Work } from "../work";
import { delegated } from "./errands";
import { reportingWork } from "./row-stage";
import type { Blueprint, Outlet, Report, Stage, Status } from "./stage";
import { historySchema, inquirySchema, readSaved } from "./stored";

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
  /** The window showed nothing, so the answer comes as if none were set. */
  overdue: z.boolean().optional(),
  decision: z.object({ gist: z.string(), values: z.array(z.number()) }).optional(),
});
const savedSchema = z.object({ said: saidSchema.optional(), history: historySchema });

interface Reply {
  answer: Answer;
  model: Model;
}

const assess = (model: Model, { samples, ...inquiry }: Inquiry) => delegated("assess", { model, inquiry }, samples);
const assessOnce = (model: Model, { samples, ...inquiry }: Inquiry) =>
  delegated("assessOnce", { model, inquiry }, samples);

const gistOf = (edits: Edit[]) => JSON.stringify(edits.map(({ state, term, kind }) => [state, term, kind]));

const noInquiry = () =>
  new SindyError(
    "payload",
    "The message needs a model in msg.model, and the rows since a change in msg.payload. Send both, or wire the first output of sindy-detect to this node.",
  );

class UpdateStage implements Stage {
  private said?: z.output<typeof saidSchema>;
  private readonly journal: Journal;

  constructor(
    private readonly window: number | undefined,
    private readonly outlet: Outlet,
    saved?: unknown,
  ) {
    const state = saved === undefined ? undefined : readSaved(savedSchema, saved);
    this.said = state?.said;
    this.journal = new Journal(outlet, () => "alarm", state?.history);
  }

  receive(msg: Message): Work | undefined {
    const { inquiry } = envelopeOf(msg);
    if (!inquiry && msg.model === undefined && (msg.reset || msg.complete)) return undefined;
    if (inquiry) return this.answer(msg, inquiry);
    return this.answerAlone(msg);
  }

  private *read(msg: Message) {
    if (msg.model === undefined || !holdsRows(msg)) throw noInquiry();
    const before = parseModel(msg.model);
    const batches: Batch[] = [];
    for (const batch of new RowReader((error) => this.outlet.fail(error)).read(msg)) if (batches.push(batch) > 1) yield;
    return { before, rows: samplesFor(before, batches) };
  }

  private *answer(msg: Message, header: InquiryHeader): Work {
    const question = inquirySchema.safeParse(header).data;
    if (!question) throw noInquiry();
    try {
      const { before, rows } = yield* this.read(msg);
      this.journal.told = undefined;
      const { answer, model } = yield* this.consult(before, { ...question, ...rows });
      this.send({ answer: { ...answer, told: this.journal.told }, model });
    } catch (error) {
      // Detect holds its samples until it hears something.
      this.outlet.send({
        sindy: { answer: { change: question.change, look: question.look, verdict: "failed", misfit: [] } },
      });
      throw error;
    }
  }

  private send({ answer, model }: Reply): void {
    this.outlet.send({
      payload: { verdict: answer.verdict, equations: structuredClone(model.equations) },
      model,
      sindy: { answer },
    });
  }

  /** The rows are all that there will be, so the answer is a decision, or a best guess with a notice. */
  private *answerAlone(msg: Message): Work {
    const { before: sent, rows } = yield* this.read(msg);
    const [{ t: onset }, { t }] = [rows.samples[0], rows.samples[rows.samples.length - 1]];
    const inquiry = {
      ...rows,
      change: 0,
      look: 1,
      onset,
      alarm: onset,
      age: rows.samples.length,
      delay: 0,
      shifts: [],
      ended: true,
    };
    this.said = { alarm: onset };
    const before = sent.calibration
      ? sent
      : yield* reportingWork(this.outlet, calibratedForExplaining(sent, rows.samples, rows.withheld));
    if (!before) return this.journal.notice({ code: "undecided", t, text: undecidedText(true) });
    const isForced = this.window !== undefined || before.method.selection !== "auto";
    const once = isForced ? yield* assessOnce(before, inquiry) : undefined;
    const assessment = once ?? (yield* assess(before, inquiry));
    const { verdict, model } = assessment;
    if (verdict === "open") this.guess(before, assessment, inquiry);
    else this.decide(before, assessment, inquiry, once?.explained ?? true);
    this.outlet.send({ payload: { verdict, equations: structuredClone(model.equations) }, model });
  }

  /** `before` is the model from before the change. */
  private *consult(before: Model, inquiry: Inquiry): Work<Reply> {
    const { change, look, alarm, samples } = inquiry;
    const { t } = samples[samples.length - 1];
    // The time alone does not tell one change from another, since a recording can be replayed.
    if (look === 1 || this.said?.alarm !== alarm) this.said = { alarm };
    const { said, window } = this;
    if (inquiry.quiet) {
      const { verdict, known, misfit, model } = yield* assess(before, inquiry);
      return { answer: { change, look, verdict, known, misfit }, model };
    }
    if (inquiry.accepted) said.decision ??= { gist: "accepted", values: [] };
    if (window !== undefined && !said.overdue) {
      // Half a step forgives the rounding of a clock.
      const wait = alarm + window - before.step / 2;
      if (t < wait && t >= alarm) {
        if (inquiry.ended) this.journal.notice({ code: "undecided", t, text: undecidedText(true) });
        return { answer: { change, look, verdict: "open", misfit: [], wait }, model: before };
      }
      const assessment = yield* assessOnce(before, inquiry);
      if (assessment) {
        if (!said.decision) this.decide(before, assessment, inquiry, assessment.explained);
        const { verdict, misfit, model } = assessment;
        return { answer: { change, look, verdict, misfit, final: true }, model };
      }
      said.overdue = true;
      if (!inquiry.accepted) this.journal.notice({ code: "undecided", t, text: overdueText });
    }
    const assessment = yield* assess(before, inquiry);
    const { verdict, known, misfit, model } = assessment;
    const isRoutine = said.decision !== undefined && inquiry.suspect === undefined;
    if (verdict === "open" && !isRoutine && !inquiry.accepted) this.guess(before, assessment, inquiry);
    if (verdict !== "open" && verdict !== "split" && !inquiry.accepted) this.decide(before, assessment, inquiry, true);
    return { answer: { change, look, verdict, known, misfit }, model };
  }

  private guess(before: Model, assessment: Assessment, { samples, age, onset, ended = false }: Inquiry): void {
    const { said = { alarm: NaN } } = this;
    const { t } = samples[samples.length - 1];
    const { linear, model, rivals } = assessment;
    const gist = linear ? "linear" : gistOf(assessment.edits);
    const isOutdated = ![gist, ...rivals.map(gistOf)].includes(said.guess ?? "");
    const edits = linear ? editsBetween(before.equations, linear.equations) : assessment.edits;
    // An equation that is not exact has many edits that fit a little better, so only a decision names one.
    const isNameable =
      !before.reference || statesEdited(before, edits).every((state) => gradeOf(before, state) === "exact");
    if (edits.length > 0 && isNameable && isOutdated && age >= GUESS_SPACING * (said.guessAge ?? 0)) {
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
        provisionalText(before, assessment),
        { ...details, linear: !!linear },
        linear ?? model,
      );
    }
    if (said.undecided || (age < UNDECIDED_AFTER && !ended)) return;
    said.undecided = true;
    this.journal.notice({ code: "undecided", t, text: undecidedText(ended) });
  }

  private decide(before: Model, assessment: Assessment, inquiry: Inquiry, explained: boolean): void {
    const { said = { alarm: NaN } } = this;
    const { samples, onset } = inquiry;
    const { verdict, model, edits } = assessment;
    if (verdict === "restored" && inquiry.persists) return;
    const [last, values] = [said.decision, edits.map(({ to }) => to)];
    const gist = [verdict, gistOf(edits), ...Object.keys(model.offsets)].join();
    if (last?.gist === gist && last.values.every((to, i) => Math.abs(values[i] - to) <= REVISED * Math.abs(to))) return;
    said.decision = { gist, values };
    const { t } = samples[samples.length - 1];
    const calm = (inquiry.limited ?? limitationOf(model)) ? "limited" : "healthy";
    const details = { ...detailsOf(model), edits, onset, state: verdict === "restored" ? calm : "changed" } as const;
    if (verdict === "restored")
      this.journal.announce("restored", t, restoredText(before, assessment, inquiry), details, model);
    else this.journal.announce("recovered", t, recoveredText(before, assessment, inquiry, explained), details, model);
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
  const window = durationSetting(settings, "window");
  return { rank: 5, fingerprint: "", create: (outlet, saved) => new UpdateStage(window, outlet, saved) };
}
