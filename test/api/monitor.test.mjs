import { expect } from "chai";
import { forecast, Monitor, SindyError } from "../../dist/src/index.js";
import { plants } from "../support/plants.mjs";
import { modelError, named } from "../support/score.mjs";
import { regimesOf, settingsOf, simulate, toCsv } from "../support/simulate.mjs";

describe("the Monitor of the API", function () {
  this.timeout(30_000);
  const plant = { ...plants.oven, duration: 7500 };
  const settings = settingsOf(plant);
  const { rows } = simulate(plant, 1);
  const gist = (events) => named(events, "learned", "diverged", "recovered").map(({ event, t }) => `${event} ${t}`);
  let events;

  before(() => {
    const monitor = new Monitor(settings, { asset: "oven-2" });
    events = [...monitor.push(toCsv(rows)), ...monitor.end()];
  });

  it("explains a fault in a file", () => {
    const [recovered] = named(events, "recovered");
    expect(recovered.text).to.match(/^oven-2: the effect of power on element fell/);
    expect(modelError(recovered.model.equations, regimesOf(plant)[1].equations)).to.be.below(0.05);
    expect(events.at(-1)).to.include({ event: "summary", samples: rows.length });
  });

  it("gives the same events one sample at a time, saved and restored as it goes", () => {
    let monitor = new Monitor(settings);
    const live = rows.flatMap((row) => {
      if ([1000, 4000].includes(row.t)) monitor = new Monitor(settings, { saved: monitor.save() });
      return monitor.push(row);
    });
    expect(gist(live)).to.deep.equal(gist(events));
    expect(modelError(monitor.model.equations, regimesOf(plant)[1].equations)).to.be.below(0.05);
  });

  it("learns a model whose forecast band holds the readings that follow", () => {
    const [{ model }] = named(events, "learned");
    const inside = [];
    for (let k = 3100; k < 5900; k += 20) {
      if (rows[k].power !== rows[k + 50].power) continue;
      for (const [name, { low, high }] of Object.entries(forecast(model, rows[k], { horizon: 50 }).signals)) {
        for (const ahead of [5, 50])
          inside.push(rows[k + ahead][name] >= low[ahead] && rows[k + ahead][name] <= high[ahead]);
        expect(high[50] - low[50]).to.be.below(10 * plant.sensors.noise[name]);
      }
    }
    expect(inside.filter(Boolean).length / inside.length).to.be.above(0.88);
  });

  it("keeps its model under other settings that it fits", () => {
    const first = new Monitor(settings);
    first.push(rows.slice(0, 3100));
    const later = new Monitor({ ...settings, time: "t", functions: "sqrt" }, { saved: first.save() }).push(
      rows.slice(3100),
    );
    expect(named(later, "learned")).to.deep.equal([]);
    expect(named(later, "diverged").map(({ t }) => t)).to.deep.equal(named(events, "diverged").map(({ t }) => t));
  });

  it("forgets on reset", () => {
    const monitor = new Monitor(settings);
    monitor.push(rows.slice(0, 3100));
    expect(monitor.model.states).to.deep.equal(["element", "air"]);
    monitor.send({ reset: true });
    expect(monitor.model).to.equal(undefined);
  });

  it("throws for bad input, or hands it to onError, and loses no event", () => {
    const damaged = [...rows.slice(0, 3100), { ...rows[3100], t: "soon" }];
    const strict = new Monitor(settings);
    expect(() => strict.push(damaged)).to.throw(SindyError, /"soon"/);
    expect(named(strict.end(), "learned")).to.have.length(1);

    const codes = [];
    const lenient = new Monitor(settings, { onError: ({ code }) => codes.push(code) });
    expect(named(lenient.push(damaged), "learned")).to.have.length(1);
    lenient.send({ topic: "another", payload: rows[3101] });
    expect(codes).to.deep.equal(["time", "payload"]);
  });

  it("refuses a wrong setting, and state that is damaged", () => {
    expect(() => new Monitor({ learn: "soon" })).to.throw(SindyError, /"learn"/);
    expect(() => new Monitor(settings, { saved: {} })).to.throw(SindyError, /damaged/);
  });
});
