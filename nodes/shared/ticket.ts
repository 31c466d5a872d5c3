import type { Message } from "../../src/messages/message";

export type Done = (error?: Error) => void;

/** Whether a property is the stages' own, and so is never carried from a message in to a message out. */
export function isStageProperty(key: string): boolean {
  switch (key) {
    case "payload":
    case "topic":
    case "sindy":
    case "complete":
    case "reset":
    case "model":
    case "command":
      return true;
    default:
      return false;
  }
}

/** One message that reached a node. It is done when each of its parts, one for each asset that it concerns, is done. */
export class Ticket {
  private parts = 0;
  private error: Error | undefined = undefined;
  private isAnswered = false;

  /** Without `done`, the message must not reach Complete nodes. */
  constructor(
    readonly msg: Message,
    public done: Done | undefined,
  ) {}

  open(): void {
    this.parts++;
  }

  close(error?: Error): void {
    this.error ??= error;
    if (--this.parts === 0) this.done?.(this.error);
  }

  /** Gives the first message out the user's own properties of the message in. All share its id. */
  label(out: Message): void {
    const { msg, isAnswered } = this;
    this.isAnswered = true;
    if (out === msg) return;
    out._msgid = msg._msgid;
    if (isAnswered) return;
    for (const key in msg) if (key !== "_msgid" && !isStageProperty(key) && !(key in out)) out[key] = msg[key];
  }
}
