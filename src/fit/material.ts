/** Makes a baseline's samples ready to learn from: in their roles, clean, and with the ends of their travel known. */
import { withFeatures } from "../library/supplied";
import { holder, projector, signalsOf, type Layout, type Sample } from "../sample";
import { turnsOf, unwrapped, type Travel } from "../travel";
import type { Work } from "../work";
import { cleaned } from "./cleaning";
import { movingPart } from "./roles";
import { survey, type Survey } from "./survey";
import { stopOf, wrapOf } from "./travel";

export interface Material {
  layout: Layout & Travel;
  /** In that layout, with angles running on. */
  samples: Sample[];
  surveys: Survey[];
  /** The keys that a flow supplied. */
  features: string[];
}

export interface Preparation {
  /** Of the raw samples. */
  from: Layout;
  /** What is to be learned. Stops and wraps that it does not list are looked for. */
  roles: Layout & Travel;
  /** Whether a state that never moved stays one. */
  keepsAll: boolean;
}

function byState<Found>({ states }: Layout, find: (state: number) => Found | undefined): Record<string, Found> {
  const entries = states.map((name, state) => [name, find(state)] as const);
  return Object.fromEntries(entries.filter((entry): entry is [string, Found] => entry[1] !== undefined));
}

export function* prepare(raw: Sample[], { from, roles, keepsAll }: Preparation): Work<Material> {
  // The controls that came as states are the last, and have not been held yet.
  const [project, hold] = [
    projector(from, roles),
    holder(roles, undefined, roles.controls.filter((name) => from.controls.includes(name)).length),
  ];
  const supplied = withFeatures(
    raw.flatMap((sample) => hold(project(sample)) ?? []),
    signalsOf(roles),
  );
  yield;
  const wraps = roles.wraps ?? byState(roles, (state) => wrapOf(supplied.samples, state));
  const rows = unwrapped(
    supplied.samples.map(({ values }) => values),
    turnsOf({ ...roles, wraps }),
  );
  const running = supplied.samples.map((sample, k) =>
    rows[k] === sample.values ? sample : { ...sample, values: rows[k] },
  );
  const all = yield* cleaned(running, roles);
  const { states, controls } = keepsAll ? roles : movingPart(all, roles);
  const samples = all.map(projector(roles, { states, controls }));
  const surveys = yield* survey(samples, { states, controls });
  const turns = turnsOf({ states, controls, wraps });
  const stops =
    roles.stops ??
    byState({ states, controls }, (state) => (turns[state] ? undefined : stopOf(samples, state, surveys[state])));
  states.forEach((name, state) => turns[state] && (surveys[state].range = wraps[name]));
  return { layout: { states, controls, stops, wraps }, samples, surveys, features: supplied.features };
}
