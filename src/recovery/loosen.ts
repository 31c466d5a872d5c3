/** What detect watches with after an alarm when no update node answers it. */
import { parseTerm } from "../library/parse";
import type { Variables } from "../library/variables";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import { equationsOf, regimeOf, type Equation } from "../model/equation";
import { baselineOf, inForce } from "../model/regimes";

/** The same terms and a constant, each free to change by its own size, for the coefficient filters to fit as samples come. */
export function loosen(model: Model, variables: Variables): Model {
  const calibrations = calibrationsOf(model);
  const loose = equationsOf(model, variables).map((equation): Equation => {
    const needsConstant = equation.terms.length > 0 && equation.terms.every(({ degree }) => degree > 0);
    const terms = needsConstant ? [...equation.terms, parseTerm("1", variables.names)] : equation.terms;
    const coefficients = terms.map((_, j) => equation.coefficients[j] ?? 0);
    const room = terms.map(
      ({ degree }, j) => coefficients[j] ** 2 + (degree ? 0 : calibrations[equation.state].rateScale ** 2),
    );
    return {
      ...equation,
      terms,
      coefficients,
      covariance: room.map((variance, i) => room.map((_, j) => (i === j ? variance : 0))),
    };
  });
  return inForce(model, regimeOf(loose, variables, model.offsets), baselineOf(model));
}
