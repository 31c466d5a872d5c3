import { expect } from "chai";
import { parseTerm } from "../../dist/src/library/parse.js";
import { InputPath } from "../../dist/src/library/route.js";
import { Recording } from "../../dist/src/derivative/recording.js";
import { withoutSpikes } from "../../dist/src/noise/spikes.js";
import { WeakStep } from "../../dist/src/derivative/weak-form.js";
import { Variables } from "../../dist/src/library/variables.js";
import { InnovationsFilter, levelsAt } from "../../dist/src/noise/innovations.js";
import { finish } from "../../dist/src/work.js";
import { sum } from "../support/score.mjs";
import { randomSource } from "../support/simulate.mjs";

const UNEVEN = [0, 0.7, 1.9, 2.5, 3.6, 4.1, 5.2, 6.6, 7.3];
const layout = { states: ["x"], controls: ["u"] };
const variables = new Variables(layout);
const term = (label, { names } = variables) => parseTerm(label, names);
const [FIRST, SECOND] = [1, 2].map((order) => ({ state: 0, order }));

describe("the weak form of a step", () => {
  it("integrates a cubic exactly on uneven steps", () => {
    const weakStep = new WeakStep(variables, 1);
    UNEVEN.forEach((t, k) => {
      weakStep.push(t, [t, 0], k === 0);
      if (k < 4) return;
      const before = UNEVEN[k - 1];
      expect(weakStep.increment(FIRST)).to.be.closeTo(t - before, 1e-12);
      ["1", "x", "x^2", "x^3"].forEach((label, power) => {
        const exact = (t ** (power + 1) - before ** (power + 1)) / (power + 1);
        expect(weakStep.integral(term(label), FIRST), `${label} to ${t}`).to.be.closeTo(exact, 1e-10);
      });
    });
  });

  it("is of fourth order: halving the step divides a step's error by 32", () => {
    const errorAt = (step) => {
      const weakStep = new WeakStep(variables, step);
      for (let k = -7; k <= 0; k++) weakStep.push(k * step, [Math.exp(k * step), 0], k === -7);
      return weakStep.integral(term("x"), FIRST) - (1 - Math.exp(-step));
    };
    expect(errorAt(0.02) / errorAt(0.01)).to.be.closeTo(32, 1);
  });

  it("holds a control until its next value", () => {
    const weakStep = new WeakStep(variables, 1);
    const levels = [2, 2, 2, 5, 5, -1, 3, 3, 3];
    UNEVEN.forEach((t, k) => {
      weakStep.push(t, [t, levels[k]], k === 0);
      if (k === 0) return;
      const before = UNEVEN[k - 1];
      expect(weakStep.integral(term("u"), FIRST)).to.be.closeTo(levels[k - 1] * (t - before), 1e-12);
      expect(weakStep.integral(term("x*u"), FIRST)).to.be.closeTo(
        (levels[k - 1] * (t * t - before * before)) / 2,
        1e-10,
      );
    });
  });

  it("reaches across no gap", () => {
    const weakStep = new WeakStep(variables, 1);
    for (const t of [0, 1, 2, 3]) weakStep.push(t, [1e6, 0], t === 0);
    weakStep.push(4, [2, 0], true);
    weakStep.push(5, [4, 0], false);
    expect(weakStep.integral(term("x"), FIRST)).to.be.closeTo(3, 1e-12);
  });

  it("balances a second-order equation for a constant acceleration", () => {
    const withRate = new Variables(layout, [{ kind: "rate", state: "x" }]);
    const weakStep = new WeakStep(withRate, 0.9);
    UNEVEN.forEach((t, k) => {
      weakStep.push(t, [1 + 2 * t + 1.5 * t * t, 0], k === 0);
      if (k < 2) return;
      const integral = (label) => weakStep.integral(term(label, withRate), SECOND);
      expect(weakStep.increment(SECOND) / integral("1")).to.be.closeTo(3, 1e-10);
      expect(integral("rate(x)") / integral("1")).to.be.closeTo(2 + 3 * UNEVEN[k - 1], 1e-10);
    });
  });
});

describe("the innovations filter", () => {
  const spans = UNEVEN.slice(1).map((t, k) => t - UNEVEN[k]);
  const COUNT = UNEVEN.length;

  /**
   * A residual is a weighted sum of independent unit noises: the sensor's at each sample, then the process's and the
   * disturbance's in each step. The filter runs on those weights, which then give each innovation's variance and
   * correlations. There is no reading at the end of the steps in `unread`.
   */
  function expectWhite(order, levels, weightsOf, unread = []) {
    const filter = new InnovationsFilter(order, levels);
    const dot = (a, b) => sum(Array.from(a, (weight, i) => weight * b[i]));
    const [carried, innovations] = [new Float64Array(6 * COUNT), []];
    for (let k = order - 1; k < spans.length; k++) {
      const [weights, innovation] = [new Float64Array(3 * COUNT), new Float64Array(3 * COUNT)];
      const { sensor, process, disturbance = [] } = weightsOf(spans[k], spans[k - 1], k);
      sensor.forEach((weight, back) => (weights[k + 1 - back] = weight));
      weights[COUNT + k] = process;
      weights.set(disturbance, 2 * COUNT);
      filter.prepare(spans[k], spans[k - 1]);
      filter.innovate(weights, carried, innovation);
      filter.commit(!unread.includes(k));
      filter.carry(weights, carried, innovation);
      if (unread.includes(k)) continue;
      expect(dot(innovation, innovation) / filter.variance).to.be.closeTo(1, 1e-9);
      for (const earlier of innovations) expect(dot(innovation, earlier)).to.be.closeTo(0, 1e-9);
      innovations.push(innovation);
    }
  }

  for (const carry of [0, 0.5, 0.99]) {
    for (const unread of [[], [3, 4]]) {
      it(`gives uncorrelated innovations of the stated variance on uneven steps, at a carry of ${carry}, with ${unread.length} readings missing`, () => {
        const noise = Math.sqrt(carry);
        const first = (span) => ({ sensor: [noise, -noise], process: (1 - carry) * Math.sqrt(span) });
        const second = (span, before) => ({
          sensor: [carry / span, -carry / span - carry / before, carry / before],
          process: (1 - carry) ** 2 * Math.sqrt(span),
        });
        expectWhite(1, levelsAt(carry, 1), first, unread);
        expectWhite(2, levelsAt(carry, 2), second, unread);
      });
    }
  }

  it("does so under a slow disturbance too", () => {
    const levels = { sensor: 4, process: 0.01, disturbance: { variance: 0.25, memory: 5 } };
    let drive = [0.5];
    expectWhite(1, levels, (span) => {
      const fade = Math.exp(-span / 5);
      drive = [...drive.map((weight) => fade * weight), 0.5 * Math.sqrt(1 - fade * fade)];
      return { sensor: [2, -2], process: 0.1 * Math.sqrt(span), disturbance: drive.map((weight) => weight * span) };
    });
  });

  it("settles on w[k] = r[k] + carry·w[k−1] with unit variance, and forgets at a restart", () => {
    const filter = new InnovationsFilter(1, levelsAt(0.8, 1));
    for (let k = 0; k < 200; k++) {
      filter.prepare(1);
      filter.commit(true);
    }
    expect(1 - filter.levelGain).to.be.closeTo(0.8, 1e-9);
    expect(filter.variance).to.be.closeTo(1, 1e-9);
    filter.restart();
    filter.prepare(1);
    expect(filter.amplification).to.equal(1);
    expect(filter.variance).to.be.closeTo(1 + 0.8 ** 2, 1e-12);
  });
});

describe("a control's lag and dead time", () => {
  const STEP_AT = 200;
  /** The path's value at each time, as the control steps from 10 to 50. */
  function response(input, times) {
    const path = new InputPath({ delay: input.delay, stores: input.lag ? [{ kind: "lag", time: input.lag }] : [] });
    return times.map((t, k) => path.advance(times[k - 1] ?? NaN, t, t < STEP_AT ? 10 : 50, false));
  }
  const seconds = Array.from({ length: 300 }, (_, k) => k);

  it("follow the step response of a first-order lag on uneven steps", () => {
    const times = [...seconds.slice(0, STEP_AT), ...UNEVEN.map((t) => STEP_AT + 6 * t)];
    const values = response({ lag: 20, delay: 0 }, times);
    for (let k = STEP_AT; k < times.length; k++) {
      expect(values[k]).to.be.closeTo(50 - 40 * Math.exp((STEP_AT - times[k]) / 20), 1e-10);
    }
  });

  it("start that response after the dead time", () => {
    const values = response({ lag: 20, delay: 7 }, seconds);
    for (let t = STEP_AT; t < seconds.length; t++) {
      expect(values[t]).to.be.closeTo(50 - 40 * Math.exp(Math.min(0, STEP_AT + 7 - t) / 20), 1e-10);
    }
  });

  it("share a step out where the dead time ends within it", () => {
    expect(response({ lag: 0, delay: 2.25 }, seconds).slice(STEP_AT + 1, STEP_AT + 5)).to.eql([10, 10, 40, 50]);
  });

  it("are unknown until the time before the first sample has died away", () => {
    const values = response({ lag: 20, delay: 0 }, seconds);
    expect(values[20]).to.be.NaN;
    expect(values[100]).to.be.closeTo(10, 1e-12);
  });
});

describe("spike marking", () => {
  const NOISE = 0.1;
  /** The samples that are marked in a noisy wave, to which `added` is added. */
  function marked(added) {
    const random = randomSource(3);
    const samples = Array.from({ length: 400 }, (_, t) => ({
      t,
      values: [20 * Math.sin(t / 40) + NOISE * random.normal() + added(t), 0],
    }));
    const before = structuredClone(samples);
    const cleaned = finish(withoutSpikes(new Recording(variables, samples, { step: 1, noise: [NOISE] }), [NOISE]));
    expect(samples).to.eql(before);
    return cleaned.filter(({ values }) => Number.isNaN(values[0])).map(({ t }) => t);
  }
  const spikes = (sizes) => (t) => sizes[t] ?? 0;

  it("leaves noise and movement alone", () => expect(marked(() => 0)).to.eql([]));
  it("marks lone spikes", () => expect(marked(spikes({ 50: 5, 211: -3 }))).to.eql([50, 211]));
  it("marks a spike of three samples", () => expect(marked(spikes({ 90: 5, 91: 5, 92: 5 }))).to.eql([90, 91, 92]));
  it("marks neighbours of opposite signs", () => expect(marked(spikes({ 90: 5, 91: -5 }))).to.eql([90, 91]));
  it("keeps the good reading between two spikes", () => expect(marked(spikes({ 90: 5, 92: 5 }))).to.eql([90, 92]));
  it("marks the first and the last sample", () => expect(marked(spikes({ 0: 5, 399: 5 }))).to.eql([0, 399]));
  it("marks the second sample", () => expect(marked(spikes({ 1: 5 }))).to.eql([1]));
  it("leaves a jump that stays", () => expect(marked((t) => (t >= 200 ? 5 : 0))).to.eql([]));
});
