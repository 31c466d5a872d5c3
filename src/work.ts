/**
 * A computation that pauses every few milliseconds, so that whoever drives it can let other flows run.
 * Where it pauses never changes its result.
 */
export type Work<Result = void> = Generator<void, Result, void>;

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
