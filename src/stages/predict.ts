/** sindy-predict: remembers an asset's latest model and samples, and forecasts from them. */
import { z } from "zod";
import { SindyError } from "../errors";
import type { Message } from "../messages/message";
import type { Model } from "../model/document";
import { parseModel } from "../model/schema";
import { forecastFrom, horizonFor } from "../predict/forecast";
import { Observations } from "../predict/observations";
import { readQuestion, type Question } from "../predict/options";
import { choiceSetting, durationSetting, type Settings } from "../settings";
import type { Work } from "../work";
import type { Blueprint, Outlet, Stage, Status } from "./stage";

/** Automatic forecasts within one horizon: enough for a chart to move, without one for every sample. */
const FORECASTS_PER_HORIZON = 10;
const SAVED_VERSION = 1;
/** Samples of an array that are taken between two pauses. */
const SAMPLES_PER_SLICE = 500;

const savedSchema = z.object({
  version: z.literal(SAVED_VERSION),
  model: z.unknown(),
  stale: z.boolean(),
  observations: z.array(z.unknown()),
  features: z.record(z.string(), z.number()).optional(),
});

export interface PredictSettings {
  /** horizon, points, confidence, whatIf and limits; `msg.forecast` may override each. */
  question: Question;
  /** Whether to forecast as samples arrive, or only when a message asks. */
  trigger: "auto" | "request";
  /** Seconds of the data's clock between automatic forecasts. Default: a tenth of the horizon. */
  every?: number;
}

function readPredictSettings(settings: Settings): PredictSettings {
  return {
    question: readQuestion(settings),
    trigger: choiceSetting(settings, "trigger", ["auto", "request"]),
    every: durationSetting(settings, "every", { least: 0 }),
  };
}

/** What an inject node or a button sends. */
const isBare = (payload: unknown) => (payload ?? "") === "" || ["number", "boolean"].includes(typeof payload);

const isHousekeeping = (msg: Message) =>
  Boolean(msg.complete || msg.reset) || [msg.model, msg.command, msg.sindy].some((part) => part !== undefined);

class PredictStage implements Stage {
  private model?: Model;
  /** The plant has diverged from the model, and no other has come yet. */
  private stale = false;
  private readonly recent = new Observations();
  /** The time from which the last automatic forecast started. */
  private lastForecast = -Infinity;

  constructor(
    private readonly settings: PredictSettings,
    private readonly outlet: Outlet,
    saved: unknown,
  ) {
    if (saved === undefined) return;
    const state = savedSchema.safeParse(saved).data;
    if (!state) throw new SindyError("storage", "The saved state of the forecast is damaged. Send the model again.");
    this.adopt(state.model);
    this.stale = state.stale;
    this.recent.features = state.features ?? {};
    for (const observation of state.observations) this.recent.add(observation);
  }

  *receive(msg: Message): Work {
    const { payload } = msg;
    const event = (payload as { event?: unknown } | null | undefined)?.event;
    if (msg.model !== undefined) this.adopt(msg.model);
    if (event === "diverged") this.stale = true;
    if (msg.model !== undefined || event === "diverged") this.outlet.keep();

    let asked = Boolean(msg.forecast) || (isBare(payload) && !isHousekeeping(msg));
    if (typeof event !== "string" && !isBare(payload)) {
      const timed = yield* this.take(Array.isArray(payload) ? payload : [payload]);
      // Without a time, nothing says when a forecast is due.
      asked ||= !timed && this.model !== undefined && this.settings.trigger === "auto";
    }
    if (asked) yield* this.forecast(typeof msg.forecast === "object" ? readQuestion(msg.forecast ?? {}) : {});
    else if (this.claimTurn()) yield* this.forecast({});
  }

  save(): z.infer<typeof savedSchema> | undefined {
    const { model, stale, recent } = this;
    return (
      model && { version: SAVED_VERSION, model, stale, observations: recent.observations, features: recent.features }
    );
  }

  status(): Status {
    return { phase: this.model && this.recent.latest ? "running" : "waiting" };
  }

  private adopt(document: unknown): void {
    this.model = parseModel(document);
    this.recent.serve(this.model);
    this.stale = false;
    this.lastForecast = -Infinity;
  }

  /** Returns whether all of the samples had times. */
  private *take(samples: unknown[]): Work<boolean> {
    let timed = true;
    for (let i = 0; i < samples.length; i++) {
      timed = this.recent.add(samples[i]) && timed;
      if ((i + 1) % SAMPLES_PER_SLICE === 0) yield;
    }
    return timed;
  }

  /** Whether an automatic forecast is due. The turn is used up even if it then fails, so errors are as rare. */
  private claimTurn(): boolean {
    const { model, recent } = this;
    const { trigger, every, question } = this.settings;
    if (trigger === "request" || !model || !recent.latest) return false;
    const since = recent.latest.t - this.lastForecast;
    const interval = every ?? horizonFor(model, recent, question) / FORECASTS_PER_HORIZON;
    if (since === 0 || (since > 0 && since < interval)) return false;
    this.lastForecast = recent.latest.t;
    return true;
  }

  private *forecast(overrides: Question): Work {
    const { asset } = this.outlet;
    if (!this.model) {
      throw new SindyError(
        "model",
        `There is no model for "${asset}" yet. Wire the monitor's events in, and set msg.topic to the asset's name.`,
      );
    }
    const forecast = yield* forecastFrom(this.model, this.recent, { ...this.settings.question, ...overrides });
    const warning = this.stale ? " The plant has changed since this model was made." : "";
    const text = `${asset ? `${asset}: ` : ""}${forecast.text}${warning}`;
    this.outlet.send({ payload: { ...forecast, text, stale: this.stale } });
  }
}

export function predictBlueprint(settings: Settings): Blueprint {
  const read = readPredictSettings(settings);
  return { rank: 6, fingerprint: "predict", create: (outlet, saved) => new PredictStage(read, outlet, saved) };
}
