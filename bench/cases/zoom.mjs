// A backtest of a million rows in Chromium: what it takes, and what a step of zooming costs beside a small file's.
import fs from "node:fs";
import path from "node:path";
import { openEditor, startBrowser } from "../../test/support/browser.mjs";
import { monitor, onTab } from "../../test/support/flows.mjs";
import { plants } from "../../test/support/plants.mjs";
import { scratchDirectory, startNodeRed } from "../../test/support/processes.mjs";
import { upperMedian } from "../../test/support/score.mjs";
import { simulate, toCsv } from "../../test/support/simulate.mjs";
import { thousands } from "../feeds.mjs";

const [SMALL, LARGE] = [10_000, 1_000_000];
const PATIENCE_MS = 600_000;

/** Runs in the page. It pinches in until a few rows are left, and out again, and times the drawing of each frame. */
async function pinch(plot) {
  const { requestAnimationFrame: request, WheelEvent } = globalThis;
  const { x, width } = plot.getBoundingClientRect();
  const times = [];
  globalThis.requestAnimationFrame = (draw) =>
    request(() => {
      const began = performance.now();
      draw();
      // The plots finish in microtasks.
      queueMicrotask(() => times.push(performance.now() - began));
    });
  for (const deltaY of [-60, 60].flatMap((each) => Array(40).fill(each))) {
    plot.dispatchEvent(new WheelEvent("wheel", { deltaY, ctrlKey: true, clientX: x + width / 2 }));
    await new Promise((drawn) => request(() => setTimeout(drawn)));
  }
  return times;
}

async function measure(browser, url, length) {
  const file = path.join(scratchDirectory(), "oven.csv");
  const changes = [{ ...plants.oven.changes[0], at: 0.7 * length }];
  fs.writeFileSync(file, toCsv(simulate({ ...plants.oven, changes, duration: length }, 1).rows));
  const editor = await openEditor(browser, url);
  const view = editor.page.locator(".sindy-backtest");
  editor.page.setDefaultTimeout(PATIENCE_MS);
  await (await editor.sidebar()).getByRole("button", { name: "Backtest" }).click();
  const began = performance.now();
  await view.locator("input[type=file]").setInputFiles(file);
  await view.getByRole("button", { name: "Run", exact: true }).click();
  await view.locator(".sindy-headline", { hasText: "incident" }).waitFor();
  const seconds = (performance.now() - began) / 1000;
  await view.locator(".sindy-timeline[data-view]").waitFor();
  const times = await view.locator(".u-over").nth(1).evaluate(pinch);
  await editor.page.close();
  return { seconds, usual: upperMedian(times), longest: Math.max(...times) };
}

export default async function* () {
  const [browser, red] = [await startBrowser(), await startNodeRed({ flows: onTab(monitor()) })];
  const [small, large] = [await measure(browser, red.url, SMALL), await measure(browser, red.url, LARGE)];
  await Promise.all([browser.close(), red.stop()]);
  yield { work: `A backtest of ${thousands(LARGE)} rows in the editor`, measured: `${large.seconds.toFixed(0)} s` };
  yield {
    work: "A step of zooming in it",
    beside: `${thousands(SMALL)} rows`,
    target: "a median under 33 ms",
    measured: `${(large.usual / small.usual).toFixed(1)} times the time (a median ${large.usual.toFixed(0)} ms, at most ${large.longest.toFixed(0)})`,
    met: large.usual < 33,
  };
}
