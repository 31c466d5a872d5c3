/** Lines of names and values: InfluxDB's line protocol, and plain `T=21.5 H=40` or `T: 21.5 °C, H: 40 %`.
 * Those, or JSON, may follow what a terminal or a logger puts first: a time, a level, a topic. */
import { stripVTControlCharacters } from "node:util";
import { isRecord } from "../frame";
import { roleOf } from "../vocabulary";
import { spell } from "./dates";

const PART = String.raw`(?:[^\s\\"]|\\.|"(?:[^"\\]|\\.)*")+`;
const LINE_PROTOCOL = new RegExp(`^(${PART}) (${PART})(?: (-?\\d+))?$`);
/** Only before a colon may a name have several words. */
const NAME = String.raw`[\p{L}_][\p{L}\p{N}_.]*(?:(?: \p{L}[\p{L}\p{N}_]*){1,3}(?= ?:))?(?: ?[([][^()[\]]{1,16}[)\]])?`;
const VALUE = String.raw`"[^"]*"|[^\s,;&|=]*[^\s,;&|=:](?:,\d+(?![\w=:]))?(?![^\s,;&|])`;
/** A unit is whatever stands between a value and a separator. Before a mere space, it must be a common one. */
const COMMON_UNIT = String.raw`[°%*]\S{0,3}|[mkMGµuhc]?(?:Wh?|VA?|A|Pa|bar|Hz|[JmglLsN])(?:\/\w{1,3})?|[CFK]|rpm|pp[mb]|psi|lu?x|deg\w?|dBm?|RH`;
const UNIT = String.raw`(?:${COMMON_UNIT})(?= +[^\s:=])|[^\s\d,;&|=:][^\s,;&|=:]{0,9}(?= *(?:[\t,;&|]|$)|  )`;
const PAIR = new RegExp(String.raw`(${NAME}) ?[=:][ \t]*(${VALUE})(?: (${UNIT}))?[\s,;&|]*`, "uy");
const ATTACHED_UNIT = /^([-+]?[\d.,]*\d)([\p{L}*°%][\p{L}/²³]*)$/u;
/** One word or bracket of what comes before the readings, and the most of them. */
const LEAD = /\[[^\]]{0,40}\]\s*|>|[^\s,;]+(?:,\d{3})?(?:[,;]?\s+|$)/y;
const MOST_LEADS = 8;
const LOG_LEVEL = /^(TRACE|DEBUG|INFO|WARN|WARNING|ERROR) /;
/** Beyond this, a line is no single reading. */
const LONGEST_LINE = 65_536;

const unescaped = (text: string) => text.replace(/\\(.)/g, "$1");
const itemsOf = (text: string): string[] => text.match(/(?:[^,\\"]|\\.|"(?:[^"\\]|\\.)*")+/g) ?? [];

function entriesOf(items: string[]): [string, string][] | undefined {
  const matches = items.map((item) => /^((?:[^=\\]|\\.)+)=(.+)$/.exec(item));
  if (!matches.every((match) => match !== null)) return undefined;
  return matches.map(([, key, value]) => [unescaped(key), unescaped(value)]);
}

function fieldValue(text: string): string | boolean {
  if (/^[tf]$/i.test(text)) return text.toLowerCase() === "t";
  return text.replace(/^(-?\d+)[iu]$/, "$1");
}

function parseLineProtocol(line: string): object | undefined {
  const match = LINE_PROTOCOL.exec(line);
  if (!match) return undefined;
  const [name = "=", ...tagItems] = itemsOf(match[1]);
  const [tags, fields] = [entriesOf(tagItems), entriesOf(itemsOf(match[2]))];
  if (!tags || !fields || name.includes("=")) return undefined;
  return {
    name: unescaped(name),
    tags: Object.fromEntries(tags),
    fields: Object.fromEntries(fields.map(([key, value]) => [key, fieldValue(value)])),
    ...(match[3] && { timestamp: match[3] }),
  };
}

function parsePlainPairs(line: string): object | undefined {
  const entries: [string, string][] = [];
  for (PAIR.lastIndex = 0; PAIR.lastIndex < line.length;) {
    const [, name, value, unit] = PAIR.exec(line) ?? [];
    if (name === undefined) return undefined;
    entries.push([name, unit ? `${value} ${unit}` : value.replace(ATTACHED_UNIT, "$1 $2")]);
  }
  return Object.fromEntries(entries);
}

function parseBody(text: string): object | undefined {
  if (!text.startsWith("{")) return text === "" || LOG_LEVEL.test(text) ? undefined : parsePlainPairs(text);
  try {
    return [JSON.parse(text)].find(isRecord);
  } catch {
    return undefined;
  }
}

/** A lead's time counts where the readings tell none. */
function withLead(body: object, lead: string): object {
  const words = lead
    .replace(/[[\]]|->|[>|:-]\s*$/g, " ")
    .replace(/[,;](?=\s|$)/g, "")
    .trim()
    .replace(LOG_LEVEL, "")
    .split(/\s+/);
  const time = [3, 2, 1]
    .map((count) => words.slice(0, count).join(" "))
    .find(
      (text) =>
        /^[\d\s:.,/TZ+-]+(?:[ap]m)?$/i.test(text) && (text.includes(":") ? spell(text) : /^\d{10}[\d.]*$/.test(text)),
    );
  const topic = words.find((word) => /\p{L}.*\/|\/.*\p{L}/u.test(word));
  const isTimed = Object.keys(body).some((key) => key !== "T" && roleOf(key).commonTime);
  return { ...(time && !isTimed && { time }), ...(topic && { topic }), ...body };
}

/** The line as an object, or undefined if it has none of these forms. */
export function parsePairs(text: string): object | undefined {
  const line = (text.includes("\x1b") ? stripVTControlCharacters(text) : text).trim();
  if (line.length > LONGEST_LINE || !/=|\p{L}[^:]{0,20}:/u.test(line)) return undefined;
  const whole = parseLineProtocol(line);
  if (whole) return whole;
  for (let at = 0, leads = 0; leads <= MOST_LEADS; leads++, at = LEAD.lastIndex) {
    const body = parseBody(line.slice(at));
    if (body) return at > 0 ? withLead(body, line.slice(0, at)) : body;
    LEAD.lastIndex = at;
    if (!LEAD.test(line)) return undefined;
  }
  return undefined;
}
