import { expect } from "chai";
import { openEditor, startBrowser } from "../support/browser.mjs";
import { NODES } from "../support/definitions.mjs";
import { EXAMPLES, readExample, runFlows } from "../support/examples.mjs";

/** A value for every setting, and none of them the default. */
const TYPED = {
  ...{ name: "<b>mine</b>", store: "none", states: "a b, c.d", controls: "u", time: "stamp", timeUnit: "ms" },
  ...{ timezone: "Europe/Berlin", dateOrder: "dmy", pattern: "p/{asset}/{signal}", assetField: "id", decimal: "comma" },
  ...{ registers: "a:int16*0.1, _", encoding: "windows-1252", missing: "-127", onChange: "yes", reorder: "0" },
  ...{ silence: "60", scheme: "savitzky-golay", span: "11", degree: "2", functions: "sqrt", terms: "u*(a-b)" },
  ...{ learn: "1e3", selection: "fixed", alpha: "0.1", gamma: "0.05", equations: "da/dt = -a\ndb/dt = u" },
  ...{ require: "u", forbid: "a: 1", sensitivity: "high", test: "lyapunov", tolerance: "1.5", interval: "1" },
  ...{ window: "10", horizon: "600", limits: "a > 5", whatIf: "u = 1", every: "0", trigger: "request" },
  ...{ confidence: "90", points: "20", plant: "van-der-pol", topic: "x/y", speed: "0.01", fault: "stronger-damping" },
  ...{ faultAt: "5", repairAt: "9", duration: "20", schedule: "paper", noise: "0", seed: "7", clock: "zero" },
  ...{ delivery: "batch", labels: "u = Heater (%)" },
  ...{ minimum: "5min", holdOff: "0", form: "fields", prefix: "home", measurement: "plant" },
};
/** As a flow that was written by hand, or by another version, may hold them. */
const UNUSUAL = {
  states: "a\nb",
  degree: 2,
  scheme: "Central",
  sensitivity: "${SENSITIVITY}",
  reorder: 0,
  learn: "${LEARN}",
};

const placed = (nodes) => [
  { id: "tab", type: "tab", label: "Dialogs" },
  ...nodes.map((node, i) => ({ z: "tab", x: 200, y: 60 + 60 * i, wires: [], ...node })),
];

describe("the dialogs in Chromium", () => {
  let browser, run, editor;
  async function open(flows) {
    run = await runFlows(flows);
    editor = await openEditor(browser, run.url);
  }
  const deployed = async (id) => (await (await fetch(`${run.url}/flows`)).json()).find((node) => node.id === id);
  const invalid = () =>
    editor.page.evaluate(() =>
      globalThis.RED.nodes
        .filterNodes({})
        .flatMap((node) => (node.valid && node.type !== "unknown" ? [] : [`${node.id}: ${node.validationErrors}`])),
    );

  before(async () => (browser = await startBrowser()));
  after(() => browser.close());
  afterEach(async () => {
    await editor.page.close();
    await run.stop();
    expect(editor.problems).to.deep.equal([]);
  });

  it("save every setting that is typed, and keep it when opened and saved again", async function () {
    this.timeout(180_000);
    await open(placed(NODES.map(({ type }) => ({ id: type, type }))));
    for (const { type, definition } of NODES) {
      await editor.edit(type);
      await editor.page.locator(".sindy-advanced summary").click();
      // `trigger` comes last, since it hides the row of `every`.
      for (const key of Object.keys(definition.defaults).sort((a, b) => (a === "trigger") - (b === "trigger"))) {
        const field = editor.field(key);
        // No one choice of `form` shows both of the rows that depend on it.
        if (key === "prefix") await editor.field("form").selectOption("home-assistant");
        if (key === "measurement") await editor.field("form").selectOption(TYPED.form);
        if (await field.evaluate((input) => input.tagName === "SELECT")) await field.selectOption(TYPED[key]);
        else await field.fill(TYPED[key]);
      }
      expect(await editor.page.locator(".sindy-form").innerText(), "untranslated text").not.to.match(
        /\b(setting|section|unit|dialog)\.\w/,
      );
      await editor.done();
      await editor.edit(type);
      await editor.done();
    }
    expect(await invalid()).to.deep.equal([]);
    await editor.deploy();
    for (const { type, definition } of NODES) {
      const typed = Object.keys(definition.defaults).map((key) => [key, TYPED[key]]);
      expect(await deployed(type)).to.include(Object.fromEntries(typed));
    }
  });

  it("keep unusual values, and give missing ones their defaults", async () => {
    await open(placed([{ id: "monitor", type: "sindy-monitor", ...UNUSUAL }]));
    await editor.edit("monitor");
    await editor.done();
    await editor.deploy();
    expect(await deployed("monitor")).to.include({ ...UNUSUAL, test: "auto", controls: "" });
  });

  it("say what is wrong with a value, and mark the node", async () => {
    await open(placed([{ id: "monitor", type: "sindy-monitor", learn: "soon" }]));
    expect((await invalid())[0]).to.include("Learn for: Enter seconds, or a time with its unit");
    await editor.edit("monitor");
    const problems = () => editor.page.locator(".sindy-problem:visible").allInnerTexts();
    expect(await problems()).to.deep.equal([
      "Enter seconds, or a time with its unit such as 90min, 2h or 7d; or leave it empty.",
    ]);
    await editor.field("learn").fill("2h");
    await editor.field("states").fill("a");
    await editor.field("controls").fill("a");
    expect((await problems())[0]).to.include('"a" is in both');
    await editor.field("controls").fill("");
    await editor.done();
    expect(await invalid()).to.deep.equal([]);
  });

  it("offer the signals that have arrived, to be marked as measured or control", async () => {
    const payload = JSON.stringify({ sensor: { air: 21, power: 5 }, "<i>odd</i>": 1 });
    await open(
      placed([
        {
          id: "feed",
          type: "inject",
          props: [{ p: "payload" }],
          payload,
          payloadType: "json",
          repeat: "0.2",
          wires: [["monitor"]],
        },
        { id: "monitor", type: "sindy-monitor", states: "air, power" },
      ]),
    );
    await editor.edit("monitor");
    const button = (signal, name) =>
      editor.page.locator(".sindy-picker li", { hasText: signal }).getByRole("button", { name });
    expect(await button("sensor.air", "Measured").getAttribute("aria-pressed")).to.equal("true");
    const row = (signal) => editor.page.locator(".sindy-picker li", { hasText: signal });
    expect(await row("sensor.air").locator("output").textContent()).to.equal("21");
    expect(await row("<i>odd</i>").locator("em").textContent()).to.equal("not used");
    await button("sensor.power", "Control").click();
    await button("<i>odd</i>", "Measured").click();
    await button("sensor.air", "Measured").click();
    await editor.done();
    await editor.deploy();
    expect(await deployed("monitor")).to.include({ states: "<i>odd</i>", controls: "power" });
  });

  it("load every example, with no unknown or invalid node", async () => {
    await open(EXAMPLES.flatMap(readExample).map((node) => (node.type === "tab" ? { ...node, disabled: true } : node)));
    expect(await invalid()).to.deep.equal([]);
  });
});
