/** sindy-library: adds `features` to each row. They are evaluated when a row is spelt out, and when a term is needed. */
import { readLibrarySpec } from "../library/settings";
import { shownTerms } from "../library/shown";
import type { LibrarySpec } from "../library/spec";
import { Batch } from "../messages/batch";
import { certainOf, type Message, type Stream } from "../messages/message";
import type { Settings } from "../settings";
import { reporting, RowStage } from "./row-stage";
import type { Blueprint, Outlet, Status } from "./stage";

class LibraryStage extends RowStage {
  private current?: { incoming: Stream; outgoing: Stream };

  constructor(
    private readonly spec: LibrarySpec,
    outlet: Outlet,
  ) {
    super(outlet);
  }

  protected take({ stream, samples, source }: Batch): undefined {
    if (stream !== this.current?.incoming) {
      reporting(this.outlet, () => shownTerms(this.spec, certainOf(stream)));
      this.current = { incoming: stream, outgoing: { ...stream, library: this.spec } };
    }
    this.outlet.send(new Batch(this.current.outgoing, samples, source));
  }

  protected obey(msg: Message): undefined {
    this.outlet.send(msg);
  }

  status(): Status {
    return { phase: this.current ? "running" : "waiting" };
  }
}

export function libraryBlueprint(settings: Settings): Blueprint {
  const spec = readLibrarySpec(settings);
  return { rank: 2, fingerprint: "", create: (outlet) => new LibraryStage(spec, outlet) };
}
