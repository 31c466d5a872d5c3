/** One thing that is wrong with an asset, from when it is found until it is closed, and what people are told of it. */
import { z } from "zod";
import { digestOf } from "../keys";
import { durationText } from "../model/text";
import { isoTime } from "../sample";

const ID_LENGTH = 12;

export const INCIDENT_KINDS = ["fault", "data"] as const;
export type IncidentKind = (typeof INCIDENT_KINDS)[number];
export type Severity = "warning" | "critical";

/** Words are kept without the asset's name. */
export const caseSchema = z.object({
  id: z.string(),
  kind: z.enum(INCIDENT_KINDS),
  /** When it began, and when it was found. */
  start: z.number(),
  found: z.number(),
  severity: z.enum(["warning", "critical"]),
  title: z.string(),
  text: z.string(),
  /** Whether `opened` has been sent. */
  isTold: z.boolean(),
  acknowledged: z.boolean(),
  /** It is not told before this time, nor closed until so long after its end. */
  due: z.number(),
  holdOff: z.number(),
  /** Set once it is over, with the reason if that is not the usual one. */
  end: z.number().optional(),
  ending: z.string().optional(),
});
export type Case = z.infer<typeof caseSchema>;

/** What is known of it at some time. */
export type Account = Pick<Case, "severity" | "title" | "text">;

/** The payload on output 1. */
export interface Incident extends Account, Pick<Case, "id" | "kind" | "start" | "acknowledged"> {
  asset: string;
  status: "opened" | "updated" | "closed";
  end: number | null;
  startTime?: string;
  endTime?: string;
}

/** The same alarm gives the same id, in any instance and after any crash. */
export const idOf = (asset: string, kind: IncidentKind, start: number): string =>
  digestOf(JSON.stringify([asset, kind, start]), ID_LENGTH);

const USUAL_ENDINGS = { fault: "back to normal", data: "readings are back" };

export function incidentOf(asset: string, each: Case, status: Incident["status"]): Incident {
  const { id, kind, severity, start, acknowledged, ending = USUAL_ENDINGS[kind] } = each;
  const end = status === "closed" ? (each.end ?? start) : null;
  const [title, text] =
    end === null
      ? [each.title, each.text]
      : [ending, `${ending} after ${durationText(Math.max(0, end - start))}. It was: ${each.title}.`];
  const [startTime, endTime] = [isoTime(start), end === null ? undefined : isoTime(end)];
  return {
    ...{ id, asset, status, kind, severity, title: `${asset}: ${title}`, text: `${asset}: ${text}`, start, end },
    ...(startTime && { startTime }),
    ...(endTime && { endTime }),
    acknowledged,
  };
}
