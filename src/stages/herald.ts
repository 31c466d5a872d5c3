/** Keeps people told of an asset's state: each change of it that has had no event of its own gets a notice. */
import type { Journal } from "../messages/journal";
import type { Envelope } from "../messages/message";
import { reasonOf, stateOf, type Circumstance } from "../recovery/standing";
import type { Status } from "./stage";

/** Takes in what fit has announced, since detect alone knows the whole state. */
export function hear({ notice, told }: Envelope, now: Circumstance, journal: Journal): void {
  if (told) journal.told = told;
  if (notice?.state === "no-data") now.noData = notice.text.replace(/\.$/, "");
  if (notice?.state === "limited") now.supervisor?.detectors.sensors.silence(notice.signals ?? []);
}

export function tellState(now: Circumstance, journal: Journal, t: number): void {
  if (stateOf(now) !== journal.told) journal.notice({ code: "state", t, text: reasonOf(now) });
}

/** `progress` is that of a typed model's calibration. */
export function statusOf(now: Circumstance, progress: number): Status {
  const { life, supervisor } = now;
  const state = stateOf(now);
  const told = { state, ...((state === "limited" || state === "no-data") && { reason: reasonOf(now) }) };
  if (life.paused) return { phase: "paused", ...told };
  if (life.phase === "calibrating") return { phase: "learning", progress, ...told };
  if (!supervisor) return { phase: "waiting", ...told };
  const isAlarmed = life.isAlarmed || (supervisor.isHealthy && supervisor.detectors.predictions.open > 0);
  return { phase: isAlarmed ? "recovering" : supervisor.isHealthy ? "watching" : "changed", ...told };
}
