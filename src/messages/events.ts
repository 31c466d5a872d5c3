/** What the nodes tell people. See docs/messages.md. */
import type { Edit, Equations, Model } from "../model/document";
import type { AssetState } from "../state";

export type EventKind = "learned" | "diverged" | "provisional" | "recovered" | "restored" | "notice" | "summary";

export interface SindyEvent {
  event: EventKind;
  t: number;
  time?: string;
  text: string;
  /** How the asset is, after this event. */
  state: AssetState;
  equations?: Equations;
  edits?: Edit[];
  [detail: string]: unknown;
}

/** Where one asset's events go. */
export interface Announcer {
  readonly asset: string;
  /** Output 2, as `{payload: event, model}`. */
  announce(event: SindyEvent, model?: Model): void;
  /** Something has happened that must not be lost: store the state soon, not at the next routine save. */
  keep(): void;
}
