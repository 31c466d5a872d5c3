/** The monitor for programs that run without Node-RED. See docs/api.md. */
import { z } from "zod";
import { SindyError } from "./errors";
import type { SindyEvent } from "./messages/events";
import type { Message } from "./messages/message";
import type { Model } from "./model/document";
import type { Settings } from "./settings";
import { DEFAULT_ASSET } from "./signals/addresses";
import { STATE_FORMAT, upToDate } from "./stages/migrations";
import { monitorBlueprint } from "./stages/monitor";
import type { Blueprint, Outlet, Stage } from "./stages/stage";
import { readSaved } from "./stages/stored";
import type { AssetState } from "./state";
import { finish, type Work } from "./work";

const savedSchema = z.object({
  version: z.int().min(1).max(STATE_FORMAT),
  fingerprint: z.string(),
  state: z.unknown(),
});

export interface MonitorOptions {
  /** The name with which each event's text begins. Default: `plant`. */
  asset?: string;
  /** What `save` returned, to carry on from. */
  saved?: unknown;
  /** Takes the errors that bad input causes, which are otherwise thrown. */
  onError?: (error: SindyError) => void;
}

/** An event, with the model where it has `equations`. */
export type MonitorEvent = SindyEvent & { model?: Model };

/** Watches one asset, as sindy-monitor does. Each call does all of its work before it returns. */
export class Monitor {
  private readonly blueprint: Blueprint;
  private readonly outlet: Outlet;
  private stage: Stage;
  private readonly events: MonitorEvent[] = [];
  private readonly errors: SindyError[] = [];

  /** `settings` are the node's. Throws a SindyError if one is wrong, or if saved state is damaged. */
  constructor(
    settings: Settings = {},
    private readonly options: MonitorOptions = {},
  ) {
    this.blueprint = monitorBlueprint(settings);
    this.outlet = {
      asset: options.asset ?? DEFAULT_ASSET,
      announce: (event, model) => this.events.push(structuredClone(model ? { ...event, model } : event)),
      fail: (error) => this.errors.push(error),
      // The caller has the samples already, and decides when to save.
      unwired: true,
      send: () => undefined,
      keep: () => undefined,
    };
    const saved = options.saved === undefined ? undefined : readSaved(savedSchema, options.saved);
    this.stage = this.blueprint.create(
      this.outlet,
      saved && upToDate(structuredClone(saved.state), saved.version, this.blueprint.migrations),
      saved?.fingerprint,
    );
  }

  /** A copy of the model in force, once there is one. */
  get model(): Model | undefined {
    return structuredClone(this.stage.report?.().model);
  }

  /** How the asset is, as its latest event has said. */
  get state(): AssetState {
    return this.stage.status().state ?? "learning";
  }

  /** Takes a sample, an array of them or a file's contents, and returns the events that follow. */
  push(payload: unknown): MonitorEvent[] {
    return this.send({ payload });
  }

  /** Ends a recording. The last event is its summary. */
  end(): MonitorEvent[] {
    return this.send({ complete: true });
  }

  /** Takes any message that the node does. If it throws, the next call returns the events that it held back. */
  send(msg: Message): MonitorEvent[] {
    const deliver = (asset: string, part: Message) => this.attempt(() => this.deliver(asset, part));
    this.attempt(() => this.blueprint.route?.({ topic: this.outlet.asset, ...msg }, deliver));
    for (const error of this.errors.splice(0)) {
      if (!this.options.onError) throw error;
      this.options.onError(error);
    }
    return this.events.splice(0);
  }

  /** Everything that has been learned so far, as plain JSON. */
  save(): unknown {
    const saved = { version: STATE_FORMAT, fingerprint: this.blueprint.fingerprint, state: this.stage.save?.() };
    return JSON.parse(JSON.stringify(saved));
  }

  private deliver(asset: string, msg: Message): Work | undefined {
    const { outlet } = this;
    if (asset !== outlet.asset) {
      throw new SindyError("payload", `This monitor watches "${outlet.asset}". Give "${asset}" one of its own.`);
    }
    if (msg.reset) this.stage = this.blueprint.create(outlet);
    return this.stage.receive(msg);
  }

  private attempt(start: () => Work | undefined): void {
    try {
      const work = start();
      if (work) finish(work);
    } catch (error) {
      if (!(error instanceof SindyError)) throw error;
      this.errors.push(error);
    }
  }
}
