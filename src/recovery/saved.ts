/** What a supervisor stores. Plain JSON, but for NaN. */
import type { Detectors, Experience } from "../detect/detectors";
import type { Variables } from "../library/variables";
import type { Equations, Model, Regime } from "../model/document";
import { inForce, regimeIn } from "../model/regimes";
import { sameNames } from "../sample";
import type { AlarmsState } from "./raising";

/** The parts in which the models of one supervisor differ. */
export interface Variant extends Pick<Model, "from" | "memory" | "baseline" | "otherBaselines"> {
  regime: Regime;
}

/** What it takes to go on as if there had been no restart. */
export interface Resumption {
  /** The names of the variables, the model that was decided on, and the one that the detectors follow. */
  variables: string[];
  decided: Variant;
  followed: Variant;
  checkpoint: string;
}

export interface SupervisorState extends Experience, AlarmsState {
  /** The recent model, and the frozen baseline. Without the second, the baseline is that of the first. */
  model: Model;
  baseline?: Regime;
  /** The coefficients from which drift is measured, and the samples since it last was. */
  anchor?: Equations;
  sinceDriftCheck?: number;
  resumption?: Resumption;
}

function variantOf(model: Model): Variant {
  const { from, memory, baseline, otherBaselines } = model;
  return { regime: regimeIn(model), from, memory, baseline, otherBaselines };
}

function withVariant(model: Model, { regime, from, memory, baseline, otherBaselines }: Variant): Model {
  const varied: Model = { ...inForce(model, regime, baseline), from, memory, otherBaselines };
  if (!otherBaselines) delete varied.otherBaselines;
  return varied;
}

export function resumptionOf(detectors: Detectors, decided: Model): Resumption | undefined {
  const checkpoint = detectors.checkpoint();
  if (checkpoint === undefined) return undefined;
  const followed = variantOf(detectors.residuals.model);
  return { variables: detectors.variables.names, decided: variantOf(decided), followed, checkpoint };
}

/** The detectors and the decided model as they were when stored, if that can be had. `start` makes fresh detectors. */
export function resumedFrom({ model, resumption }: SupervisorState, variables: Variables, start: () => Detectors) {
  if (!resumption || !sameNames(resumption.variables, variables.names)) return undefined;
  const detectors = start();
  const fits = detectors.resume(withVariant(model, resumption.followed), resumption.checkpoint);
  return fits ? { detectors, decided: withVariant(model, resumption.decided) } : undefined;
}
