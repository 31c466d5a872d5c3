// The stages without Node-RED, on wires that a test can tap, so that tests of the numerics stay quick.
import { asMessage, Batch } from "../../dist/src/messages/batch.js";
import { derivativeBlueprint } from "../../dist/src/stages/derivative.js";
import { detectBlueprint } from "../../dist/src/stages/detect.js";
import { fitBlueprint } from "../../dist/src/stages/fit.js";
import { libraryBlueprint } from "../../dist/src/stages/library.js";
import { monitorBlueprint } from "../../dist/src/stages/monitor.js";
import { signalsBlueprint } from "../../dist/src/stages/signals.js";
import { updateBlueprint } from "../../dist/src/stages/update.js";
import { finish } from "../../dist/src/work.js";
import { STAGES } from "./flows.mjs";

const BLUEPRINTS = {
  signals: signalsBlueprint,
  derivative: derivativeBlueprint,
  library: libraryBlueprint,
  fit: fitBlueprint,
  detect: detectBlueprint,
  update: updateBlueprint,
  monitor: monitorBlueprint,
};

export const throughJson = (value) => value && JSON.parse(JSON.stringify(value));

/** A wire on which a function node runs `edit` on each row. */
export const editing = (edit) => (msg) => {
  for (const row of [msg.payload ?? []].flat()) edit(row);
  return msg;
};

/**
 * Stages in a row, with update wired back to detect. `wires` holds, by stage, a function that its output 1 passes
 * through; it returns a message, or several. What leaves the last stage is kept in `out`.
 */
export class Stages {
  events = [];
  errors = [];
  out = [];
  waiting = [];

  constructor(settings = {}, { names = STAGES, wires = {} } = {}) {
    this.links = names.map((name, i) => {
      const next = name === "update" && names.includes("detect") ? names.indexOf("detect") : i + 1;
      const outlet = {
        asset: "plant",
        send: (sent) => {
          const msg = sent instanceof Batch ? asMessage(sent) : sent;
          for (const each of [wires[name]?.(msg) ?? msg].flat()) {
            if (next < names.length) this.waiting.push([next, each]);
            else this.out.push(each);
          }
        },
        announce: (event, model) => this.events.push(structuredClone(model ? { ...event, model } : event)),
        fail: (error) => this.errors.push(error),
        keep() {},
        unwatched: !names.includes("detect"),
      };
      const blueprint = BLUEPRINTS[name](settings);
      return { name, outlet, blueprint, stage: blueprint.create(outlet) };
    });
  }

  send(...messages) {
    for (const msg of messages) {
      this.waiting.push([0, msg]);
      while (this.waiting.length > 0) {
        const [to, next] = this.waiting.shift();
        const work = this.links[to].stage.receive(next);
        if (work) finish(work);
      }
    }
    return this;
  }

  /** Makes each stage from the one at `first` on anew, from its state as JSON. */
  restart(first = 0) {
    for (const link of this.links.slice(first))
      link.stage = link.blueprint.create(link.outlet, throughJson(link.stage.save?.()));
    return this;
  }

  /** What each stage would store, by its name. */
  stored = () =>
    Object.fromEntries(
      this.links.map(({ name, stage, blueprint }) => [name, [throughJson(stage.save?.()), blueprint.fingerprint]]),
    );

  /** Makes every stage anew under these settings, from what it has stored, if anything. */
  deploy(settings, stored = this.stored()) {
    for (const link of this.links) {
      link.blueprint = BLUEPRINTS[link.name](settings);
      link.stage = link.blueprint.create(
        link.outlet,
        ...(throughJson(stored[link.name]) ?? []).map((part) => part ?? undefined),
      );
    }
    return this;
  }

  report = () =>
    Object.assign({}, ...this.links.filter(({ name }) => name !== "update").map(({ stage }) => stage.report?.()));

  status = () => this.links.at(-1).stage.status();
}

/** Stages that are not wired to each other: one of the six, or the monitor. */
export const alone = (name, settings) => new Stages(settings, { names: [name] });
