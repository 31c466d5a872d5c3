/** The heavy computations of the stages, as functions of plain data, so that a host may have another thread do them. */
import { prepared } from "../detect/preparation";
import { SindyError, type ErrorCode } from "../errors";
import type { Baseline, Lesson } from "../fit/baseline";
import { Learner, type Progress } from "../fit/learner";
import type { Model } from "../model/document";
import { captioned } from "../model/wording";
import { meaningOf } from "../messages/meaning";
import type { Stream } from "../messages/message";
import type { Sample } from "../sample";
import { assess } from "../update/assess";
import type { Inquiry } from "../update/inquiry";
import { assessOnce } from "../update/window";
import { finish, type Errand, type Work } from "../work";

interface Refusal {
  code: ErrorCode;
  message: string;
}

interface Attempt {
  lesson: Lesson;
  progress: Omit<Progress, "samples">;
  ended: boolean;
  stream?: Stream;
}

export type Learning = Pick<Baseline, "model" | "notices"> & { meaning: string[] };

interface AttemptOutcome extends Pick<Attempt, "progress"> {
  isFinished: boolean;
  baseline?: Learning;
  refusal?: Refusal;
}

function refusalIn(error: unknown): Refusal {
  if (!(error instanceof SindyError)) throw error;
  return { code: error.code, message: error.message };
}

/** A refused attempt moves the learner on too. */
function* attempt({ lesson, progress, ended, stream }: Attempt, samples: Sample[]): Work<AttemptOutcome> {
  const learner = new Learner(lesson, { ...progress, samples });
  let result: Pick<AttemptOutcome, "baseline" | "refusal">;
  try {
    const found = yield* learner.attempt(ended);
    const model = found && (yield* prepared(captioned(found.model, stream), found.samples));
    result = { baseline: model && { model, notices: found.notices, meaning: meaningOf(model) } };
  } catch (error) {
    result = { refusal: refusalIn(error) };
  }
  const moved: Partial<Progress> = { ...learner.progress };
  delete moved.samples;
  return { ...result, progress: { ...progress, ...moved }, isFinished: learner.isFinished };
}

type Brief = { model: Model; inquiry: Omit<Inquiry, "samples"> };

const TASKS = {
  attempt,
  assess: ({ model, inquiry }: Brief, samples: Sample[]) => assess(model, { ...inquiry, samples }),
  assessOnce: ({ model, inquiry }: Brief, samples: Sample[]) => assessOnce(model, { ...inquiry, samples }),
};
type Tasks = typeof TASKS;
type InputOf<Task extends keyof Tasks> = Parameters<Tasks[Task]>[0];
type OutputOf<Task extends keyof Tasks> = ReturnType<Tasks[Task]> extends Work<infer Output> ? Output : never;

/** Copying samples one by one to another thread would take longer than many an errand. */
interface PackedSamples {
  /** Each as its time, its gap, how many values and rates it has, and those. */
  numbers: Float64Array<ArrayBuffer>;
  supplied?: Sample["supplied"][];
}

function packSamples(samples: Sample[]): PackedSamples {
  const numbers = new Float64Array(
    samples.reduce((size, { values, rates }) => size + 4 + values.length + (rates?.length ?? 0), 0),
  );
  let at = 0;
  for (const { t, gap, values, rates } of samples) {
    numbers[at++] = t;
    numbers[at++] = gap ? 1 : 0;
    numbers[at++] = values.length;
    numbers[at++] = rates ? rates.length : -1;
    for (let i = 0; i < values.length; i++) numbers[at++] = values[i];
    for (let i = 0; rates && i < rates.length; i++) numbers[at++] = rates[i];
  }
  return {
    numbers,
    supplied: samples.some(({ supplied }) => supplied) ? samples.map(({ supplied }) => supplied) : undefined,
  };
}

function unpackSamples({ numbers, supplied = [] }: PackedSamples): Sample[] {
  const samples: Sample[] = [];
  let at = 0;
  const take = (length: number) => {
    const list: number[] = [];
    while (list.length < length) list.push(numbers[at++]);
    return list;
  };
  while (at < numbers.length) {
    const [t, gap, values, rates] = take(4);
    const sample: Sample = { t, values: take(values) };
    if (gap) sample.gap = true;
    if (rates >= 0) sample.rates = take(rates);
    if (supplied[samples.length]) sample.supplied = supplied[samples.length];
    samples.push(sample);
  }
  return samples;
}

export interface Parcel {
  task: keyof Tasks;
  input: unknown;
  samples: PackedSamples;
}

const start = (task: keyof Tasks, input: unknown, samples: Sample[]) =>
  TASKS[task](input as Attempt & Brief, samples) as Work<unknown>;

/** What the other thread does. It gives nothing for a refusal, which the stage then meets for itself. */
export function carryOutParcel({ task, input, samples }: Parcel): Errand["outcome"] {
  try {
    return { output: finish(start(task, input, unpackSamples(samples))) };
  } catch (error) {
    return void refusalIn(error);
  }
}

/** Offers a task to whoever drives the work, and does it here if that has not. The result is the same. */
export function* delegated<Task extends keyof Tasks>(
  task: Task,
  input: InputOf<Task>,
  samples: Sample[],
): Work<OutputOf<Task>> {
  const errand: Errand = {
    isUrgent: task !== "attempt",
    pack() {
      const parcel: Parcel = { task, input, samples: packSamples(samples) };
      return [parcel, parcel.samples.numbers.buffer];
    },
  };
  yield errand;
  return (errand.outcome ? errand.outcome.output : yield* start(task, input, samples)) as OutputOf<Task>;
}
