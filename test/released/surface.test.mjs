import { expect } from "chai";
import { readReleased, RELEASES } from "../support/released.mjs";
import { SURFACE } from "../support/surface.mjs";

/** The limits inside a model are the monitor's own. A model that has `bands` keeps them, and a new one has a `reference`. */
const isOfBands = (entry) => entry.includes("model/bands/");

for (const release of RELEASES) {
  describe(`release ${release}`, () => {
    for (const [part, wanted] of Object.entries(readReleased(release, "surface.json"))) {
      it(`has lost none of its ${part}`, async () => {
        const found = new Set(await SURFACE[part]());
        expect(wanted).to.not.be.empty;
        expect(wanted.filter((entry) => !found.has(entry) && !isOfBands(entry))).to.eql([]);
      });
    }
  });
}
