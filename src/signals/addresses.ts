/** Which asset, and which signal, a message is about. */
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import { Cache, isRecord } from "./frame";
import { fit, fitsAny, LOOSE_FIT, quoted, withoutNamespace } from "./names";
import { isBare, unnamedKey } from "./read/payload";
import { isContainer } from "./read/plan";
import type { SignalsSettings } from "./settings";

/** The asset of messages that name none. */
export const DEFAULT_ASSET = "plant";

export interface Destination {
  asset: string;
  /** What the topic calls the payload; empty where the payload's own fields name the signals. */
  signal: string;
}

/** Where a topic's payloads go: those with named fields, and those that are one unnamed signal. */
interface Destinations {
  fields: Destination;
  unnamed: Destination;
  /** The topic ends in a signal that the user has named. */
  named: boolean;
}

const SPARKPLUG_TOPIC = /^spBv1\.0\/([^/]+)\/([ND](?:BIRTH|DATA|DEATH|CMD))\/(.+)$/;
/** Home Assistant and ESPHome publish at device/component/signal/state. */
const COMPONENT_TOPIC = /^(.+)\/(?:sensor|binary_sensor|switch|number|input_number|input_boolean)\/([^/]+)\/state$/;
/** Home Assistant's statestream and Homie describe a signal in topics beside or below its own. */
const ATTRIBUTE_TOPIC = /\/(last_(updated|changed|reported)|friendly_name|unit_of_measurement|\w+_class|icon|\$\w+)$/;

/** A device's last will and its greeting, which are no readings. */
const PRESENCE = /^(online|offline)$/i;

/** Levels of a payload, and items of each list, that are searched for the names of signals. */
const SEARCH = { depth: 4, items: 8 };

function mentions(value: unknown, names: string[], depth = SEARCH.depth): boolean {
  if (typeof value === "string") return fitsAny(names, value);
  if (depth === 0) return false;
  const inner = Array.isArray(value)
    ? value.slice(0, SEARCH.items)
    : isRecord(value)
      ? Object.entries(value).flat()
      : [];
  return inner.some((item) => mentions(item, names, depth - 1));
}

export class Addresses {
  private readonly byTopic = new Cache<Destinations | null>();
  /** The assets that each topic's data went to, and every asset. */
  private readonly assetsOfTopic = new Map<string, Set<string>>();
  private readonly assets = new Set<string>();
  private readonly signals: string[];
  /** The id of the first OPC UA node of each name, and the ids that have been refused. */
  private nodes?: Cache<string>;

  constructor(private readonly settings: SignalsSettings) {
    this.signals = [...settings.states, ...settings.controls];
  }

  /** Where an unwrapped payload goes; undefined if it is no reading. Throws, once, for a topic off the pattern. */
  ofData(topic: string, payload: unknown): Destination | undefined {
    let found = this.byTopic.get(topic);
    if (found === undefined) {
      found = this.byTopic.obtain(topic, () => this.read(topic));
      const { pattern } = this.settings;
      if (!found && pattern && !SPARKPLUG_TOPIC.test(topic)) {
        const cause = `The topic ${quoted(topic)} does not fit the pattern ${quoted(pattern.text)}, and is ignored`;
        throw new SindyError("setting", `${cause}. Subscribe to less, or change the setting "pattern".`);
      }
    }
    if (!found || (typeof payload === "string" && PRESENCE.test(payload))) return undefined;
    return this.isUnnamed(topic, payload, found.named) ? found.unnamed : found.fields;
  }

  /**
   * Where the value of an OPC UA node goes. Its name is not split into levels, unless a pattern says how. Two nodes may
   * have one name, and then only their ids tell them apart.
   */
  ofNode(id: string, name: string, payload: unknown): Destination | undefined {
    if (this.settings.pattern) return this.ofData(name, payload);
    const isNamedById = (signal: string) => signal !== name && withoutNamespace(signal) === name;
    if (this.signals.includes(id) || this.signals.some(isNamedById)) {
      const bare = (text: string) => text.replaceAll('"', "");
      return { asset: DEFAULT_ASSET, signal: this.signals.find((signal) => bare(signal) === bare(id)) ?? id };
    }
    const first = (this.nodes ??= new Cache()).obtain(name, () => id);
    if (first !== id) {
      if (this.nodes.has(id)) return undefined;
      this.nodes.set(id, id);
      const cause = `The OPC UA nodes ${quoted(first)} and ${quoted(id)} are both called ${quoted(name)}, so the second is ignored`;
      throw new SindyError("signal", `${cause}. Name them by their ids in "states" or "controls".`);
    }
    if (!name.includes("/")) return this.ofData(name, payload);
    return { asset: DEFAULT_ASSET, signal: name };
  }

  /** Where a file or the end of a recording goes. Its topic need not fit the pattern. */
  ofRecording(topic: string, payload: unknown, isFile: boolean): Destination {
    const found = this.byTopic.obtain(topic, () => this.read(topic));
    if (!found) return { asset: this.settings.pattern?.assetOfParent(topic) ?? topic, signal: "" };
    return !isFile && this.isUnnamed(topic, payload, found.named) ? found.unnamed : found.fields;
  }

  /** Remembers an asset, so that a message for a whole group of topics reaches it. */
  note(topic: string, asset: string): void {
    const assets = this.assetsOfTopic.get(topic);
    if (assets?.has(asset) || (this.assets.size >= LIMITS.assets && !this.assets.has(asset))) return;
    this.assets.add(asset);
    if (this.assetsOfTopic.size < LIMITS.backlog)
      this.assetsOfTopic.set(topic, (assets ?? new Set<string>()).add(asset));
  }

  isAsset(topic: string): boolean {
    return this.assets.has(topic);
  }

  /** The assets that a message with no data is for. A model is for one asset, unless it names none. */
  ofCommand(topic: string, hasModel: boolean): string[] {
    const { assets, settings } = this;
    const own = this.assetsOfTopic.get(topic);
    if (own && !assets.has(topic)) return [...own];
    if (own && settings.assetField !== undefined) return [...new Set([topic, ...own])];
    if (topic === "") return assets.has(DEFAULT_ASSET) || assets.size === 0 ? [DEFAULT_ASSET] : [...assets];
    const one = assets.has(topic) ? topic : settings.pattern?.assetOfParent(topic);
    if (one !== undefined) return [one];
    const parent = topic.replace(/\/?#?$/, "/");
    const below = [...this.assetsOfTopic].flatMap(([child, assets]) => (child.startsWith(parent) ? [...assets] : []));
    if (below.length > 0 && !hasModel) return [...new Set(below)];
    const found = this.read(topic);
    return [(found?.named ? found.unnamed : found?.fields)?.asset ?? topic];
  }

  private isUnnamed(topic: string, payload: unknown, named: boolean): boolean {
    if (isBare(payload)) return true;
    const key =
      named || topic.includes("/") ? unnamedKey(payload, named || this.settings.pattern !== undefined) : undefined;
    // By itself, v is as likely a velocity or a voltage.
    if (!named) return key !== undefined && key !== "v" && !this.signals.includes(key);
    if (key !== undefined) return true;
    // Such as {time, temperature} on plant/air, where the signal air is named and the payload names no other.
    if (!isContainer(payload) || ArrayBuffer.isView(payload) || this.settings.registers.length > 0) return false;
    const others = this.signals.filter((name) => fit(name, topic) >= LOOSE_FIT);
    return others.length > 0 && !mentions(payload, others);
  }

  private isSignal(field: string): boolean {
    return fitsAny(this.signals, field);
  }

  private read(topic: string): Destinations | null {
    const { pattern, states } = this.settings;
    const whole = (asset: string, signal = "") => ({ asset, signal });
    if (topic === "" || topic === DEFAULT_ASSET) {
      const signal = states.length === 1 ? states[0] : "value";
      return { fields: whole(DEFAULT_ASSET), unnamed: whole(DEFAULT_ASSET, signal), named: false };
    }
    const levels = topic.split("/");
    const match = pattern?.match(topic);
    if (match) {
      const asset = match.asset ?? (pattern?.root || DEFAULT_ASSET);
      const rest = levels.slice(levels.indexOf(asset.split("/").at(-1) ?? "") + 1).join(".") || "value";
      return { fields: whole(asset, match.signal), unnamed: whole(asset, match.signal ?? rest), named: false };
    }
    const sparkplug = SPARKPLUG_TOPIC.exec(topic);
    if (sparkplug) {
      const device = whole(`${sparkplug[1]}/${sparkplug[3]}`);
      return /BIRTH|DATA/.test(sparkplug[2]) ? { fields: device, unnamed: device, named: false } : null;
    }
    if (pattern || topic.startsWith("spBv1.0/STATE/")) return null;
    const named = this.isSignal(levels[levels.length - 1]);
    if (!named && ATTRIBUTE_TOPIC.test(topic)) return null;
    const component = named ? null : COMPONENT_TOPIC.exec(topic);
    if (component) return { fields: whole(topic), unnamed: whole(component[1], component[2]), named: false };
    // plant/air/value is the signal air, if that is what the user calls one.
    const suffixed = !named && /\/(state|value|status)$/.test(topic) && this.isSignal(levels[levels.length - 2]);
    const at = levels.length - (suffixed ? 2 : 1);
    const unnamed = whole(levels.slice(0, at).join("/") || DEFAULT_ASSET, levels[at] || "value");
    return { fields: whole(topic), unnamed, named: named || suffixed };
  }
}
