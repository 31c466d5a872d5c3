/** Rates of change from a stream of samples. */
import type { Scheme } from "../model/document";
import { choiceSetting, numberSetting, type Settings } from "../settings";
import { AdaptiveDifferentiator } from "./auto";
import { central } from "./central";
import type { Differentiator } from "./differentiator";
import { forward } from "./forward";
import { savitzkyGolay } from "./savitzky-golay";
import { SlidingStencil } from "./stencil";

export type { Differentiator } from "./differentiator";

export interface DerivativeOptions {
  scheme: Scheme;
  /** Samples in the Savitzky–Golay window; odd. */
  span: number;
}

const SCHEMES = ["auto", "forward", "central", "savitzky-golay"] as const;

/** Halves the noise of central differences, and holds a sample back by only four more. */
const DEFAULT_SPAN = 9;
/** A cubic needs five readings to smooth at all; the most bounds the cost of a sample. */
const SPANS = { least: 5, most: 501, whole: true };

export function readDerivativeSettings(settings: Settings): DerivativeOptions {
  const span = numberSetting(settings, "span", SPANS) ?? DEFAULT_SPAN;
  return { scheme: choiceSetting(settings, "scheme", SCHEMES), span: span % 2 === 1 ? span : span + 1 };
}

export function createDifferentiator({ scheme, span }: DerivativeOptions, stateCount: number): Differentiator {
  if (scheme === "auto") return new AdaptiveDifferentiator(stateCount);
  return new SlidingStencil(
    scheme === "savitzky-golay" ? savitzkyGolay(span) : { forward, central }[scheme],
    stateCount,
  );
}
