/** The settings of sindy-alert. See docs/alerts.md. */
import { SindyError } from "../errors";
import { choiceSetting, durationSetting, textSetting, type Settings } from "../settings";

export const STATE_FORMS = ["plain", "home-assistant", "fields", "line-protocol"] as const;

export interface AlertSettings {
  /** Seconds for which something must last before it is told. */
  minimum: number;
  /** Seconds for which it must have been over before it is closed. Absent: only an incident that flaps waits. */
  holdOff?: number;
  form: (typeof STATE_FORMS)[number];
  /** Of Home Assistant's discovery topics. */
  prefix: string;
  measurement: string;
}

export function readAlertSettings(settings: Settings): AlertSettings {
  const prefix = (textSetting(settings, "prefix") ?? "homeassistant").replace(/\/+$/, "");
  if (!/^[^+#\p{Cc}]+$/u.test(prefix))
    throw new SindyError(
      "setting",
      `The setting "prefix" is "${prefix}". Enter a topic with no + or #, or leave it empty.`,
    );
  const measurement = textSetting(settings, "measurement") ?? "sindy";
  if (/^[_#]|[\\\p{Cc}]/u.test(measurement)) {
    const cure = "Enter a name that has no backslash and begins with neither _ nor #, or leave it empty.";
    throw new SindyError("setting", `The setting "measurement" is "${measurement}". ${cure}`);
  }
  return {
    minimum: durationSetting(settings, "minimum", { least: 0 }) ?? 0,
    holdOff: durationSetting(settings, "holdOff", { least: 0 }),
    form: choiceSetting(settings, "form", STATE_FORMS),
    prefix,
    measurement,
  };
}
