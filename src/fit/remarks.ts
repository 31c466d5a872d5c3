/** What a user should know about a baseline's weaknesses. */
import type { Model } from "../model/document";
import { listText } from "../model/phrases";
import { formatNumber } from "../model/text";
import { own } from "../own";
import { LeastSquares } from "../regression/least-squares";
import type { Notice } from "../sample";
import type { Work } from "../work";
import { FEWEST_SAMPLES } from "./run-search";
import { isWhite } from "./select";
import type { Structure } from "./structure";

/** A coefficient is loose if its standard error is above this share of it. */
const LOOSE = 0.15;
/** A state that only went one way, so that its start and end span this share of its range, can be fitted by almost anything. */
const ONE_WAY = 0.97;
/** Two signals are collinear if a straight line through one leaves less than this share of the other's variance. */
const COLLINEAR = 1e-8;
/** Collinearity is judged on about this many samples. */
const PROBES = 400;

function* collinearPairs({ recording }: Structure): Work<string[][]> {
  const { variables, values, depth } = recording;
  const stride = Math.ceil(recording.length / PROBES);
  const rows = values.filter((_, k) => depth[k] > 0 && k % stride === 0);
  const ones = new Float64Array(rows.length).fill(1);
  const columns = variables.names
    .slice(0, variables.firstInput)
    .map((_, i) => Float64Array.from(rows, (row) => row[i]));
  const pairs: string[][] = [];
  for (const [i, column] of columns.entries()) {
    if (column.every((value) => value === column[0])) continue;
    const centred = new LeastSquares([ones], column);
    const twin = columns.findIndex((other, j) => j < i && centred.gain(other) > (1 - COLLINEAR) * centred.squares);
    if (twin >= 0) pairs.push([variables.names[twin], variables.names[i]]);
    yield;
  }
  return pairs;
}

export function* remarksOn(
  model: Model,
  structure: Structure,
  {
    constant,
    dead,
    controls,
    refitted,
    asked,
  }: Record<"constant" | "dead" | "controls" | "refitted" | "asked", string[]>,
): Work<Omit<Notice, "t">[]> {
  const { fits, pool, recording } = structure;
  const notices: Omit<Notice, "t">[] = [];
  const remark = (code: string, signals: string[], sentence: (names: string) => string) => {
    if (signals.length > 0) notices.push({ code, signals, text: sentence(listText(signals)) });
  };
  const statesWhere = (test: (fit: Structure["fits"][number]) => boolean) =>
    fits.filter(test).map(({ state }) => model.states[state]);

  const rows = recording.values.filter((_, k) => recording.depth[k] > 0);
  const isOneWay = ({ state, terms }: Structure["fits"][number]) => {
    const [low, high] = model.ranges[model.states[state]];
    return (
      terms.length > 0 &&
      !own(model.wraps, model.states[state]) &&
      Math.abs(rows[rows.length - 1][state] - rows[0][state]) > ONE_WAY * (high - low)
    );
  };

  remark("controls-found", controls, (names) => {
    return `${names} behaved as only an input does, and so counted as ${controls.length > 1 ? "controls" : "a control"}; if that is wrong, set "states" and "controls".`;
  });
  remark(
    "unstable",
    structure.tamed.map((state) => model.states[state]),
    (names) => {
      return `the equation that fitted ${names} best ran away where the machine did not, so a simpler one was kept; log whatever else drives it.`;
    },
  );
  remark("angle", Object.keys(model.wraps ?? {}), (names) => `${names} wrapped round, and so counted as an angle.`);
  for (const [state, stop] of Object.entries(model.stops ?? {})) {
    const levels = listText(Object.values(stop).map((level) => formatNumber(level)));
    remark(
      "stop",
      [state],
      (name) => `${name} stopped at ${levels} as against a rim, and is not judged while it is held there.`,
    );
  }
  remark("silent", dead, (names) => {
    return `${names} gave no reading for most of the baseline and will not be watched; check the sensor, and learn afresh.`;
  });
  remark("constant-signal", constant, (names) => {
    return `${names} stayed constant during the baseline and will not be watched; check the sensor, or learn afresh when it moves.`;
  });
  for (const pair of yield* collinearPairs(structure)) {
    remark("collinear", pair, (names) => {
      return `${names} moved in lockstep (they are collinear), so their effects cannot be told apart; leave one out, or move them separately and learn afresh.`;
    });
  }
  const dropped = fits.flatMap(({ terms, coefficients }) => terms.filter((_, j) => coefficients[j] === 0));
  remark(
    "collinear",
    [...new Set(dropped.map(({ label }) => label))].filter((label) => asked.includes(label)),
    (names) => {
      return `${names} is collinear with other terms that were asked for, and was left out; ask for only one of them.`;
    },
  );
  remark(
    "little-movement",
    model.controls.filter((name) => model.ranges[name][0] === model.ranges[name][1]),
    (names) => `${names} never moved during the baseline, so its effect is unknown; move it and learn afresh.`,
  );
  remark(
    "little-movement",
    statesWhere((fit) => isOneWay(fit) || fit.coefficients.some((c, j) => fit.covariance[j][j] > (LOOSE * c) ** 2)),
    (names) =>
      `the baseline had too little movement to pin down the equation for ${names}; learn for longer, or move the controls more.`,
  );
  remark(
    "no-dynamics",
    statesWhere((fit) => fit.terms.length === 0),
    (names) =>
      `no equation predicts ${names}, which may have moved too little; it is watched against the other signals, or by its level.`,
  );
  for (const [state, hint] of structure.hints) {
    if (structure.predictive.has(state) || !isWhite(fits[state])) continue;
    remark("simpler-model", [model.states[state]], (name) => {
      return `the baseline could not decide whether the equation for ${name} has a term such as ${hint}, so the simpler one was kept; learn for longer, or over a wider range.`;
    });
  }
  remark(
    "simpler-model",
    recording.length < FEWEST_SAMPLES ? statesWhere(({ terms }) => terms.length > 0) : [],
    (names) => {
      return `${recording.length} samples can show only the strongest effects on ${names}, so the model may be simpler than the machine; learn for longer.`;
    },
  );
  remark("refitted", refitted, (names) => {
    return `the typed coefficients for ${names} disagree with the data, so the typed terms were kept and their coefficients fitted.`;
  });
  remark("narrowed", pool.narrowed ? model.states : [], () => {
    return "with this many signals, cubic terms were tried only among those that each equation already uses.";
  });
  return notices;
}
