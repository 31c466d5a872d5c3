// The backtest view and its report in Chromium. TCLAB may name the folder of the real recordings of docs/results.md.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { boardRows } from "../support/board.mjs";
import { openEditor, startBrowser, visit } from "../support/browser.mjs";
import { runFlows } from "../support/examples.mjs";
import { monitor, onTab } from "../support/flows.mjs";
import { rows as ovenRows } from "../support/oven.mjs";
import { scratchDirectory, until } from "../support/processes.mjs";
import { toCsv } from "../support/simulate.mjs";
import { connect } from "../support/subscriber.mjs";

const MARKUP = "<img src=x onerror=alert(1)>";
const TOPIC = "lab/board";
const { TCLAB } = process.env;

const boardFiles = () =>
  TCLAB
    ? Object.fromEntries(
        ["baseline.csv", "disturbance/1.csv"].map((file) => [
          path.basename(file),
          fs.readFileSync(path.join(TCLAB, file), "utf8"),
        ]),
      )
    : { "baseline.csv": toCsv(boardRows(1, 2500)), "1.csv": toCsv(boardRows(2, 2000, { from: 800, to: 1400 })) };

describe("the backtest view in Chromium", function () {
  this.timeout(180_000);
  let browser, run, editor, page, view;
  const button = (name) => view.getByRole("button", { name, exact: true });
  const shown = async () => (await view.locator(".sindy-timeline").getAttribute("data-view")).split(" ").map(Number);

  async function drop(files) {
    const dataTransfer = await page.evaluateHandle((texts) => {
      const transfer = new globalThis.DataTransfer();
      for (const [name, text] of Object.entries(texts)) transfer.items.add(new File([text], name));
      return transfer;
    }, files);
    await view.locator(".sindy-drop").dispatchEvent("drop", { dataTransfer });
  }

  /** From one share of the first plot's width to another. Where they are the same, it is a click. */
  async function drag(from, to) {
    await view.locator(".sindy-timeline[data-view]").waitFor();
    const { x, y, width, height } = await view.locator(".u-over").nth(1).boundingBox();
    await page.mouse.move(x + from * width, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + to * width, y + height / 2, { steps: 3 });
    await page.mouse.up();
  }

  before(async () => (browser = await startBrowser()));
  after(() => browser.close());
  beforeEach(async () => {
    const broker = {
      id: "broker",
      type: "mqtt-broker",
      broker: "127.0.0.1",
      port: "1883",
      protocolVersion: "4",
      keepalive: "60",
      cleansession: true,
    };
    const feed = {
      id: "feed",
      type: "mqtt in",
      broker: "broker",
      topic: TOPIC,
      qos: "1",
      datatype: "auto-detect",
      inputs: 0,
      x: 120,
      y: 80,
      wires: [["monitor"]],
    };
    const events = { id: "events", type: "debug", x: 560, y: 80, wires: [] };
    run = await runFlows(onTab([broker, feed, { ...monitor()[0], x: 340, y: 80 }, events]));
    editor = await openEditor(browser, run.url);
    ({ page } = editor);
    page.setDefaultTimeout(30_000);
    view = page.locator(".sindy-backtest");
  });
  afterEach(async () => {
    await page.close();
    await run.stop();
    expect([...editor.problems, ...run.errors()]).to.deep.equal([]);
  });

  it("goes from a board's files to a live monitor with their model in four actions", async () => {
    const [sidebar, files] = [await editor.sidebar(), boardFiles()];
    await sidebar.getByRole("button", { name: "Backtest" }).click();
    await drop(files);
    await button("Run").click();
    await button("Give it this model").click();

    await view.getByText(`${TOPIC}: this model is now its baseline`).waitFor();
    expect(await view.locator(".sindy-headline").innerText()).to.match(TCLAB ? /^8 incidents/ : /^1 incident/);
    await button("Close").click();
    await sidebar.locator("header .sindy-badge", { hasText: "Model ready" }).waitFor();
    expect(await sidebar.locator(".sindy-meaning").innerText()).to.match(/T1 settles in 1[12]0 s|T1 settles in 2 min/);
    // The model outlasts a deploy that comes before the first reading.
    await editor.edit("monitor");
    await editor.field("name").fill("board");
    await editor.done();
    await editor.deploy();
    const [header, ...lines] = files["1.csv"]
      .trim()
      .split("\n")
      .map((line) => line.split(","));
    const rows = lines
      .slice(0, 1000)
      .map((cells) => Object.fromEntries(header.map((name, i) => [name, Number(cells[i])])));
    const plant = await connect(run.brokerUrl);
    await until(
      async () =>
        (await plant.publish(TOPIC, rows.slice(0, 1)), await sidebar.locator("canvas").count()) > 0 ||
        run.payloads().length > 1,
      "the feed",
    );
    await plant.publish(TOPIC, rows.slice(1));
    expect((await run.shown("diverged")).t).to.be.within(...(TCLAB ? [300, 310] : [800, 850]));
    await plant.end();
  });

  it("opens from the dialog, takes roles and a stretch, tries a fault, and saves a report that opens offline", async () => {
    await editor.edit("monitor");
    await editor.field("labels").fill("element = Coil (°C)");
    await page.locator(".red-ui-tray").getByRole("button", { name: "Backtest" }).click();
    const rows = ovenRows.map(({ air, ...row }) => ({ ...row, [MARKUP]: air, spare: row.t % 7 }));
    await drop({ [`${MARKUP}.csv`]: toCsv(rows) });
    await view.getByRole("group", { name: "spare" }).getByRole("button", { name: "Ignored" }).click();
    await drag(0.1, 0.5);
    expect(await view.locator(".sindy-main > .sindy-verdict").innerText()).to.match(/5[45]\d.* s – 27[45]\d.* s/);

    await button("Run").click();
    await button("Cancel").click();
    await button("Run").click();
    await view.locator(".sindy-headline", { hasText: "1 incident" }).waitFor();
    expect(editor.problems.splice(0).join()).to.match(/^[^,]*status of 400[^,]*run$/);
    expect(await view.locator(".sindy-track-head b").allInnerTexts()).to.eql([
      "Coil °C",
      MARKUP,
      "power",
      "Score",
      "Coefficients",
    ]);
    await drag(0.9, 0.9);
    expect(await view.locator(".sindy-incident[open]").innerText()).to.match(
      /effect of power on Coil fell 25 %[^]*Alarm[^]*was 0\.03/,
    );
    await drag(0.5, 0.75);
    await until(async () => Math.abs((await shown())[1] - 4125) < 30, "the zoom");
    await button("All").click();
    await until(async () => (await shown())[1] === 5500, "the whole");

    await drag(0.6, 0.6);
    await view.getByLabel("Size").fill("40");
    await button("Try").click();
    expect(await view.locator(".sindy-trial").innerText()).to.match(/A loss of 40 % in power was caught after \d+ s/);
    await button("Remove").click();
    await view.locator(".sindy-trial").waitFor({ state: "detached" });
    expect(await view.locator("img").count()).to.equal(0);

    const file = path.join(scratchDirectory(), "report.html");
    const [download] = await Promise.all([page.waitForEvent("download"), button("Save report").click()]);
    await download.saveAs(file);
    const report = await visit(browser, pathToFileURL(file).href);
    await report.page.locator(".sindy-timeline[data-view]").waitFor();
    const text = await report.page.locator("body").innerText();
    for (const part of [
      "1 incident",
      "fell 25 %",
      "Coil settles in 50 s",
      `${MARKUP}.csv`,
      `${MARKUP} settles in 77 s`,
    ])
      expect(text).to.include(part);
    expect([await report.page.locator("img").count(), report.problems]).to.eql([0, []]);
    await report.page.close();
  });

  it("names a file that is no use, and keeps the others", async () => {
    await (await editor.sidebar()).getByRole("button", { name: "Backtest" }).click();
    await drop({ "notes.txt": "call the electrician", "oven.csv": toCsv(ovenRows) });
    await view.getByText('"notes.txt" gave no readings').waitFor();
    expect(await view.locator(".sindy-track-head b").allInnerTexts()).to.eql(["element", "air", "power"]);
    expect(editor.problems.splice(0).join()).to.match(/^[^,]*status of 400[^,]*$/);
  });
});
