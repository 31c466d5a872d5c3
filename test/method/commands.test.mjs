import { expect } from "chai";
import { named } from "../support/score.mjs";
import { settingsOf } from "../support/simulate.mjs";
import { typedModel } from "../support/models.mjs";
import { decisions, editsOf, expectError, expectTrue, HEALTHY, heater, lazy, notices, only } from "./rig.mjs";
import { oven, rowsOf, Run, story, WEAK } from "./rig.mjs";

/** The heater is weak from 2000 to 4000. */
const plant = oven([heater(2000, WEAK), heater(4000, HEALTHY)], 5000);
const settings = settingsOf(plant);
const rows = lazy(() => rowsOf(plant));
const between = (from, to) => rows().slice(from, to);

/** Makes a function that gives a new run, which has seen the rows before `time`. */
function runsAt(time) {
  const saved = lazy(() => {
    const run = new Run(settings);
    run.feed(between(0, time));
    return run.monitor.save();
  });
  return () => new Run(settings, saved());
}
const [learning, healthy, recovering, faulty] = [1000, 1800, 2030, 2900].map(runsAt);

describe("accept", () => {
  it("makes the model in force the baseline, so that the old health is a change", () => {
    const run = faulty();
    const accepted = only(run.send({ command: "accept" }), "restored");
    expectTrue(accepted, plant);
    expect(accepted.model).to.not.have.property("baseline");
    const events = run.replay(between(2900));
    expect(story(events)).to.eql(["diverged", "recovered"]);
    expectTrue(only(events, "recovered"), plant);
  });

  for (const wait of [1, 50]) {
    it(`${wait} s after an alarm ends it, and only the next change raises another`, () => {
      const run = healthy();
      let next = 1800;
      while (named(run.events, "diverged").length === 0) run.feed(rows()[next++]);
      run.feed(between(next, next + wait));
      const events = [...run.send({ command: "accept" }), ...run.replay(between(next + wait))];
      expect(only(events, "restored").t).to.be.below(2500);
      expect(only(events, "diverged").t).to.be.within(4000, 4100);
      expectTrue(decisions(events).at(-1), plant);
    });
  }

  it("is refused while there is no model, and learning goes on", () => {
    const run = learning();
    run.send({ command: "accept" });
    expectError(run, /no model yet/);
    expect(only(run.feed(between(1000, 1800)), "learned").t).to.equal(1500);
  });
});

describe("relearn", () => {
  it("learns a baseline from the samples that follow, and raises no alarm meanwhile", () => {
    const run = recovering();
    run.send({ command: "relearn" });
    const events = run.replay(between(2030));
    expect(story(events)).to.eql(["learned", "diverged", "recovered"]);
    expect(only(events, "learned").t).to.equal(3530);
    expectTrue(only(events, "learned"), plant);
  });

  for (const more of [{}, { window: "300" }]) {
    it(`lets the same file be replayed and explained again, with ${JSON.stringify(more)}`, () => {
      const run = new Run({ ...settingsOf(plant), ...more });
      const texts = () => decisions(run.replay(between(0, 2900))).map(({ text }) => text);
      const first = texts();
      run.send({ command: "relearn" });
      expect(texts()).to.eql(first).and.have.length(3);
    });
  }
});

describe("pause and resume", () => {
  const meddled = (from, to) => between(from, to).map((row) => ({ ...row, air: 20 + (row.t % 7) }));

  it("keep maintenance from raising an alarm, but not a change that it leaves behind", () => {
    const run = healthy();
    run.send({ command: "pause" });
    expect(run.feed(meddled(1800, 2300))).to.eql([]);
    run.send({ command: "resume" });
    const events = run.feed(between(2300, 3500));
    expect(story(events)).to.eql(["diverged", "recovered"]);
    expect(only(events, "diverged").onset).to.be.within(2300, 2320);
    expectTrue(only(events, "recovered"), plant);
  });

  it("keep maintenance out of a baseline", () => {
    const run = learning();
    run.send({ command: "pause" });
    run.feed(meddled(1000, 1200));
    run.send({ command: "resume" });
    expectTrue(only(run.feed(between(1200, 1900)), "learned"), plant, 0.02);
    expect(story(run.events)).to.eql(["learned"]);
  });

  it("do not let a long pause use up the time for learning", () => {
    const run = new Run(settings);
    const calm = rowsOf(oven([], 4000));
    run.feed(calm.slice(0, 60));
    run.send({ command: "pause" });
    run.feed(calm.slice(60, 2000));
    run.send({ command: "resume" });
    run.feed(calm.slice(2000));
    expectTrue(only(run.events, "learned"), oven());
    expect(story(run.events)).to.eql(["learned"]);
  });
});

describe("name", () => {
  it("may be given before the fault is explained", () => {
    const run = recovering();
    expect(notices(run.send({ command: "name", name: "__proto__" }), "named")).to.have.length(1);
    expect(only(run.feed(between(2030, 2900)), "recovered")).to.exist;
    expect(run.monitor.model.name).to.equal("__proto__");
  });

  it("is refused with no fault, or with no text", () => {
    for (const [run, name, cause] of [
      [healthy(), "leak", /no fault/],
      [faulty(), " ", /msg\.name/],
      [faulty(), { leak: true }, /msg\.name/],
    ]) {
      expect(run.send({ command: "name", name })).to.eql([]);
      expectError(run, cause);
    }
  });
});

describe("adopt", () => {
  it("takes an asset over with its fault in force, and knows its baseline", () => {
    const run = new Run(settings);
    run.send({ command: "adopt", model: faulty().monitor.model });
    const events = run.replay(between(3000));
    expect(story(events)).to.eql(["diverged", "restored"]);
    expect(only(events, "diverged").t).to.be.within(4000, 4100);
  });

  it("ignores a model that is older than the one in force", () => {
    const run = faulty();
    run.send({ command: "adopt", model: healthy().monitor.model });
    expect(story(run.replay(between(2900)))).to.eql(["diverged", "restored"]);
    expect(only(run.events, "diverged").t).to.be.above(4000);
  });

  it("is refused without a model", () => {
    const run = healthy();
    run.send({ command: "adopt" });
    expectError(run, /msg\.model/);
  });
});

describe("a model that is sent in", () => {
  it("becomes the baseline at once if it is calibrated", () => {
    const run = new Run(settings);
    const { model } = healthy().monitor;
    expect(only(run.send({ model }), "learned").equations).to.eql(model.equations);
    const events = run.replay(between(1800));
    expect(story(events)).to.eql(["diverged", "recovered", "diverged", "restored"]);
    expect(editsOf(only(events, "recovered"))).to.eql(["element: power changed"]);
  });

  it("becomes the baseline even if it was a fault where it came from", () => {
    const run = new Run(settings);
    run.send({ model: faulty().monitor.model });
    run.replay(between(3000));
    expect(story(run.events)).to.eql(["learned", "diverged", "recovered"]);
  });

  it("keeps its equations if it has no calibration, and gets one from the feed", () => {
    const lines = "air' = 0.11 + 0.008*element - 0.013*air\nelement' = 0.02*air - 0.02*element + 0.03*power";
    const run = new Run(settings);
    run.send({ model: typedModel(lines, "air,element", "power") });
    const events = run.replay(rows());
    expect(story(events)).to.eql(["learned", "diverged", "recovered", "diverged", "restored"]);
    const { equations, model } = only(events, "learned");
    expect(equations).to.eql(plant.equations);
    expect(model.calibration.air.sensorNoise).to.be.closeTo(0.1, 0.02);
    expect(model.calibration.element.sensorNoise).to.be.closeTo(0.2, 0.04);
  });

  it("is not changed by the watching", () => {
    const { model } = healthy().monitor;
    const [run, before] = [new Run(settings), structuredClone(model)];
    run.send({ model });
    run.feed(between(1800, 2500));
    expect(model).to.eql(before);
  });
});

describe("reset", () => {
  it("forgets everything, and then takes the payload", () => {
    const [used, fresh] = [faulty(), new Run(settings)];
    expect(used.send({ reset: true, payload: between(2500), complete: true })).to.eql(fresh.replay(between(2500)));
    expect(only(used.events, "learned").t).to.equal(4000);
  });
});
