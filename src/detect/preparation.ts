/** What the default tests need of a model beside its calibration, and what they can then promise. */
import type { Model } from "../model/document";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { choosePredictors } from "./choice";
import { measureSight } from "./trials";

export type Prepared = Required<Pick<Model, "reference" | "sees">>;

/** `readings` are healthy ones, in the model's layout. Its equations describe those that are among `fitted`. */
export function* preparationOf(model: Model, readings: Sample[], fitted = readings): Work<Prepared> {
  const choice = yield* choosePredictors(model, readings, new Set(fitted.map(({ t }) => t)));
  return { reference: choice.reference, sees: yield* measureSight(model, fitted, choice) };
}
