/** sindy-alert: turns an asset's events into what people should be told. See docs/alerts.md. */
import { z } from "zod";
import { Bulletin } from "../alerts/bulletin";
import type { AssetCondition } from "../alerts/condition";
import { Docket, docketSchema } from "../alerts/docket";
import { caseSchema, incidentOf, INCIDENT_KINDS, type Case, type Incident } from "../alerts/incident";
import { Narrator, narratorSchema } from "../alerts/narrator";
import { overviewOf, Sketcher, type Listed } from "../alerts/overview";
import { readAlertSettings, type AlertSettings } from "../alerts/settings";
import { SindyError } from "../errors";
import type { SindyEvent } from "../messages/events";
import { COMMANDS, steers, type Message } from "../messages/message";
import { isRow } from "../messages/row-reader";
import type { Settings } from "../settings";
import { isRecord } from "../signals/frame";
import { ASSET_STATES, type AssetState } from "../state";
import type { Blueprint, Outlet, Phase, Stage, Status } from "./stage";
import { readSaved } from "./stored";

/** Closed incidents that are kept for the overview. */
const KEPT = 10;

const savedSchema = z.object({
  time: z.number(),
  fault: docketSchema,
  data: docketSchema,
  known: narratorSchema,
  closed: z.array(caseSchema),
});

const PHASES: Partial<Record<AssetState, Phase>> = {
  healthy: "watching",
  alarm: "recovering",
  changed: "changed",
  paused: "paused",
};

const isEvent = (payload: unknown): payload is SindyEvent =>
  isRecord(payload) &&
  typeof payload.event === "string" &&
  typeof payload.text === "string" &&
  Number.isFinite(payload.t);

class AlertStage implements Stage, Listed {
  private dockets!: Docket[];
  private narrator!: Narrator;
  private closed!: Case[];
  private sketcher!: Sketcher;
  private readonly bulletin: Bulletin;
  /** The data's clock at the last message, and the wall clock at the first tick after it. */
  private time = 0;
  private tickedAt?: number;

  constructor(
    private readonly settings: AlertSettings,
    private readonly outlet: Outlet,
    saved?: z.output<typeof savedSchema>,
  ) {
    this.bulletin = new Bulletin(settings, (msg) => outlet.publish?.(msg));
    this.begin(saved);
  }

  private begin(saved?: z.output<typeof savedSchema>): void {
    const { asset } = this.outlet;
    const tell = (each: Case, status: Incident["status"]) => {
      if (status === "closed" && this.closed.push(each) > KEPT) this.closed.shift();
      this.outlet.send({ payload: incidentOf(asset, each, status) });
      this.outlet.keep();
    };
    this.dockets = INCIDENT_KINDS.map((kind) => new Docket(asset, kind, this.settings, tell, saved?.[kind]));
    this.narrator = new Narrator(asset, this.dockets[0], this.dockets[1], saved?.known);
    [this.time, this.closed, this.sketcher] = [saved?.time ?? 0, saved?.closed ?? [], new Sketcher()];
  }

  receive(msg: Message): undefined {
    const { payload, command } = msg;
    if (msg.reset) this.bulletin.withdraw(this.outlet.asset);
    if (command === "acknowledge") this.acknowledge();
    else if (isEvent(payload)) this.hear(payload, msg.model);
    else if (command !== undefined && !COMMANDS.some((known) => known === command)) {
      throw new SindyError("payload", "msg.command is not one that is known. Use acknowledge or overview.");
    } else if (!this.sketch(payload) && !steers(msg)) {
      const cure = "Wire the second output of sindy-monitor, or of fit, detect and update, to this node.";
      throw new SindyError("payload", `The payload is neither an event nor a sample. ${cure}`);
    }
    this.show();
  }

  /** Between messages, which may be days apart, the data's clock is taken to run as the wall clock does. */
  tick(now: number): undefined {
    this.advance(this.time + (now - (this.tickedAt ??= now)) / 1000);
    this.show(now);
  }

  private hear(event: SindyEvent, model: unknown): void {
    const { t } = event;
    [this.time, this.tickedAt] = [t, undefined];
    if (event.code === "forgotten") {
      for (const docket of this.dockets) docket.end(t, "it has been forgotten");
      this.bulletin.withdraw(this.outlet.asset);
      this.begin();
    } else {
      this.advance(t);
      this.narrator.hear(event, model);
      this.advance(t);
      if (event.event === "summary") for (const docket of this.dockets) docket.finish();
    }
    this.outlet.keep();
  }

  /** Samples keep the clock and draw the chart. Returns whether the payload holds any. */
  private sketch(payload: unknown): boolean {
    const rows = [payload].flat().filter(isRow);
    for (const row of rows) this.sketcher.add(row);
    const last = rows.at(-1);
    if (!last) return false;
    [this.time, this.tickedAt] = [last.t, undefined];
    this.narrator.known.state ??= ASSET_STATES.find((state) => state === last.state);
    this.advance(last.t);
    return true;
  }

  private acknowledge(): void {
    for (const { open } of this.dockets) if (open) open.acknowledged = true;
    this.outlet.keep();
  }

  private advance(t: number): void {
    for (const docket of this.dockets) docket.advance(t);
  }

  private show(now?: number): void {
    const condition = this.condition();
    if (condition) this.bulletin.show(condition, now);
  }

  private get open(): Case[] {
    return this.dockets.flatMap(({ open }) => open ?? []);
  }

  condition(): AssetCondition | undefined {
    const [{ state, reason }, { open }] = [this.narrator.known, this];
    if (!state) return undefined;
    const gravest = open.findLast(({ severity }) => severity === "critical") ?? open.at(0);
    return {
      asset: this.outlet.asset,
      state,
      problem: gravest !== undefined,
      incident: gravest?.id ?? null,
      severity: gravest?.severity ?? null,
      acknowledged: open.length > 0 && open.every(({ acknowledged }) => acknowledged),
      text: (gravest?.end === undefined && state !== "paused" ? gravest?.text : undefined) ?? reason ?? state,
    };
  }

  card(): ReturnType<Listed["card"]> {
    const { asset } = this.outlet;
    const closed = this.closed.toReversed().map((each) => incidentOf(asset, each, "closed"));
    return {
      incidents: [...this.open.map((each) => incidentOf(asset, each, "opened")), ...closed],
      chart: this.sketcher.sketch(),
    };
  }

  save(): unknown {
    const [{ time, closed }, { known }, [fault, data]] = [this, this.narrator, this.dockets];
    return known.state && { time, fault: fault.state, data: data.state, known, closed };
  }

  status(): Status {
    const { state } = this.narrator.known;
    return { phase: state ? (PHASES[state] ?? "running") : "waiting", state };
  }
}

export function alertBlueprint(settings: Settings): Blueprint {
  const options = readAlertSettings(settings);
  return {
    rank: 6,
    fingerprint: "",
    create: (outlet, saved) =>
      new AlertStage(options, outlet, saved === undefined ? undefined : readSaved(savedSchema, saved)),
    answer({ command, filter }, stages) {
      if (command !== "overview") return undefined;
      const listed = stages().filter((stage) => stage instanceof AlertStage);
      return overviewOf(listed, typeof filter === "string" ? filter : "");
    },
  };
}
