// A whole recording through the API.
import { Monitor } from "../../dist/src/index.js";

/** Any error is thrown, unless `onError` takes it. */
export const eventsOf = (payload, settings, onError) =>
  new Monitor(settings, { onError }).send({ payload, complete: true });
