import { expect } from "chai";
import { readFileSync } from "node:fs";
import { hasChange, Life, LIFE_PHASES, TRANSITIONS } from "../../dist/src/recovery/life.js";
import { Stages } from "../support/stages.mjs";
import { settingsOf } from "../support/simulate.mjs";
import { HEALTHY, heater, oven, rowsOf, WEAK } from "./rig.mjs";

function reachableFrom(start, skipped = []) {
  const found = new Set([start]);
  for (const phase of found) {
    for (const [trigger, next] of Object.entries(TRANSITIONS[phase])) if (!skipped.includes(trigger)) found.add(next);
  }
  return [...found];
}

describe("an asset's life", () => {
  it("can reach every phase, and leave every change without a user's help", () => {
    expect(reachableFrom("unmodelled")).to.have.members(LIFE_PHASES);
    for (const phase of LIFE_PHASES.filter(hasChange)) {
      expect(reachableFrom(phase, ["model", "typed", "relearn", "accept"]), phase).to.include("steady");
    }
  });

  it("holds a change in just the phases that have one, and refuses what cannot happen", () => {
    const life = new Life();
    expect(() => life.raise({})).to.throw(/"alarm" cannot happen while an asset is unmodelled/);
    life.fire("model");
    life.raise({});
    life.fire("decided");
    expect([life.phase, life.change, life.isOpen]).to.eql(["confirming", { id: 1 }, false]);
    life.fire("settled");
    expect([life.phase, life.change]).to.eql(["steady", undefined]);
  });

  it("has its phases listed in the architecture page", () => {
    const page = readFileSync(new URL("../../docs/architecture.md", import.meta.url), "utf8");
    for (const phase of LIFE_PHASES) expect(page).to.match(new RegExp(`^\\| \`${phase}\``, "m"));
  });

  const plant = oven([heater(2000, WEAK), heater(2600, HEALTHY)], 3000);
  for (const [name, more, phases] of [
    ["by default", {}, "explaining confirming explaining steady"],
    ["with a window", { window: "300" }, "explaining collecting steady explaining collecting steady"],
  ]) {
    it(`passes through a fault and its repair ${name}`, () => {
      const stages = new Stages({ ...settingsOf(plant), ...more });
      const seen = [];
      for (const payload of rowsOf(plant)) {
        const { phase } = stages.send({ payload }).links[4].stage.now.life;
        if (phase !== seen.at(-1)) seen.push(phase);
      }
      expect(seen.join(" ")).to.equal(`unmodelled steady ${phases}`);
    });
  }
});
