import type { Model } from "../model/document";
import { parseModel } from "../model/schema";
import { finish } from "../work";
import { forecastFrom } from "./forecast";
import { Observations } from "./observations";
import { readQuestion, type ForecastOptions } from "./options";
import type { Forecast } from "./result";

/**
 * Forecasts from the last of `samples`, each `{t, values}` or a flat object. Those before it set the model's lags,
 * dead times and hidden rates.
 */
export function forecast(model: Model, samples: object | readonly object[], options: ForecastOptions = {}): Forecast {
  const [checked, observations] = [parseModel(model), new Observations()];
  observations.serve(checked);
  for (const sample of [samples].flat()) observations.add(sample);
  return finish(forecastFrom(checked, observations, readQuestion(options)));
}
