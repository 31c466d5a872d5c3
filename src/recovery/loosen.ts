/** What detect watches with after an alarm when no update node answers it. */
import { parseTerm } from "../library/parse";
import type { Variables } from "../library/variables";
import type { Model } from "../model/document";
import { inForce } from "../model/regimes";
import { calibrationsOf, equationsOf, regimeOf, type Equation } from "../model/equation";

/** The same terms and a constant, each free to change by its own size, for the tracker to fit as samples come. */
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
  return inForce(model, regimeOf(loose, variables, model.offsets), model.baseline ?? model);
}
