/** Learns a baseline that may hold several healthy regimes. Each then gets equations of its own, in place of one blur. */
import { SindyError } from "../errors";
import { calibrationsOf, isExact } from "../model/calibration";
import type { Model } from "../model/document";
import { withHealthy } from "../model/regimes";
import { equationsText } from "../model/text";
import { sameLayout, sameNames, type Sample } from "../sample";
import type { Work } from "../work";
import { learnBaseline, type Baseline, type Lesson } from "./baseline";
import { regimeStretches } from "./stretches";

/** Another regime's equations may leave this many times the residual of the commonest one's. */
const AS_GOOD = 1.5;
/** The remarks that are about the signals, and so hold whatever the regimes. */
const ON_SIGNALS = ["controls-found", "silent", "constant-signal"];

function fitsBeside(main: Model, other: Model): boolean {
  if (!sameLayout(main, other) || !sameNames(Object.keys(main.equations), Object.keys(other.equations))) return false;
  const [ours, theirs] = [calibrationsOf(main), calibrationsOf(other)];
  return ours.every(
    (known, state) => theirs[state].residual <= AS_GOOD * known.residual && isExact(theirs[state]) >= isExact(known),
  );
}

/** Undefined unless every regime has equations that are more exact than those of the `whole`. */
function* learnEach(whole: Baseline, [first, ...rest]: Sample[][], lesson: Lesson): Work<Baseline | undefined> {
  const { states, controls, from, samples, ranges, unwatched } = whole.model;
  const settled = { ...lesson, layout: { states, controls }, guessed: false, findsControls: false };
  const main = yield* learnBaseline(first, settled);
  const exactOnes = (model: Model) => calibrationsOf(model).filter(isExact).length;
  if (!sameLayout(main.model, whole.model) || exactOnes(main.model) <= exactOnes(whole.model)) return undefined;
  let model: Model = { ...main.model, from, samples, ranges, ...(unwatched && { unwatched }) };
  const alike = { ...settled, options: { ...lesson.options, equations: equationsText(model.equations).join("\n") } };
  for (const stretch of rest) {
    let other = (yield* learnBaseline(stretch, alike)).model;
    if (!fitsBeside(model, other)) other = (yield* learnBaseline(stretch, settled)).model;
    if (!fitsBeside(model, other)) return undefined;
    model = withHealthy(model, other);
  }
  if (!model.otherBaselines) return undefined;
  const text = `the baseline switched between ${model.otherBaselines.length + 1} regimes, and each counts as healthy; if one was a fault, learn afresh.`;
  const notices = [
    ...whole.notices.filter(({ code }) => ON_SIGNALS.includes(code)),
    ...main.notices,
    { code: "regimes", text },
  ];
  return { ...whole, model, notices, samples: main.samples };
}

export function* learnRegimes(raw: Sample[], lesson: Lesson): Work<Baseline> {
  const whole = yield* learnBaseline(raw, lesson);
  const { given, options, scheme } = lesson;
  if (given || options.equations || options.selection !== "auto" || scheme !== "auto") return whole;
  const stretches = yield* regimeStretches(whole.model, whole.samples);
  try {
    return (stretches.length > 0 ? yield* learnEach(whole, stretches, lesson) : undefined) ?? whole;
  } catch (error) {
    // A part may be too little to learn from, where the whole was not.
    if (error instanceof SindyError) return whole;
    throw error;
  }
}
