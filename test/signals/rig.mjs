// Runs the signals stage as a node does: routed to assets, with all work finished.
import { Batch } from "../../dist/src/messages/batch.js";
import { signalsBlueprint } from "../../dist/src/stages/signals.js";
import { finish } from "../../dist/src/work.js";

export const EPOCH = Date.UTC(2026, 2, 17, 8) / 1000;
export const iso = (t) => new Date(t * 1000).toISOString();
export const OVEN = { states: "element,air", controls: "power", timezone: "UTC" };

/** A recording with a control that steps now and then. */
export const ovenRows = (length = 60, step = 1) =>
  Array.from({ length }, (_, k) => ({
    t: EPOCH + k * step,
    element: Number((180 + 20 * Math.sin(k / 9)).toFixed(2)),
    air: Number((-3 + 7 * Math.cos(k / 13)).toFixed(2)) + 0,
    power: [40, 75, 10][Math.floor(k / 11) % 3],
  }));

export const samplesOf = (rows) => rows.map(({ t, ...values }) => ({ t, values: Object.values(values) }));
export const messagesOf = (payloads, topic = "plant") => payloads.map((payload) => ({ topic, payload }));
export const csvOf = (rows, separator = ",") =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(separator)}\n`).join("");

export class Rig {
  /** By asset: its stage, and what has come out of it. */
  assets = new Map();

  constructor(settings = {}) {
    this.blueprint = signalsBlueprint(settings);
  }

  /** The only asset. */
  get out() {
    if (this.assets.size !== 1) throw new Error(`the assets are: ${[...this.assets.keys()]}`);
    return [...this.assets.values()][0];
  }

  send(...messages) {
    const deliver = (name, msg) => {
      if (!this.assets.has(name)) this.assets.set(name, { samples: [], passed: [], notices: [], errors: [] });
      const asset = this.assets.get(name);
      if (!asset.stage || msg.reset) this.create(name);
      const work = asset.stage.receive(msg);
      if (work) finish(work);
    };
    for (const msg of messages.flat()) {
      const work = this.blueprint.route(msg, deliver);
      if (work) finish(work);
    }
    return this;
  }

  /** Replaces each stage by one made from its stored state. */
  restart() {
    for (const [name, { stage }] of this.assets) this.create(name, JSON.parse(JSON.stringify(stage.save())));
    return this;
  }

  create(name, saved) {
    const asset = this.assets.get(name);
    const send = (msg) => {
      if (msg instanceof Batch) {
        asset.stream = msg.stream;
        asset.samples.push(...msg.samples);
      } else if (msg.sindy?.notice) asset.notices.push(msg.sindy.notice);
      else asset.passed.push(msg);
      asset.tally = msg.sindy?.tally ?? asset.tally;
    };
    asset.stage = this.blueprint.create(
      { asset: name, send, fail: (error) => asset.errors.push(error), keep() {} },
      saved,
    );
  }
}

/** What comes of one recording of one asset. */
export const record = (messages, settings = OVEN) => new Rig(settings).send(messages, { complete: true }).out;
export const readFile = (payload, settings = OVEN) => record({ topic: "plant", payload }, settings);
