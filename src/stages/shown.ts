/** The one word under which the node's status and the sidebar show an asset. */
import type { Phase, Status } from "./stage";

/** `ready`: there is a model, which has yet to judge a sample. */
export type Shown = Phase | "limited" | "no-data" | "ready";

export function shownAs({ phase, state }: Status): Shown {
  if (state === "limited" || state === "no-data") return state;
  return phase === "watching" && state === "learning" ? "ready" : phase;
}
