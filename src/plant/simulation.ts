/** One run of a plant: its true state, its controls' steps, and what its sensors read. */
import type { Equations } from "../model/document";
import { Dynamics } from "../model/dynamics";
import type { Plant, Sensor } from "./catalogue";
import { Random } from "./random";

/** Digits of a reading: all that the integration gets right. */
const READING_DIGITS = 9;
/** Digits of a control's level, as an operator might set it. */
const LEVEL_DIGITS = 4;

function equationsWith(plant: Plant, faults: readonly string[]): Equations {
  const equations = structuredClone(plant.equations);
  for (const [state, terms] of faults.flatMap((fault) => Object.entries(plant.faults[fault]))) {
    for (const [term, value] of Object.entries(terms)) {
      equations[state][term] = (equations[state][term] ?? 0) + value - (plant.equations[state][term] ?? 0);
    }
  }
  return equations;
}

export class Simulation {
  private count = 0;
  private active: readonly string[] = [];
  private dynamics: Dynamics;
  /** The true states, then the controls. */
  private readonly values: number[];
  /** When each control steps next. */
  private readonly nextSteps: number[];
  /** Two sources, so that the amount of noise does not change the controls. */
  private readonly random: Record<"controls" | "sensors", Random>;

  /** `noise` is a multiple of each sensor's own. At 0, readings are not rounded to its resolution either. */
  constructor(
    private readonly plant: Plant,
    seed: number,
    private readonly noise: number,
  ) {
    this.random = { controls: new Random(2 * seed), sensors: new Random(2 * seed + 1) };
    this.nextSteps = Object.keys(plant.controls).map(() => 0);
    this.values = [...Object.values(plant.states).map(({ start }) => start), ...this.nextSteps];
    this.dynamics = this.compile();
  }

  /** The time of the next sample, from the start of the run, without the binary fraction's stray digits. */
  get elapsed(): number {
    return Number((this.count * this.plant.step).toFixed(6));
  }

  get faults(): readonly string[] {
    return this.active;
  }

  set faults(faults: readonly string[]) {
    this.active = [...new Set(faults)];
    this.dynamics = this.compile();
  }

  /** The signals at `elapsed`, after which the plant runs on to the next sample. */
  sample(): Record<string, number> {
    const { plant, values, dynamics } = this;
    const sensors = Object.entries(plant.states);
    const readings = Object.fromEntries(sensors.map(([name, sensor], i) => [name, this.read(sensor, values[i])]));
    for (const [i, [name, { low, high, hold }]] of Object.entries(plant.controls).entries()) {
      if (this.elapsed >= this.nextSteps[i]) {
        const { controls } = this.random;
        values[sensors.length + i] = Number((low + (high - low) * controls.uniform()).toPrecision(LEVEL_DIGITS));
        this.nextSteps[i] = this.elapsed + hold * (0.5 + controls.uniform());
      }
      readings[name] = values[sensors.length + i];
    }
    dynamics.advance(plant.step, values);
    values.splice(0, sensors.length, ...dynamics.readings());
    this.count++;
    return readings;
  }

  private read({ noise, resolution }: Sensor, value: number): number {
    const reading = value + this.noise * noise * this.random.sensors.normal();
    const rounded = resolution && this.noise > 0 ? Math.round(reading / resolution) * resolution : reading;
    return Number(rounded.toPrecision(READING_DIGITS));
  }

  private compile(): Dynamics {
    const { plant } = this;
    const dynamics = new Dynamics({
      states: Object.keys(plant.states),
      controls: Object.keys(plant.controls),
      equations: equationsWith(plant, this.active),
    });
    dynamics.start(this.values);
    return dynamics;
  }
}
