/** A backtest as one HTML file that needs nothing else. The build puts its script and styles beside this file. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { thinned } from "../../src/backtest/lines";
import type { BacktestOutcome, Polyline } from "../../src/backtest/outcome";
import { pack } from "../../src/backtest/packing";

/** A report keeps this many points over all of its lines, and no line needs fewer than the second. */
const MOST_POINTS = 400_000;
const FEWEST_POINTS = 4000;
/** It also keeps every point within this many steps of an alarm, for so many incidents. */
const CLOSE_UP = 150;
const MOST_CLOSE_UPS = 100;

const read = (...parts: string[]) => fs.readFileSync(path.join(__dirname, ...parts), "utf8");
const escaped = (text: string) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function slimmed(outcome: BacktestOutcome): BacktestOutcome {
  const { signals, score, incidents, model } = outcome;
  const reach = CLOSE_UP * (model?.step ?? 0);
  const closeUps = incidents.slice(0, MOST_CLOSE_UPS).map(({ alarm }) => ({ from: alarm - reach, to: alarm + reach }));
  const slim = (line: Polyline) =>
    thinned(line, Math.max(FEWEST_POINTS, MOST_POINTS / (2 * signals.length + 1)), closeUps);
  return {
    ...outcome,
    score: slim(score),
    signals: signals.map(({ readings, expected, ...rest }) => ({
      ...rest,
      readings: slim(readings),
      expected: expected && slim(expected),
    })),
  };
}

/** All that came from the data is in Base64, and the page puts it into text nodes. */
export function reportOf(outcome: BacktestOutcome): string {
  const script = read("report.page.js");
  const catalogue: unknown = JSON.parse(read("..", "sidebar", "locales", "en-US", "sidebar.json"));
  const data = Buffer.from(pack({ outcome: slimmed(outcome), catalogue })).toString("base64");
  const hash = createHash("sha256").update(script).digest("base64");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(`Backtest of ${outcome.asset}`)}</title>
<style>${read("report.page.css")}</style>
</head>
<body class="red-ui-editor">
<noscript>${escaped(outcome.headline)} The rest of this report needs JavaScript.</noscript>
<script id="data" type="text/plain">${data}</script>
<script>${script}</script>
</body>
</html>
`;
}
