// Runs the monitor's stages for one asset without Node-RED, so that tests of the numerics stay quick.
import { monitorBlueprint } from "../../dist/src/stages/monitor.js";
import { finish } from "../../dist/src/work.js";

export function startMonitor(settings = {}, saved = undefined) {
  const run = { events: [], errors: [], outputs: [] };
  const outlet = {
    asset: "plant",
    send: (msg) => run.outputs.push(msg.payload),
    announce: (event, model) => run.events.push(structuredClone({ ...event, model })),
    fail: (error) => run.errors.push(error),
    keep() {},
  };
  run.stage = monitorBlueprint(settings).create(outlet, saved);
  run.send = (msg) => {
    const work = run.stage.receive(msg);
    if (work) finish(work);
    return run;
  };
  run.feed = (rows) => run.send({ payload: rows });
  return run;
}

/** The events of a whole recording. Any error is thrown. */
export function eventsOf(rows, settings) {
  const { events, errors } = startMonitor(settings).send({ payload: rows, complete: true });
  if (errors.length > 0) throw errors[0];
  return events;
}
