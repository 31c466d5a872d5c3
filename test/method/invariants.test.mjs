import { expect } from "chai";
import fc from "fast-check";
import { realistic } from "../support/plants-invented.mjs";
import { plants } from "../support/plants.mjs";
import { named } from "../support/score.mjs";
import { settingsOf } from "../support/simulate.mjs";
import { STAGES } from "../support/flows.mjs";
import { Stages, throughJson } from "../support/stages.mjs";
import { decisions, editsOf, expectEquations, HEALTHY, heater, lazy, oven, replay, rowsOf, Run } from "./rig.mjs";
import { story, WEAK } from "./rig.mjs";

const plant = oven([heater(1200, WEAK), heater(1800, HEALTHY)], 2100, { learn: 1000 });
const settings = { ...settingsOf(plant), states: "element,air" };
const rows = lazy(() => rowsOf(plant));
const reference = lazy(() => replay(rows(), settings));
const STORY = ["learned", "diverged", "recovered", "diverged", "restored"];

const timeline = (events) => events.map(({ event, t }) => `${event} ${t}`);

function freeze(value) {
  if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
  return value;
}

function reversed(value) {
  if (Array.isArray(value)) return value.map(reversed);
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value).map(([key, part]) => [key, reversed(part)]);
  return Object.fromEntries(entries.reverse());
}

/** The events of the six stages on wires that pass each message through `wire`. Update's answers come last. */
function throughChain(messages, wire, afterEach = () => undefined) {
  const wires = Object.fromEntries(STAGES.map((name) => [name, (msg) => wire(structuredClone(msg))]));
  const stages = new Stages(settings, { wires });
  for (const msg of messages) afterEach(stages.send(msg));
  expect(stages.errors).to.eql([]);
  return stages.events;
}

function batches(cuts) {
  const ends = [0, ...cuts.toSorted((a, b) => a - b), rows().length];
  return [...ends.slice(1).map((end, i) => ({ payload: rows().slice(ends[i], end) })), { complete: true }];
}

describe("fit, detect and update", () => {
  it("change no message that they are given", () => {
    expect(story(reference())).to.eql(STORY);
    // Only the envelope of a message is the receiver's own.
    const events = throughChain(batches([]), (msg) => ({ ...freeze(msg) }));
    expect(events).to.eql(reference());
  });

  it("need no more of a message than JSON carries, with its keys in any order", () => {
    const events = throughChain(batches([1100]), (msg) => reversed(throughJson(msg)));
    expect(timeline(events)).to.eql(timeline(reference()));
    events.forEach((event, i) => event.equations && expectEquations(event, reference()[i].equations, 1e-9));
  });

  it("give the same events however the samples are batched", () => {
    const cuts = fc.uniqueArray(fc.integer({ min: 1, max: rows().length - 1 }), { minLength: 1, maxLength: 40 });
    const property = fc.property(
      cuts,
      (at) => void expect(throughChain(batches(at), (msg) => msg)).to.eql(reference()),
    );
    fc.assert(property, { seed: 1, numRuns: 3, endOnFailure: true });
    const run = new Run(settings);
    for (const row of rows()) run.feed(row);
    run.send({ complete: true });
    expect(run.events).to.eql(reference());
  });

  for (const [phase, time] of Object.entries({ learning: 600, watching: 1100, recovering: 1230, changed: 1700 })) {
    it(`carry on from state that was stored as JSON while ${phase}`, () => {
      const restart = (stages) => stages.restart(STAGES.indexOf("fit"));
      const events = decisions(throughChain(batches([time]), (msg) => msg, restart));
      expect(story(events)).to.eql(STORY);
      decisions(reference()).forEach(({ t, equations }, i) => {
        // The filters start afresh, which costs a few samples.
        expect(events[i].t).to.be.closeTo(t, 20);
        if (equations) expectEquations(events[i], equations, 0.01);
      });
    });
  }

  it("store a state that does not grow, even while a change is never explained", () => {
    const held = { power: { low: 50, high: 50, hold: 200 } };
    const resting = oven([heater(100, WEAK)], 16000, { inputs: held, start: { element: 217, air: 142 } });
    const later = rowsOf(resting).map((row) => ({ ...row, t: row.t + 2000 }));
    const run = new Run(settings);
    run.feed(rows().slice(0, 1100));
    const sizes = Array.from({ length: 16 }, (_, i) => {
      run.feed(later.slice(1000 * i, 1000 * (i + 1)));
      return JSON.stringify(run.monitor.save()).length;
    });
    expect(Math.max(...sizes.slice(8))).to.be.below(1.2 * Math.max(...sizes.slice(0, 8)));
  });
});

describe("scaling a signal or the clock", () => {
  const shortened = (source, learn, set) => ({
    ...source,
    learn: learn * source.dt,
    changes: [{ at: (learn + 200) * source.dt, set }],
    duration: (learn + 900) * source.dt,
  });
  const cases = {
    oven: plant,
    motor: shortened(plants.motor, 2000, { speed: { "speed^2": -0.004 } }),
    lag: shortened(realistic.lag, 1500, realistic.lag.changes[0].set),
    "position-only": shortened(realistic["position-only"], 1500, { "rate(position)": { position: -30 } }),
  };
  const factor = (least, most) => fc.integer({ min: 10 * least, max: 10 * most }).map((power) => 10 ** (power / 10));
  /** A lag's time constant is in seconds, and so scales with the clock. */
  const timeless = (labels) => labels.map((label) => label.replace(/,[^)]+\)/g, ")")).sort();

  for (const [name, source] of Object.entries(cases)) {
    it(`changes no decision: ${name}`, () => {
      const original = rowsOf(source);
      const decisionsAt = (scales) => {
        const scale = (row) => Object.fromEntries(Object.keys(row).map((key) => [key, row[key] * (scales[key] ?? 1)]));
        const clock = scales.t ?? 1;
        const events = replay(original.map(scale), { ...settingsOf(source), learn: `${source.learn * clock}` });
        return named(events, "learned", "diverged", "provisional", "recovered", "restored").map((event) => ({
          event: event.event,
          sample: Math.round(event.t / clock / source.dt),
          terms: Object.values(event.equations ?? {}).map((terms) => timeless(Object.keys(terms))),
          edits: event.edits && timeless(editsOf(event)),
        }));
      };
      const wanted = decisionsAt({});
      expect(wanted.map(({ event }) => event)).to.include("recovered");
      const signals = Object.fromEntries(Object.keys(original[0]).map((key) => [key, factor(-6, 6)]));
      const property = fc.property(fc.record({ ...signals, t: factor(-3, 3) }), (scales) => {
        expect(decisionsAt(scales)).to.eql(wanted);
      });
      fc.assert(property, { seed: 2, numRuns: 3, endOnFailure: true, unbiased: true });
    });
  }
});
