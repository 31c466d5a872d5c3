import { choiceSetting, durationSetting, numberSetting, type Settings } from "../settings";

/** How many standard deviations a sum of residuals may reach. At 6, white noise trips one about once in 10⁸ samples. */
export const NORMAL_THRESHOLD = 6;
const THRESHOLDS = { normal: NORMAL_THRESHOLD, low: 9, high: 4.8 };

export interface DetectOptions {
  test: "auto" | "lyapunov";
  threshold: number;
  /** The paper's Δx and t_error. Absent: from the baseline. */
  tolerance?: number;
  interval?: number;
  /** How many times the baseline's suggestion an automatic tolerance is. */
  slack: number;
}

export function readDetectOptions(settings: Settings): DetectOptions {
  const threshold = THRESHOLDS[choiceSetting(settings, "sensitivity", ["normal", "low", "high"])];
  return {
    test: choiceSetting(settings, "test", ["auto", "lyapunov"]),
    threshold,
    tolerance: numberSetting(settings, "tolerance"),
    interval: durationSetting(settings, "interval"),
    slack: threshold / NORMAL_THRESHOLD,
  };
}
