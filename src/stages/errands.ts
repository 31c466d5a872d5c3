/** The heavy computations of the stages, as functions of plain data, so that a host may have another thread do them. */
import { preparationOf } from "../detect/preparation";
import { SindyError, type ErrorCode } from "../errors";
import { inLayoutOf, type Baseline, type Lesson } from "../fit/baseline";
import { Learner, type Progress } from "../fit/learner";
import type { Model } from "../model/document";
import { captioned } from "../model/wording";
import { meaningOf } from "../messages/meaning";
import type { Stream } from "../messages/message";
import { packSamples, unpackSamples, type PackedSamples } from "../packed-samples";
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
    const readings = found && inLayoutOf(found.model, samples, lesson.layout);
    const prepared =
      readings && (yield* preparationOf(found.model, readings, found.model.otherBaselines && found.samples));
    const model = prepared && { ...captioned(found.model, stream), ...prepared };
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
  prepare: ({ model }: Pick<Brief, "model">, samples: Sample[]) => preparationOf(model, samples),
  assess: ({ model, inquiry }: Brief, samples: Sample[]) => assess(model, { ...inquiry, samples }),
  assessOnce: ({ model, inquiry }: Brief, samples: Sample[]) => assessOnce(model, { ...inquiry, samples }),
};
type Tasks = typeof TASKS;
type InputOf<Task extends keyof Tasks> = Parameters<Tasks[Task]>[0];
type OutputOf<Task extends keyof Tasks> = ReturnType<Tasks[Task]> extends Work<infer Output> ? Output : never;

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
    isUrgent: task !== "attempt" && task !== "prepare",
    pack() {
      const parcel: Parcel = { task, input, samples: packSamples(samples) };
      return [parcel, parcel.samples.numbers.buffer];
    },
  };
  yield errand;
  return (errand.outcome ? errand.outcome.output : yield* start(task, input, samples)) as OutputOf<Task>;
}
