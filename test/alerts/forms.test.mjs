import { expect } from "chai";
import { alertBlueprint } from "../../dist/src/stages/alert.js";
import { Alerts } from "./rig.mjs";

const NASTY = 'a/#+ {{b}},c=d\\"\n';
const learned = ["learned", 0, "healthy"];
const fault = (name) => ["recovered", 9, "changed", { text: `this is "${name}" again.`, offsets: { T: 1 } }];

describe("an asset's state", () => {
  it("is sent plainly when it changes, and only then", () => {
    const { published } = new Alerts()
      .hear(learned, ["notice", 5, "healthy", { code: "drift" }], fault("rust"))
      .wait(600);
    expect(published.map(({ topic, payload }) => [topic, payload.state, payload.problem, payload.text])).to.eql([
      ["oven", "healthy", false, "it behaves as in its baseline."],
      ["oven", "changed", true, 'this is "rust" again.'],
    ]);
  });

  describe("for Home Assistant", () => {
    const latest = ({ published }) => Object.fromEntries(published.map(({ topic, payload }) => [topic, payload]));
    const configs = (alerts) => Object.entries(latest(alerts)).filter(([topic]) => topic.endsWith("/config"));
    const device = (asset = NASTY) => new Alerts({ form: "home-assistant" }, asset).hear(learned);

    it("is one device with three entities, whatever its name", () => {
      const alerts = device().hear(fault("x".repeat(300)));
      expect(alerts.published.every(({ retain, topic }) => retain && /^[\w/]+$/.test(topic))).to.equal(true);
      const values = configs(alerts).map(([topic, { device, value_template, state_topic, options }]) => {
        expect(topic).to.match(/^homeassistant\/(binary_)?sensor\/\w+\/\w+\/config$/);
        expect(device).to.deep.include({ name: NASTY, identifiers: [topic.split("/")[2]] });
        const value = latest(alerts)[state_topic][/^{{ value_json\.(\w+) }}$/.exec(value_template)[1]];
        expect(options ?? [value]).to.include(value);
        return value;
      });
      expect([values[0], values[1], values[2].length]).to.eql(["ON", "changed", 255]);
      expect(configs(device("a_b"))[0][0]).to.not.equal(configs(device("a/b"))[0][0]);
    });

    it("is unavailable without data, and is repeated before it expires", () => {
      const alerts = device();
      const [[, { availability_topic, expire_after }]] = configs(alerts);
      expect(latest(alerts)[availability_topic]).to.equal("online");
      expect(latest(alerts.hear(["notice", 5, "no-data", { code: "silent" }]))[availability_topic]).to.equal("offline");
      alerts.published.length = 0;
      expect(latest(alerts.wait(expire_after / 3))[availability_topic]).to.equal("offline");
    });

    it("goes when the asset is forgotten", () => {
      const alerts = device()
        .hear(["notice", 5, "healthy", { code: "forgotten" }])
        .wait(600);
      expect(Object.values(latest(alerts))).to.eql(["", "", "", "", ""]);
      expect(alerts.stage.save()).to.equal(undefined);
    });
  });

  it("is flat fields and a tag for InfluxDB", () => {
    const [msg] = new Alerts({ form: "fields" }).hear(fault("rust")).published;
    const fields = {
      state: "changed",
      level: 5,
      problem: 1,
      critical: 0,
      acknowledged: 0,
      text: 'this is "rust" again.',
    };
    expect(msg).to.eql({ topic: "oven", measurement: "sindy", payload: [fields, { asset: "oven" }] });
  });

  it("is one line of line protocol, whatever the names", () => {
    const [msg] = new Alerts({ form: "line-protocol", measurement: "my plant" }, NASTY).hear(fault(NASTY)).published;
    expect(msg.payload).to.equal(
      String.raw`my\ plant,asset=a/#+\ {{b}}\,c\=d/"\  state="changed",level=5,problem=1,critical=0,acknowledged=0,` +
        String.raw`text="this is \"a/#+ {{b}},c=d\\\" \" again."`,
    );
  });
});

describe("the overview of a fleet", () => {
  const fleet = Array.from({ length: 40 }, (_, i) => new Alerts({}, `pump-${i}`).hear(learned));
  const ask = (filter) =>
    alertBlueprint({}).answer({ command: "overview", filter }, () => fleet.map(({ stage }) => stage));
  fleet[30].hear(fault("rust")).send({ command: "acknowledge" });
  fleet[31].hear(fault("rust"));
  fleet[32].hear(["notice", 5, "no-data", { code: "silent" }]);
  fleet[31].send({ payload: Array.from({ length: 5000 }, (_, t) => ({ t, values: { flow: t } })) });

  it("puts first what nobody has seen to, with its chart and incidents", () => {
    const { total, counts, assets } = ask();
    expect([total, counts, assets.length]).to.eql([40, { healthy: 37, changed: 2, "no-data": 1 }, 24]);
    expect(assets.slice(0, 5).map(({ asset }) => asset)).to.eql([32, 31, 30, 0, 1].map((i) => `pump-${i}`));
    const { chart, incidents } = assets[1];
    expect([chart.t.length, chart.values.flow, incidents[0].status]).to.eql([240, chart.t, "opened"]);
  });

  it("finds the others by name", () => {
    expect(ask("P-39").assets.map(({ asset }) => asset)).to.eql(["pump-39"]);
  });
});
