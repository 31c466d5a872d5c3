/** What the user can say of an asset's behaviour: that it is the baseline, that it is normal too, or what it is called. */
import type { Model } from "../model/document";
import type { Reference } from "../model/reference";
import { alsoHealthy, asBaseline, isHealthy, regimeIn, withHealthy } from "../model/regimes";
import { episodeOf } from "./episode";
import { withFaultNamed } from "./reference";
import type { Supervisor } from "./supervisor";

/** The model with another reference, which the change in hand then has too. One that had none stays without. */
function withReference({ life: { change } }: Supervisor, model: Model, reference: Reference): Model {
  if (!model.reference) return model;
  if (change) change.reference = { ...change.reference, reference };
  return { ...model, reference };
}

/** A change that is still open goes on being looked into, quietly. */
function endAlarm(supervisor: Supervisor, accepted: Model, keepsOld: boolean): Model {
  const { life, detectors } = supervisor;
  supervisor.decide(accepted);
  const model = keepsOld ? accepted : withReference(supervisor, accepted, detectors.predictions.accept());
  supervisor.decided = model;
  supervisor.baseline = regimeIn(model);
  supervisor.drift.anchor = model.equations;
  supervisor.alarms.episode = undefined;
  life.fire("accept");
  if (life.change) Object.assign(life.change, { accepted: true, keepsOld, quiet: false });
  return (detectors.residuals.model = model);
}

/** Makes the present behaviour the baseline. */
export const accept = (supervisor: Supervisor, t: number): Model =>
  endAlarm(supervisor, { ...asBaseline(supervisor.best()), from: t }, false);

/** Adds the present behaviour to what is normal; or, once all is calm, what raised the last alarm. Undefined if nothing has. */
export function normalToo(supervisor: Supervisor, t: number): Model | undefined {
  const { life, detectors } = supervisor;
  const { episode } = supervisor.alarms;
  const best = supervisor.best();
  if (!episode && isHealthy(best) && !life.isAlarmed && detectors.predictions.open === 0) return undefined;
  const fault = episode?.wasFault && isHealthy(best) && !life.isOpen ? best.memory.at(-1) : undefined;
  const samples =
    life.change && life.isOpen
      ? episodeOf(life.change, detectors, isHealthy(best) ? undefined : 0)
      : (episode?.samples ?? []);
  const model = endAlarm(supervisor, { ...(fault ? withHealthy(best, fault) : alsoHealthy(best)), from: t }, true);
  detectors.tolerate(model, samples);
  return model;
}

/** Names the fault in force, or else the last one. Returns false if there has been none. */
export function nameFault(supervisor: Supervisor, name: string): boolean {
  const { decided, life } = supervisor;
  if (life.change) life.change.name = name;
  if (life.isAlarmed) return true;
  supervisor.decided = withFaultNamed(decided, name);
  return supervisor.decided !== decided;
}
