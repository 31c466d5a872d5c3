// The alert stage of one asset, without Node-RED.
import { alertBlueprint } from "../../dist/src/stages/alert.js";
import { throughJson } from "../support/stages.mjs";

export class Alerts {
  incidents = [];
  published = [];

  constructor(settings = {}, asset = "oven") {
    this.asset = asset;
    this.blueprint = alertBlueprint(settings);
    const send = ({ payload }) => this.incidents.push(payload);
    this.outlet = { asset, send, publish: (msg) => this.published.push(msg), keep() {} };
    this.stage = this.blueprint.create(this.outlet);
  }

  /** Each event is `[kind, t, state, more]`, or a whole one from a monitor. */
  hear(...events) {
    for (const each of events) {
      const [event, t, state, more] = Array.isArray(each) ? each : [];
      const { model, ...payload } = event ? { event, t, state, text: `${this.asset}: it ${event}.`, ...more } : each;
      this.stage.receive({ payload, model });
    }
    return this;
  }

  send(msg) {
    this.stage.receive(msg);
    return this;
  }

  /** Lets so many seconds of the wall clock pass. */
  wait(seconds) {
    this.now ??= 0;
    for (const now of [this.now, (this.now += 1000 * seconds)]) this.stage.tick(now);
    return this;
  }

  restart() {
    this.stage = this.blueprint.create(this.outlet, throughJson(this.stage.save()));
    return this;
  }

  story = () => this.incidents.map(({ status }) => status).join();
}
