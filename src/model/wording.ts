/** Signals and amounts as their captions have them. */
import type { Captions } from "../captions";
import { own } from "../own";
import { signalsOf, type Layout } from "../sample";
import type { Edit } from "./document";
import { listText } from "./phrases";
import { formatNumber } from "./text";

export type Captioned = Layout & { captions?: Captions };

/** A model with the captions that its feed now has, beside any others of its own. */
export function captioned<Some extends Captioned>(model: Some, feed?: { captions?: Captions }): Some {
  const fresh = Object.entries(feed?.captions ?? {}).filter(([signal]) => signalsOf(model).includes(signal));
  const merged = fresh.map(([signal, caption]) => [signal, { ...own(model.captions, signal), ...caption }]);
  return fresh.length > 0 ? { ...model, captions: { ...model.captions, ...Object.fromEntries(merged) } } : model;
}

export class Wording {
  constructor(private readonly subject: Captioned) {}

  readonly name = (signal: string): string => own(this.subject.captions, signal)?.name ?? signal;

  names(signals: readonly string[]): string {
    return listText(signals.map(this.name));
  }

  unit(signal: string): string | undefined {
    return own(this.subject.captions, signal)?.unit;
  }

  /** "22.0 °C". */
  amount(value: number, signal: string, digits?: number): string {
    return [formatNumber(value, digits), this.unit(signal)].filter(Boolean).join(" ");
  }

  isTemperature(signal: string): boolean {
    const unit = this.unit(signal);
    return unit === undefined ? /temp/i.test(signal) : /^(°\s?[CF]|[CFK])$/.test(unit);
  }

  /** A term, or an equation's key, with each signal under its display name. */
  term(label: string): string {
    const renamed = signalsOf(this.subject).filter((signal) => this.name(signal) !== signal);
    if (renamed.length === 0) return label;
    const names = renamed
      .sort((a, b) => b.length - a.length)
      .map((name) => name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&"));
    const pattern = new RegExp(`(?<![\\p{L}\\d_.])("?)(${names.join("|")})\\1(?![\\p{L}\\d_.(])`, "gu");
    return label.replace(pattern, (_, __, signal: string) => this.name(signal));
  }

  edit({ state, term, was, ...rest }: Edit): Edit {
    return {
      ...rest,
      state: this.term(state),
      term: this.term(term),
      ...(was !== undefined && { was: this.term(was) }),
    };
  }
}
