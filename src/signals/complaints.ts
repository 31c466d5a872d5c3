/** Each kind of error is reported once in a recording, whatever values it quotes. */
import type { SindyError } from "../errors";

/** A feed whose every message is bad in a new way would flood the log. */
const MOST_ERRORS = 8;

export class Complaints {
  private readonly kinds = new Set<string>();

  constructor(private readonly fail: (error: SindyError) => void) {}

  get isEmpty(): boolean {
    return this.kinds.size === 0;
  }

  report(error: SindyError): void {
    const kind = error.code === "signal" ? error.message.split(/[:.] /)[0] : error.message.replace(/".*"|\d+/gs, "");
    if (this.kinds.has(kind) || this.kinds.size >= MOST_ERRORS) return;
    this.kinds.add(kind);
    this.fail(error);
  }

  clear(): void {
    this.kinds.clear();
  }
}
