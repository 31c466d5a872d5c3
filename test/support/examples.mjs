// The example flows, run in a real Node-RED beside a broker of their own.
import fs from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import { ROOT, scratchDirectory, startBroker, startNodeRed, until } from "./processes.mjs";
import { readReleased, releasedPath, RELEASES } from "./released.mjs";

export const EXAMPLES = fs
  .readdirSync(path.join(ROOT, "examples"))
  .filter((file) => file.endsWith(".json"))
  .map((file) => path.basename(file, ".json"));

export const readExample = (name) => JSON.parse(fs.readFileSync(path.join(ROOT, "examples", `${name}.json`), "utf8"));

/** An example as it is today, and as each release had it. Flows that are the same run once. */
export function versionsOf(name) {
  const versions = [{ flows: readExample(name), from: ["today's"] }];
  for (const release of RELEASES.filter((each) => fs.existsSync(releasedPath(each, "examples", `${name}.json`)))) {
    const flows = readReleased(release, "examples", `${name}.json`);
    const twin = versions.find((version) => isDeepStrictEqual(version.flows, flows));
    if (twin) twin.from.push(release);
    else versions.push({ flows, from: [release] });
  }
  return versions;
}

/** The flows with their plants this many times faster. Decisions follow the data's clock, so the events are the same. */
export const hastened = (flows, factor) =>
  flows.map((node) => (node.type === "sindy-plant" ? { ...node, speed: String(factor * node.speed) } : node));

/** Runs flows, and collects what their debug nodes would show. */
export async function runFlows(flows, settings = {}) {
  const directory = scratchDirectory();
  const shown = path.join(directory, "shown.jsonl");
  fs.writeFileSync(shown, "");
  const recorder = { type: "file", filename: shown, filenameType: "str", appendNewline: true, overwriteFile: "false" };
  const broker = await startBroker();
  const red = await startNodeRed({
    flows: flows.map((node) => (node.type === "debug" ? { ...node, ...recorder } : node)),
    brokerPort: broker.port,
    settings: { fileWorkingDirectory: directory, ...settings },
  });
  const payloads = () =>
    fs
      .readFileSync(shown, "utf8")
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const errors = () => [...new Set(red.log().match(/\[error\].*/g))];
  const story = () => [...payloads().map(({ text }) => text), ...errors()].join("\n");
  return {
    ...red,
    directory,
    brokerUrl: broker.url,
    payloads,
    /** Waits for a payload that is this event, or that passes this test. */
    shown: (wanted) =>
      until(
        () => payloads().find(typeof wanted === "string" ? ({ event }) => event === wanted : wanted),
        () => `${wanted}, after:\n${story()}`,
      ),
    press: (id) => fetch(`${red.url}/inject/${id}`, { method: "POST" }),
    errors,
    stop: () => red.stop().then(broker.stop),
  };
}
