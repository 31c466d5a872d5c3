/** Hands each message to the assets that it is about. */
import { SindyError } from "../errors";
import type { Envelope, Message } from "../messages/message";
import { Addresses, DEFAULT_ASSET } from "../signals/addresses";
import { isRecord, type Frame, type Reason } from "../signals/frame";
import { listed } from "../signals/names";
import { isNodeId, nodeIdOf, topicOf } from "../signals/read/beside";
import { filePartOf, isBare, unwrap, withOrdersInPlace } from "../signals/read/payload";
import { guarded, Reader } from "../signals/read/reader";
import type { SignalsSettings } from "../signals/settings";
import type { Work } from "../work";

/** What the route adds to `msg.sindy` for the stage. */
export interface Routing extends Envelope {
  /** Milliseconds of the wall clock: a message may wait long before its stage sees it. */
  arrival?: number;
  signal?: string;
  /** The message as it came, for its time, quality and parts. */
  source?: Message;
  /** Where a field names the asset, the route has read the payload already. */
  read?: { frames: Frame[]; rejected: [Reason, SindyError | undefined][]; warning?: SindyError };
}

/** ThingsBoard's gateways send several devices at once here, each under its name. */
const GATEWAY_TOPIC = "v1/gateway/telemetry";

type Deliver = (asset: string, msg: Message) => void;

/** Whether a payload is data. Beside a command or a model it may be what an inject node or an event left there. */
export function carriesData(msg: Message): boolean {
  const { payload } = msg;
  if (payload === undefined) return false;
  if (msg.model === undefined && msg.command === undefined) return true;
  return (
    payload !== msg.model && !isBare(payload) && !(isRecord(payload) && ("equations" in payload || "event" in payload))
  );
}

class Origin implements Routing {
  readonly arrival = Date.now();

  constructor(
    readonly source: Message,
    readonly signal: string,
  ) {}
}

/**
 * One asset's part of a message. A class, because a spread would give each copy a shape of its own, and a literal that
 * has once waited in a backlog is from then on made in the part of the heap that is costly to collect.
 */
class Routed implements Message {
  [property: string]: unknown;
  readonly complete: unknown;
  readonly reset: unknown;
  readonly model: unknown;
  readonly command: unknown;
  readonly name: unknown;
  readonly sindy: Routing;

  constructor(
    source: Message,
    readonly payload: unknown,
    signal: string,
  ) {
    this.complete = source.complete;
    this.reset = source.reset;
    this.model = source.model;
    this.command = source.command;
    this.name = source.name;
    this.sindy = new Origin(source, signal);
  }
}

export class Router {
  private readonly addresses: Addresses;
  private readonly reader?: Reader;
  private frames: Frame[] = [];
  private warning?: SindyError;
  private rejected: [Reason, SindyError | undefined][] = [];

  constructor(private readonly settings: SignalsSettings) {
    this.addresses = new Addresses(settings);
    if (settings.assetField === undefined) return;
    this.reader = new Reader(settings, {
      frame: (frame) => this.frames.push(frame),
      reject: (reason, error) => this.rejected.push([reason, error]),
      warn: (error) => void (this.warning ??= error),
    });
  }

  route(given: Message, deliver: Deliver): Work | undefined {
    const part = filePartOf(given);
    const msg = part ? withOrdersInPlace(given, part) : given;
    const [topic, isPart] = [topicOf(msg), part !== undefined];
    const isFile = isPart || msg.filename !== undefined;
    let { payload } = msg;
    try {
      if (!isPart) payload = unwrap(payload, this.settings.encoding);
    } catch (error) {
      // The asset's stage meets the same error, and counts it.
      if (!(error instanceof SindyError)) throw error;
    }
    const injected = (msg.complete || msg.reset) && !isFile && isBare(payload) && this.isInjected(topic, payload);
    if (injected || !(carriesData(msg) || (isPart && !msg.complete))) {
      const command = { ...msg, payload: undefined };
      if (this.reader && msg.complete) return this.split(this.reader.end(), command, topic || DEFAULT_ASSET, deliver);
      for (const asset of this.addresses.ofCommand(topic, msg.model !== undefined)) {
        deliver(asset, { ...command });
        if (msg.command === "forget") deliver(asset, { reset: true });
      }
      return undefined;
    }
    if (topic === GATEWAY_TOPIC && !this.reader && isRecord(payload)) return this.byDevice(msg, payload, deliver);
    const destination =
      isFile || msg.complete
        ? this.addresses.ofRecording(topic, payload, isFile)
        : isNodeId(msg)
          ? this.addresses.ofNode(nodeIdOf(msg), topic, payload)
          : this.addresses.ofData(topic, payload);
    if (!destination) return undefined;
    const { asset, signal } = destination;
    if (this.reader) return this.split(this.readAll(this.reader, msg, payload, signal), msg, asset, deliver);
    this.addresses.note(topic, asset);
    deliver(asset, new Routed(msg, payload, signal));
    return undefined;
  }

  private byDevice(msg: Message, devices: Record<string, unknown>, deliver: Deliver): undefined {
    for (const [asset, payload] of Object.entries(devices)) {
      this.addresses.note(GATEWAY_TOPIC, asset);
      deliver(asset, new Routed(msg, payload, ""));
    }
  }

  /** An inject node that sets `complete` or `reset` also sends a payload unless told not to. */
  private isInjected(topic: string, payload: unknown): boolean {
    return payload === "" || payload === null || !topic.includes("/") || this.addresses.isAsset(topic);
  }

  private *readAll(reader: Reader, msg: Message, payload: unknown, signal: string): Work {
    yield* reader.read(msg, payload, signal) ?? [];
    if (msg.complete) yield* reader.end();
  }

  /** Deals frames out by their asset field. What names no asset goes to `fallback`. */
  private *split(reading: Work, msg: Message, fallback: string, deliver: Deliver): Work {
    const topic = topicOf(msg);
    const arrival = Date.now();
    const reached = new Set<string>();
    const deal = () => {
      const byAsset = new Map<string, Frame[]>();
      for (const frame of this.frames.splice(0)) {
        if (frame.asset === undefined) this.rejected.push(["unreadable", this.noAsset(frame)]);
        else if (byAsset.has(frame.asset)) byAsset.get(frame.asset)?.push(frame);
        else byAsset.set(frame.asset, [frame]);
      }
      if (byAsset.size === 0 && this.rejected.length > 0) byAsset.set([...reached].at(-1) ?? fallback, []);
      for (const [asset, frames] of byAsset) {
        this.addresses.note(topic, asset);
        const sindy: Routing = {
          arrival,
          source: msg,
          read: { frames, rejected: this.rejected.splice(0), warning: this.warning },
        };
        this.warning = undefined;
        const reset = Boolean(msg.reset) && !reached.has(asset);
        deliver(asset, { reset, sindy });
        reached.add(asset);
      }
    };
    const steps = guarded(reading, (error) => this.rejected.push(["unreadable", error]));
    while (!steps.next().done) {
      deal();
      yield;
    }
    deal();
    if (!msg.complete && msg.model === undefined && msg.command === undefined) return;
    const whole = reached.size > 0 && !msg.parts && carriesData(msg);
    for (const asset of whole ? reached : this.addresses.ofCommand(topic, msg.model !== undefined)) {
      deliver(asset, { ...msg, payload: undefined, reset: reached.has(asset) ? undefined : msg.reset });
    }
  }

  private noAsset({ shape }: Frame): SindyError {
    const cause = `A payload with ${listed(shape.names)} has no field "${this.settings.assetField}"`;
    return new SindyError("payload", `${cause}. Check the setting "assetField".`);
  }
}
