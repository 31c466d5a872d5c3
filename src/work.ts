/**
 * A computation that pauses every few milliseconds, so that whoever drives it can let other flows run.
 * Where it pauses never changes its result.
 */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- most pauses yield nothing
export type Work<Result = void> = Generator<Errand | void, Result, void>;

/** A part of some work that another thread could do. A driver that pays no heed to it leaves it to the work itself. */
export interface Errand {
  readonly isUrgent: boolean;
  /** Plain data for that thread, and a buffer in it that may be handed over without copying. */
  pack(): [parcel: unknown, buffer: ArrayBuffer];
  /** Set by the driver before it goes on, if the errand has been done. */
  outcome?: { output: unknown };
}

/** Runs work to its end without pausing. */
export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Work that has nothing left to do. */
export function* done<Result>(result: Result): Work<Result> {
  yield* [];
  return result;
}
