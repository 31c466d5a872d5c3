/** The lanes that serve one asset, and which of them goes next. */
import type { Errand } from "../../src/work";
import { currentTurn, DELIVERY_TURNS, waiting, type Contender } from "./scheduler";

/** Samples that may be handed on to all the lanes that wait for an errand: well within a node's backlog. */
const AHEAD = 100_000;

/** What a track needs of a lane. */
export interface Runner {
  readonly rank: number;
  readonly paused: boolean;
  readonly errand: Errand | undefined;
  isHeld(): boolean;
  serve(until: number): void;
}

const tracks = new Map<string, Track>();
let listed = 0;
let ahead = 0;

/** Whether no job of any node is waiting or unfinished. */
export const isIdle = (): boolean => listed === 0;

/** Counts samples that have come to wait behind an errand, or with a minus sign, those that no longer do. */
export const countAhead = (samples: number): void => void (ahead += samples);

export class Track implements Contender {
  /** The lanes with something to do, highest rank first. */
  readonly lanes: Runner[] = [];
  private users = 0;
  private senderRank = -Infinity;
  private sentInTurn = -Infinity;

  private constructor(private readonly asset?: string) {}

  /** With no asset, it is one of its own. Call `leave` when done with it. */
  static join(asset?: string): Track {
    const track = (asset !== undefined && tracks.get(asset)) || new Track(asset);
    track.users++;
    if (asset !== undefined) tracks.set(asset, track);
    return track;
  }

  leave(): void {
    if (--this.users === 0 && this.asset !== undefined) tracks.delete(this.asset);
  }

  /** The lane whose go it is. */
  get first(): Runner | undefined {
    const { lanes } = this;
    // Detect would hold whatever came while it waits for an explanation, with no bound that the lanes know of.
    return lanes[lanes[0]?.errand?.isUrgent === false && ahead < AHEAD ? 1 : 0];
  }

  /** Whether lanes of this rank must wait for those above them, or for a message on its way. */
  holds(rank: number): boolean {
    return (this.first?.rank ?? -Infinity) > rank || this.isOnItsWay(rank);
  }

  /** Notes that a message is on its way, which the lanes below this rank then wait for. */
  noteSent(rank: number): void {
    if (this.isOnItsWay(rank)) return;
    this.senderRank = rank;
    this.sentInTurn = currentTurn();
  }

  nextLane(): Runner | undefined {
    const lane = this.first;
    if (!lane || lane.errand) this.review();
    return !lane || lane.isHeld() ? undefined : lane;
  }

  add(lane: Runner): void {
    const place = this.lanes.findIndex((other) => other.rank < lane.rank);
    this.lanes.splice(place < 0 ? this.lanes.length : place, 0, lane);
    listed++;
    this.review();
  }

  remove(lane: Runner): void {
    this.lanes.splice(this.lanes.indexOf(lane), 1);
    listed--;
    this.review();
  }

  review(): void {
    const { first } = this;
    if (first && !first.errand && !first.paused) waiting.add(this);
    else waiting.delete(this);
  }

  private isOnItsWay(above: number): boolean {
    return this.senderRank > above && currentTurn() - this.sentInTurn < DELIVERY_TURNS;
  }
}
