/** The script of a backtest's report. The page brings its data and its text, so that it needs nothing else. */
import type { BacktestOutcome } from "../../../src/backtest/outcome";
import { unpack } from "../../../src/backtest/packing";
import { OutcomeView } from "../backtest/outcome";
import { element } from "../dom";
import { formatTime } from "../parts/format";

const bytes = Uint8Array.from(atob(document.getElementById("data")?.textContent ?? ""), (character) =>
  character.charCodeAt(0),
);
const { outcome, catalogue } = unpack<{ outcome: BacktestOutcome; catalogue: object }>(bytes.buffer);

/** As the editor's catalogues do it. */
const translate: Translate = (key, values = {}) => {
  const text = key
    .split(".")
    .reduce<unknown>((part, name) => (part as Record<string, unknown> | undefined)?.[name], catalogue);
  return String(text ?? key).replace(/__(\w+)__/g, (_, name: string) => String(values[name]));
};

const view = new OutcomeView(outcome, translate);
const files = outcome.pieces.map(
  ({ name, from, to, shift }) => `${name}: ${formatTime(from - shift)} – ${formatTime(to - shift)}`,
);
const header = element("header", {}, element("h1", {}, document.title), ...files.map((file) => element("p", {}, file)));
document.body.append(element("div", { className: "sindy-root sindy-report" }, header, view.element));
