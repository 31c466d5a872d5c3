/** What a stage is, and what it may say. A stage serves one asset, and knows nothing of Node-RED. */
import type { Detectors } from "../detect/detectors";
import type { SindyError } from "../errors";
import type { Announcer, SindyEvent } from "../messages/events";
import type { Message, Stream } from "../messages/message";
import type { Edit, Model } from "../model/document";
import type { Alteration } from "../model/narrowing";
import type { Shelved } from "../recovery/shelf";
import type { Layout, Sample } from "../sample";
import type { Settings } from "../settings";
import type { FieldReport } from "../signals/binding";
import type { AssetState } from "../state";
import type { Work } from "../work";
import type { Migrations } from "./migrations";

/** Where a stage's results go. The host sets `msg.topic` to the asset. */
export interface Outlet extends Announcer {
  /** Output 1. Rows go as a `Batch`, which the host turns into a message for the wire. */
  send(msg: Message): void;
  /** Output 2, with the topic that the message has. */
  publish?(msg: Message): void;
  /** Set while nothing takes output 1, so that a stage need not prepare messages for it. */
  readonly unwired?: boolean;
  /** Whether output 1 leads to no detect stage, where that is known. */
  readonly unwatched?: boolean;
  /** Reports an error without abandoning the message in hand. Throwing a SindyError abandons it. */
  fail(error: SindyError): void;
  /** Is shown each sample that has reached detect, with the detectors that judged it, if any did. */
  judged?(stream: Stream, sample: Sample, state: AssetState, detectors?: Detectors): void;
}

export type Phase = "waiting" | "running" | "learning" | "watching" | "recovering" | "changed" | "paused";

export interface Status {
  phase: Phase;
  /** From detect, and so from the monitor; with the reason where it is `limited` or `no-data`. */
  state?: AssetState;
  reason?: string;
  /** From 0 to 1, while learning. */
  progress?: number;
  /** The seconds of it that are likely left. */
  left?: number;
}

/** Recent samples for a chart, oldest first, with null where a value is unknown. A score of 1 raises the alarm. */
export interface Trace {
  t: number[];
  measured: Record<string, (number | null)[]>;
  predicted: Record<string, (number | null)[]>;
  /** What the healthy machine would have done. */
  expected: Record<string, (number | null)[]>;
  score: (number | null)[];
}

/** What the editor shows of an asset. A stage fills in what it knows. */
export interface Report {
  /** Every numeric or on/off field seen to arrive, modelled or not. */
  seen?: string[];
  fields?: FieldReport[];
  /** The signals that are being made of them. */
  layout?: Layout;
  model?: Model;
  /** How the model in force differs from the baseline. */
  edits?: Edit[];
  /** The latest events, oldest first. */
  history?: SindyEvent[];
  trace?: Trace;
  /** Earlier baselines, oldest first. */
  shelf?: Shelved[];
  /** Throws if a model would be refused. */
  checkModel?(model: Model): void;
  /** What other settings would do to the signals, as far as can be told before a sample has come under them. */
  foresee?(settings: Settings): Alteration & { isRetimed: boolean };
}

export interface Stage {
  /** Handles a message. Any work that it returns must be finished before the stage is called again. */
  receive(msg: Message): Work | undefined;
  /** While its work is at an errand: takes in a message as far as it can, for that work to finish. Returns whether it has. */
  readAhead?(msg: Message): boolean;
  /** Called about once a second with the wall clock in ms, while no stage has work pending for the asset. */
  tick?(now: number): Work | undefined;
  /** Plain JSON from which `create` makes a stage that carries on. Never called in the middle of work, but at an errand. */
  save?(): unknown;
  status(): Status;
  /** May be called at any time. */
  report?(): Report;
}

/** A kind of stage with its settings read. Making one throws a SindyError if a setting is wrong. */
export interface Blueprint {
  /** Later stages have a higher rank, and get time first, so that nothing piles up between them. */
  readonly rank: number;
  /** The settings that saved state depends on. A stage is told under which its state was saved. */
  readonly fingerprint: string;
  /** What brings state of earlier formats up to date. */
  readonly migrations?: Migrations;
  /** Whether the host may join the samples of a burst into arrays. */
  readonly gathers?: boolean;
  /** Splits a message among assets. Without it, `msg.topic` names the asset. */
  route?(msg: Message, deliver: (asset: string, msg: Message) => void): Work | undefined;
  /** The payload for output 2, if a message asks something of all assets at once. */
  answer?(msg: Message, stages: () => Stage[]): object | undefined;
  /** Throws a SindyError if `saved` is damaged. On `msg.reset` the host makes a new stage, and hands it the message. */
  create(outlet: Outlet, saved?: unknown, savedUnder?: string): Stage;
}
