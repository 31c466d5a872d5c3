/** What the default tests need of a model beside its calibration, and what they can then promise. */
import type { Model } from "../model/document";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { calibrateBands } from "./rehearsal";
import { measureSight } from "./trials";

/** `readings` are those that the model was calibrated on, in its layout. */
export function* prepared(model: Model, readings: Sample[]): Work<Model> {
  const banded = { ...model, bands: yield* calibrateBands(model, readings) };
  return { ...banded, sees: yield* measureSight(banded, readings) };
}
