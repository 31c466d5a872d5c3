import { expect } from "chai";
import fc from "fast-check";
import { Monitor, SindyError } from "../../dist/src/index.js";
import { ASSET_STATES } from "../../dist/src/state.js";
import { DAY, fridgeLog } from "../support/fridge.mjs";
import { eventsOf } from "../support/monitor.mjs";
import { plants } from "../support/plants.mjs";
import { regimesOf, settingsOf, simulate } from "../support/simulate.mjs";
import { Alerts } from "./rig.mjs";

const learned = ["learned", 0, "healthy"];
const alarm = (t) => ["diverged", t, "alarm", { onset: t - 5 }];
const over = (t) => ["restored", t, "healthy"];
const notice = (t, state, code = "state") => ["notice", t, state, { code }];
const weaker = (t, to, term = "power") => ["recovered", t, "changed", { edits: [{ state: "T", term, from: 1, to }] }];
const after = (settings, ...events) => new Alerts(settings).hear(learned, ...events);

describe("incidents", () => {
  describe("of a real monitor", () => {
    const START = Date.UTC(2026, 2, 17, 8) / 1000;
    const [healthy] = regimesOf(plants.oven);
    const oven = (...changes) =>
      simulate({ ...plants.oven, duration: 9000, changes }, 1).rows.map((row) => ({ ...row, t: row.t + START }));
    const heater = (at, power) => ({ at, set: { element: { ...healthy.equations.element, power } } });
    const told = (rows, settings = settingsOf(plants.oven)) =>
      new Alerts({}, "plant").hear(...eventsOf(rows, settings));

    it("are one for a fault and its repair, in words that can be sent as they are", () => {
      const { incidents } = told(oven(heater(4500, 0.0225), heater(7000, 0.03)));
      const [opened, updated, closed] = incidents;
      expect(incidents.map(({ status, id }) => [status, id])).to.eql(
        ["opened", "updated", "closed"].map((s) => [s, opened.id]),
      );
      expect(opened).to.include({ asset: "plant", kind: "fault", severity: "warning", end: null });
      expect(opened.start).to.be.closeTo(START + 4500, 15);
      expect(opened.startTime).to.match(/^2026-03-17T09:1[45]/);
      expect(updated.title).to.match(/^plant: the effect of power on element fell 2[456] %$/);
      expect(closed.title).to.equal("plant: back to normal");
      expect(closed.text).to.match(/after 4\d min.*It was: the effect of power/);
      expect(closed.end).to.be.within(START + 7000, START + 7400);
    });

    it("worsen, but are silent on a partial repair", () => {
      const { incidents } = told(oven(heater(4000, 0.0225), heater(5500, 0.01), heater(7000, 0.024)));
      expect(incidents.map(({ status, severity }) => `${status} ${severity}`)).to.eql([
        "opened warning",
        "updated warning",
        "updated critical",
      ]);
    });

    it("include a sensor that dies, until it is back", () => {
      const rows = oven().map((row, k) => (k > 4000 && k < 5000 ? { ...row, air: null } : row));
      const { incidents } = told(rows);
      expect(incidents.map(({ status, kind }) => `${status} ${kind}`)).to.eql(["opened data", "closed data"]);
      expect(incidents[0].text).to.include("air");
    });

    const BASELINE = 30_000;
    const weakDay = (t) => (t >= BASELINE + DAY / 3 && t < BASELINE + (2 * DAY) / 3 ? 0.75 : 1);
    for (const seed of [1, 2, 3]) {
      it(`are three messages for a fridge's day of doors, a fault and its repair (seed ${seed})`, () => {
        const alerts = told(fridgeLog(seed, BASELINE + DAY, weakDay), { controls: "on", learn: BASELINE });
        expect(alerts.story()).to.equal("opened,updated,closed");
        expect(alerts.incidents[0].start).to.be.closeTo(BASELINE + DAY / 3, 2000);
      });
    }

    it("leave out the brief upsets that the baseline never showed, given a minimum duration", () => {
      const rows = fridgeLog(1, BASELINE + DAY / 4, undefined, (t) => t > BASELINE);
      const events = new Monitor({ controls: "on", learn: BASELINE }).push(rows);
      const closed = (settings) =>
        new Alerts(settings, "plant").hear(...events).incidents.filter(({ end }) => end !== null);
      const all = closed({ holdOff: "0" });
      const long = all.filter(({ start, end }) => end - start > 3600);
      expect(all.length - long.length).to.be.above(1);
      expect(closed({ holdOff: "0", minimum: "1h" })).to.eql(long);
    });
  });

  it("tell of a correction only if it overturns a guess", () => {
    expect(after({}, alarm(10), weaker(20, 0.8), weaker(30, 0.7, "air")).story()).to.equal("opened,updated");
    const guess = ["provisional", 15, "alarm", weaker(15, 0.8)[3]];
    const guessed = () => after({}, alarm(10), guess, guess, notice(900, "alarm", "undecided"));
    expect(guessed().hear(weaker(950, 0.78)).story()).to.equal("opened,updated");
    expect(
      guessed()
        .hear(weaker(950, 0.78, "air"))
        .story(),
    ).to.equal("opened,updated,updated");
  });

  it("open only once they have lasted, by the data's clock or else by the wall's", () => {
    expect(after({ minimum: "5min" }, alarm(10), weaker(100, 0.8), over(300)).story()).to.equal("");
    expect(after({ minimum: "5min" }, alarm(10), over(400)).story()).to.equal("opened,closed");
    const waiting = after({ minimum: "5min" }, alarm(10), weaker(100, 0.4)).wait(200);
    expect(waiting.story()).to.equal("");
    expect(waiting.wait(11).incidents).to.have.length(1);
    expect(waiting.incidents[0]).to.include({ status: "opened", severity: "critical", text: "oven: it recovered." });
  });

  it("stay one through flapping within the hold-off, and end when it last did", () => {
    const alerts = after({ holdOff: "600" }, alarm(10), over(50), alarm(400), over(450), alarm(900), over(950));
    expect(alerts.wait(599).story()).to.equal("opened");
    expect(alerts.wait(2).incidents[1]).to.include({ status: "closed", end: 950 });
  });

  it("are held by default once they have flapped", () => {
    const flaps = [1, 2, 3, 4, 5, 6].flatMap((k) => [alarm(200 * k), over(200 * k + 50)]);
    expect(after({}, ...flaps, ["summary", 1300, "healthy"]).story()).to.equal("opened,closed,opened,closed");
    expect(after({ holdOff: "0" }, ...flaps).incidents).to.have.length(12);
  });

  it("are quiet once acknowledged, until they turn critical or close", () => {
    const alerts = after({}, alarm(10)).send({ command: "acknowledge" }).hear(weaker(20, 0.8));
    expect([alerts.story(), alerts.published.at(-1).payload.acknowledged]).to.eql(["opened", true]);
    alerts.hear(alarm(30), weaker(40, 0.3));
    expect(alerts.incidents[1]).to.include({ status: "updated", severity: "critical", acknowledged: false });
    expect(alerts.send({ command: "acknowledge" }).hear(over(50)).incidents[2]).to.include({ acknowledged: true });
  });

  it("survive a restart, and alarms that are repeated after a crash", () => {
    const alerts = after({}, alarm(10), weaker(20, 0.8))
      .restart()
      .hear(alarm(12), weaker(22, 0.8), alarm(5000), over(5050));
    expect(alerts.story()).to.equal("opened,updated,closed");
    expect(alerts.restart().hear(alarm(5000), over(5050)).wait(9999).story()).to.equal("opened,updated,closed");
    expect(new Set(alerts.incidents.map(({ id }) => id)).size).to.equal(1);
  });

  it("keep a loss of data apart from a fault", () => {
    const alerts = after({}, alarm(10), notice(20, "no-data", "silent"), notice(900, "alarm"));
    const story = alerts.incidents.map(({ status, kind, severity }) => `${status} ${kind} ${severity}`);
    expect(story).to.eql(["opened fault warning", "opened data critical", "closed data critical"]);
  });

  it("are not closed by fit, which knows nothing of alarms", () => {
    const alerts = after({}, alarm(10), notice(20, "healthy", "library-changed"), notice(21, "learning", "chosen"));
    expect([alerts.story(), alerts.published.at(-1).payload.state]).to.eql(["opened", "alarm"]);
  });

  it("do not open for a model that never watched everything", () => {
    expect(new Alerts().hear(["learned", 0, "limited"], notice(5, "limited")).story()).to.equal("");
  });

  for (const [event, title] of [
    [["restored", 20, "healthy", { accepted: true }], "accepted as normal"],
    [["learned", 20, "healthy"], "it has a new baseline"],
    [notice(20, "learning"), "its baseline is being learned anew"],
    [notice(20, "healthy", "forgotten"), "it has been forgotten"],
  ]) {
    it(`close at once with "${title}"`, () => {
      expect(after({ holdOff: "1h" }, alarm(10), event).incidents[1]).to.include({
        status: "closed",
        title: `oven: ${title}`,
      });
    });
  }

  it("name the cause and the cure of bad input", () => {
    expect(() => new Alerts().send({ payload: 21.5 })).to.throw(SindyError, /second output of sindy-monitor/);
    expect(() => new Alerts().send({ command: "hush" })).to.throw(SindyError, /acknowledge/);
    expect(() => new Alerts({ minimum: "soon" })).to.throw(SindyError, /"minimum"/);
    expect(() => new Alerts({ prefix: "a/#" })).to.throw(SindyError, /"prefix"/);
  });

  it("open once, close once and are the same across restarts, whatever the events", () => {
    const event = fc.tuple(
      fc.constantFrom("learned", "diverged", "provisional", "recovered", "restored", "notice", "summary"),
      fc.integer({ min: 1, max: 600 }),
      fc.constantFrom(...ASSET_STATES),
      fc.record({
        code: fc.constantFrom("state", "silent", "undecided", "effort"),
        edits: fc.constantFrom(weaker(0, 0.4)[3].edits, null, [7]),
      }),
    );
    const settings = fc.record({ minimum: fc.constantFrom("", "300"), holdOff: fc.constantFrom("", "300") });
    const holds = (steps, given) => {
      let now = 0;
      const events = steps.map(([kind, step, ...rest]) => [kind, (now += step), ...rest]);
      const restarted = new Alerts(given);
      for (const each of events) restarted.hear(each).restart();
      const { incidents } = new Alerts(given).hear(...events);
      expect(restarted.incidents).to.eql(incidents);
      for (const { id } of incidents) {
        const story = incidents.flatMap((each) => (each.id === id ? each.status : [])).join();
        expect(story).to.match(/^opened(,updated)*(,closed)?$/);
      }
    };
    fc.assert(fc.property(fc.array(event, { maxLength: 30 }), settings, holds), { seed: 1, numRuns: 300 });
  });
});
