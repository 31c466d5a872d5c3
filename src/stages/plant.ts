/** sindy-plant: a simulated plant as a source of messages. It has no timer; its host calls `tick`. */
import { SindyError } from "../errors";
import type { Message } from "../messages/message";
import { PLANTS, type Plant, type PlantName } from "../plant/catalogue";
import { Simulation } from "../plant/simulation";
import { choiceSetting, durationSetting, numberSetting, textSetting, type Settings } from "../settings";

/** Samples of one tick. A host that cannot keep up gets a slower plant, not an ever longer pause. */
const MOST_PER_TICK = 1000;

export interface PlantSettings {
  plant: PlantName;
  /** The asset's name. Default: the plant's. */
  topic: string;
  /** Seconds of the plant's time in a real second. */
  speed: number;
  /** A multiple of each sensor's usual noise. */
  noise: number;
  seed: number;
  /** Whether `t` is in seconds since 1970, or since the start. */
  clock: "calendar" | "zero";
  /** A message a sample, or an array a tick. */
  delivery: "single" | "batch";
  schedule: "none" | "paper";
  /** The fault that `faultAt`, `repairAt` and a plain "on" mean. */
  fault: string;
  /** Seconds from the start. */
  faultAt?: number;
  repairAt?: number;
  duration?: number;
}

export function readPlantSettings(settings: Settings): PlantSettings {
  const plant = choiceSetting(settings, "plant", Object.keys(PLANTS) as PlantName[]);
  const read: PlantSettings = {
    plant,
    topic: textSetting(settings, "topic") ?? plant,
    speed: numberSetting(settings, "speed") ?? 1,
    noise: numberSetting(settings, "noise", { least: 0, most: 1000 }) ?? 1,
    seed: numberSetting(settings, "seed", { least: 0, most: 2 ** 31 - 1, whole: true }) ?? 1,
    clock: choiceSetting(settings, "clock", ["calendar", "zero"]),
    delivery: choiceSetting(settings, "delivery", ["single", "batch"]),
    schedule: choiceSetting(settings, "schedule", ["none", "paper"]),
    fault: choiceSetting(settings, "fault", Object.keys(PLANTS[plant].faults)),
    faultAt: durationSetting(settings, "faultAt", { least: 0 }),
    repairAt: durationSetting(settings, "repairAt"),
    duration: durationSetting(settings, "duration"),
  };
  if (read.schedule === "paper" && !PLANTS[plant].schedule) {
    throw new SindyError("setting", `The paper has no schedule for the ${plant}. Choose lorenz or van-der-pol.`);
  }
  if ((read.repairAt ?? Infinity) <= (read.faultAt ?? 0)) {
    throw new SindyError("setting", `The setting "repairAt" is not after "faultAt". Raise it, or leave it empty.`);
  }
  return read;
}

interface ScheduledSwitch {
  at: number;
  apply(faults: readonly string[]): readonly string[];
}

const switched = (fault: string, on: boolean) => (faults: readonly string[]) =>
  on ? [...faults, fault] : faults.filter((other) => other !== fault);

function changesOf({ plant, schedule, fault, faultAt, repairAt }: PlantSettings): ScheduledSwitch[] {
  const paper = schedule === "paper" ? (PLANTS[plant].schedule ?? []) : [];
  return [
    ...paper.map(({ at, faults }) => ({ at, apply: () => faults })),
    ...(faultAt === undefined ? [] : [{ at: faultAt, apply: switched(fault, true) }]),
    ...(repairAt === undefined ? [] : [{ at: repairAt, apply: switched(fault, false) }]),
  ].sort((a, b) => a.at - b.at);
}

function switchPosition(value: unknown): boolean | undefined {
  const word = typeof value === "object" ? "" : String(value).trim().toLowerCase();
  if (["true", "on", "1"].includes(word)) return true;
  return ["false", "off", "0"].includes(word) ? false : undefined;
}

/** Reads `{fault, on}`, a switch position with or without `msg.fault`, or a fault's name. */
function orderIn(msg: Message): { fault: unknown; on: boolean | undefined } {
  const payload = msg.payload instanceof Uint8Array ? new TextDecoder().decode(msg.payload) : msg.payload;
  if (typeof payload === "object" && payload !== null) {
    const { fault, on } = payload as Record<string, unknown>;
    return { fault, on: switchPosition(on ?? (fault !== undefined || undefined)) };
  }
  const on = switchPosition(payload);
  if (on === undefined && typeof payload === "string" && payload !== "") return { fault: payload.trim(), on: true };
  return { fault: msg.fault, on: on ?? (msg.fault !== undefined || undefined) };
}

export interface PlantStatus {
  /** Seconds from the start. */
  t: number;
  faults: string[];
  finished: boolean;
}

export class PlantSource {
  readonly settings: PlantSettings;
  private readonly plant: Plant;
  private run: {
    simulation: Simulation;
    /** Those still to come, soonest first. */
    changes: ScheduledSwitch[];
    /** What the run's times count from, and the wall clock in ms at which they were 0. Set by the first tick. */
    origin?: { t: number; wall: number };
    finished: boolean;
  };
  /** The next message tells the nodes that follow to forget the run before. */
  private restarted = false;

  /** Throws a SindyError if a setting is wrong. */
  constructor(settings: Settings) {
    this.settings = readPlantSettings(settings);
    this.plant = PLANTS[this.settings.plant];
    this.run = this.newRun();
  }

  /** The messages that are due by the wall clock `now`, in ms. */
  tick(now: number): Message[] {
    if (this.run.finished) return [];
    const { topic, delivery } = this.settings;
    const samples = this.samplesDue(now);
    const payloads = delivery === "batch" && samples.length > 0 ? [samples] : samples;
    const messages: Message[] = payloads.map((payload) => ({ topic, payload }));
    if (this.restarted) messages[0].reset = true;
    this.restarted = false;
    return this.run.finished ? [...messages, { topic, complete: true }] : messages;
  }

  /** Switches a fault from the next sample on, or on `msg.reset` starts again. */
  receive(msg: Message): void {
    if (msg.reset) {
      this.run = this.newRun();
      this.restarted = true;
      return;
    }
    const { fault, on } = orderIn(msg);
    const known = Object.keys(this.plant.faults);
    const name = known.find((each) => each === (fault ?? this.settings.fault));
    if (name === undefined || on === undefined) {
      throw new SindyError(
        "payload",
        `The message names no fault of the ${this.settings.plant}. Send "on", "off" or one of: ${known.join(", ")}.`,
      );
    }
    const { simulation } = this.run;
    simulation.faults = !on && fault === undefined ? [] : switched(name, on)(simulation.faults);
  }

  status(): PlantStatus {
    const { simulation, finished } = this.run;
    return { t: simulation.elapsed, faults: [...simulation.faults], finished };
  }

  private newRun(): PlantSource["run"] {
    const { seed, noise } = this.settings;
    return { simulation: new Simulation(this.plant, seed, noise), changes: changesOf(this.settings), finished: false };
  }

  private samplesDue(now: number): Record<string, number>[] {
    const { run } = this;
    const { simulation, changes } = run;
    const { speed, clock, duration = Infinity } = this.settings;
    const origin = (run.origin ??= { t: clock === "calendar" ? Math.floor(now / 1000) : 0, wall: now });
    const reached = ((now - origin.wall) / 1000) * speed;
    const samples = [];
    while (simulation.elapsed <= Math.min(reached, duration) && samples.length < MOST_PER_TICK) {
      for (; changes.length > 0 && changes[0].at <= simulation.elapsed; changes.shift()) {
        simulation.faults = changes[0].apply(simulation.faults);
      }
      samples.push({ t: origin.t + simulation.elapsed, ...simulation.sample() });
    }
    run.finished = simulation.elapsed > duration;
    // Too far behind, or the wall clock was set back: carry on from here.
    if (samples.length === MOST_PER_TICK || reached < simulation.elapsed - 2 * this.plant.step) {
      origin.wall = now - (1000 * simulation.elapsed) / speed;
    }
    return samples;
  }
}
