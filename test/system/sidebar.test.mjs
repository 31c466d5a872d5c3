import fs from "node:fs";
import { expect } from "chai";
import { ACCOUNTS, adminAuth } from "../support/accounts.mjs";
import { openEditor, startBrowser, visit } from "../support/browser.mjs";
import { hastened, readExample, runFlows } from "../support/examples.mjs";
import { monitor, onTab } from "../support/flows.mjs";
import { until } from "../support/processes.mjs";

const MARKUP = "<img src=x onerror=alert(1)><b>oven";
const HASTE = 5;
/** What a view of a model holds beside its equations. */
const UNSAID = { errors: {}, heldOut: {}, offsets: {}, meaning: [], sees: [] };

/** An example whose plant has a topic full of markup. */
const withMarkup = (name) =>
  hastened(readExample(name), HASTE).map((node) =>
    /^(plant\/|site\/oven)/.test(node.topic) ? { ...node, topic: node.topic.replace(/\/.*/, `/${MARKUP}`) } : node,
  );

describe("the sidebar and the dashboard in Chromium", function () {
  this.timeout(120_000);
  let browser, run, page, problems, sidebar;
  async function open(flows, user) {
    run = await runFlows(flows, user && { adminAuth });
    const editor = await openEditor(browser, run.url, user);
    ({ page, problems } = editor);
    sidebar = await editor.sidebar();
    return editor;
  }
  const phase = (text) => sidebar.locator("header .sindy-badge", { hasText: text }).waitFor();
  const button = (name) => sidebar.locator(".sindy-actions").getByRole("button", { name });
  const agree = (name) => page.locator(".red-ui-notification").getByRole("button", { name }).click();

  before(async () => (browser = await startBrowser()));
  after(() => browser.close());
  afterEach(async () => {
    await page.close();
    await run.stop();
    expect(problems).to.deep.equal([]);
  });

  for (const [example, words, term] of [
    ["quick-start", "The effect of power", /0\.02\d+ power.*was 0\.0(29|30)/s],
    ["chain", "The outflow from upper grew", /0\.06\d+ √\(upper\).*was −0\.0(49|50)/s],
  ]) {
    it(`shows the fault of ${example}, and its topic as text`, async () => {
      await open(withMarkup(example));
      await phase("Changed");
      expect(await sidebar.locator("h3").innerText()).to.equal(`plant/${MARKUP}`);
      expect(await sidebar.locator(".sindy-verdict").innerText()).to.include(words);
      expect(await sidebar.locator("img").count()).to.equal(0);
      expect(await sidebar.locator(".sindy-term-changed").innerText()).to.match(term);
      expect(await sidebar.locator(".sindy-history b").allInnerTexts()).to.include.members([
        "Learned",
        "Alarm",
        "Explained",
      ]);
      const picture = () =>
        sidebar
          .locator("canvas")
          .first()
          .evaluate((canvas) => canvas.toDataURL());
      const before = await picture();
      await until(async () => (await picture()) !== before, "the chart to move");
    });
  }

  it("names, accepts, pauses, exports, relearns, imports, restores and forgets", async () => {
    await open(withMarkup("quick-start"), ACCOUNTS.admin);
    await phase("Changed");
    await button("Name").click();
    await page.locator(".sindy-question input").fill(MARKUP);
    await agree("Name");
    expect(await sidebar.locator(".sindy-verdict b").innerText()).to.equal(MARKUP);
    await button("Accept").click();
    await agree("Accept");
    await phase("Healthy");
    expect(await sidebar.locator(".sindy-term-changed").count()).to.equal(0);
    await button("Pause").click();
    await button("Resume").click();
    await phase("Healthy");

    const [download] = await Promise.all([page.waitForEvent("download"), button("Export").click()]);
    expect(download.suggestedFilename()).to.match(/^[\w-]+\.model\.json$/);
    const model = JSON.parse(fs.readFileSync(await download.path(), "utf8"));
    expect(model.equations.element.power).to.be.closeTo(0.0225, 0.002);
    await button("Relearn").click();
    await agree("Relearn");
    await sidebar.locator(".sindy-history .sindy-learned").nth(1).waitFor();
    await phase("Healthy");

    await button("Pause").click();
    await phase("Paused");
    model.equations.air.air = -0.0131;
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button("Import").click()]);
    await chooser.setFiles({
      name: "model.json",
      mimeType: "application/json",
      buffer: Buffer.from(JSON.stringify(model)),
    });
    await agree("Import");
    await sidebar.locator(".sindy-term", { hasText: "0.0131" }).waitFor();

    const earlier = sidebar.locator(".sindy-baselines li");
    await earlier.filter({ hasText: "Before an import" }).waitFor();
    await earlier.filter({ hasText: "Before a change was accepted" }).getByRole("button").click();
    await agree("Restore");
    await button("Resume").click();
    await phase("Changed");
    expect(await sidebar.locator(".sindy-verdict b").innerText()).to.equal(MARKUP);

    await button("Forget").click();
    await agree("Forget");
    await earlier.first().waitFor({ state: "hidden" });
  });

  it("warns in the dialog of an edit that costs the model, and of no other", async () => {
    const editor = await open(withMarkup("quick-start"));
    await phase("Changed");
    await editor.edit("quick-start-monitor");
    const warning = page.locator(".sindy-impact .sindy-warning");
    await editor.field("states").fill("air");
    expect(await warning.innerText()).to.include(`costs the model of plant/${MARKUP}, which needs element`);
    await editor.field("states").fill("element, air");
    await warning.waitFor({ state: "detached" });
  });

  it("marks added and removed terms, and leaves operators within names alone", async () => {
    await open(readExample("quick-start"));
    const model = {
      signals: ["x", "a*b^2", "__proto__"],
      equations: { x: { "rate(x)": 1 }, "rate(x)": { "x^3": -12, "a*b^2*x": 4e-7, "lag(__proto__,20)": 0.5 } },
      edits: [
        { state: "rate(x)", term: "x^3", kind: "added", from: 0, to: -12 },
        { state: "rate(x)", term: "rate(x)", kind: "removed", from: -1.5, to: 0 },
      ],
      ...UNSAID,
    };
    await page.route("**/sindy/asset?*", (route) => route.fulfill({ json: { phase: "changed", model, history: [] } }));
    expect(await sidebar.locator(".sindy-term-added > span").innerHTML()).to.equal("−12.0 <var>x</var><sup>3</sup>");
    expect(await sidebar.locator(".sindy-term-removed > span").innerText()).to.equal("− 1.50 rate(x)");
    expect(await sidebar.locator(".sindy-term var").allInnerTexts()).to.include.members(["a*b^2", "__proto__"]);
  });

  it("shows the time that learning has left, and a static relation as one", async () => {
    await open(readExample("quick-start"));
    await sidebar.getByText(/Time left: about \d+min/).waitFor();
    const equations = { rpm: { rpm: -0.11 }, kW: {}, "value(kW)": { "rpm^3": 0.5 } };
    const model = { signals: ["rpm", "kW"], equations, edits: [], ...UNSAID };
    await page.route("**/sindy/asset?*", (route) => route.fulfill({ json: { phase: "watching", model, history: [] } }));
    await sidebar.locator(".sindy-formula > var", { hasText: "kW" }).waitFor();
    expect(await sidebar.locator(".sindy-fraction").count()).to.equal(1);
    expect(await sidebar.locator(".sindy-formula").count()).to.equal(2);
  });

  it("lets a reader look, but not act", async () => {
    await open(withMarkup("quick-start"), ACCOUNTS.reader);
    await phase("Changed");
    expect(await sidebar.locator(".sindy-actions button:enabled").allInnerTexts()).to.deep.equal(["Export"]);
  });

  it("finds one asset among a thousand", async () => {
    const func =
      'return [Array.from({ length: 1000 }, (_, i) => ({ topic: "pump-" + i, payload: { t: 0, flow: i } }))];';
    await open(
      onTab([
        { id: "start", type: "inject", once: true, props: [], wires: [["fleet"]] },
        { id: "fleet", type: "function", func, outputs: 1, wires: [["monitor"]] },
        ...monitor({ store: "none" }).map((node) => ({ ...node, wires: [] })),
      ]),
    );
    await sidebar.getByText("The 100 most pressing of 1000 assets").waitFor();
    expect(await sidebar.locator(".sindy-assets button").count()).to.equal(100);
    await sidebar.getByRole("searchbox").fill("pump-987");
    await sidebar.getByRole("button", { name: "pump-987" }).click();
    await sidebar.locator("h3", { hasText: "pump-987" }).waitFor();
  });

  it("the dashboard puts a fault first among three machines, and its buttons act on it", async () => {
    const flows = withMarkup("demo").map((node) => (node.id === "demo-tanks" ? { ...node, faultAt: "" } : node));
    expect(flows.map(({ type }) => type)).to.not.include("function");
    run = await runFlows(flows);
    ({ page, problems } = await visit(browser, `${run.url}/dashboard/plant`));
    const oven = page.locator(".fleet article", { hasText: MARKUP });
    const badge = (text) => oven.locator(".badge", { hasText: text }).waitFor();
    const press = (name) => oven.getByRole("button", { name }).click();
    await oven.locator("p", { hasText: "power on element fell" }).waitFor();
    // One that is still learning would rightly come before a healthy one.
    await page.locator(".fleet article .badge", { hasText: "Healthy" }).nth(1).waitFor();
    expect(await page.locator(".fleet h3").allInnerTexts()).to.deep.equal([
      `site/${MARKUP}`,
      "site/receiver",
      "site/tanks",
    ]);
    expect([await oven.locator("img").count(), await oven.locator("svg path").count()]).to.deep.equal([0, 3]);
    await press("Acknowledge");
    await badge("acknowledged");
    await page.getByRole("button", { name: "Repair" }).click();
    await oven.locator("li.closed", { hasText: "back to normal" }).waitFor();
    await page.getByRole("button", { name: "Open the door" }).click();
    await badge("Changed");
    await press("This is normal too");
    await badge("Healthy");
    await press("Pause");
    await badge("Paused");
    await page.getByRole("searchbox").fill("tanks");
    await oven.waitFor({ state: "detached" });
    expect(run.errors()).to.deep.equal([]);
  });
});
