/** The words by which devices and exports name things. */
import { Cache } from "./frame";

const words = (text: string) => text.trim().split(/\s+/);

/** Letters and digits only, in lower case: `Last_Changed` and `lastChanged` are one word. */
export const wordOf = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

/** The most telling first. */
const COMMON_TIMES = words(`
  sourcetimestamp timestamp datetime time ts unixtime unixtimestamp epoch epochtime tstamp tst eventtime sampletime
  measuredat observedat recordedat lastupdated lastchanged lastseen receivedat createdat servertimestamp localtime
  t millis micros`);
/** These name the time in a table's header; in JSON, only where they hold a calendar time. */
const TABLE_TIMES = words(`
  when stamp timestring devicetime measurementtime readingtime sampledat capturedat collectedat loggedat publishedat
  dateandtime datumzeit datumuhrzeit zeitstempel zeitpunkt zeit uhrzeit horodatage dateheure heure temps fechahora
  datahora dataora hora ora tiempo tempo tijdstip tijd tidpunkt tid aika czas время 时间 時間 時刻 日時 시간 elapsed
  elapsedtime seconds secs sec minutes`);
const TIMES = [...COMMON_TIMES, ...TABLE_TIMES];
const DATES = words("date datum fecha data dato day дата 日期 日付 날짜");
/** What a batch calls the time of its first sample, and the pace of the rest. */
const STARTS = words("start starttime startts starttimestamp t0 begin basetime");
const INTERVALS = words("interval dt period step timestep sampleinterval samplinginterval sampleperiod samplingperiod");
const RATES = words("samplerate samplingrate sampleratehz samplingratehz samplingfrequency ratehz fs hz");
const VALUES = words(`
  value val v state reading tagvalue varvalue wert valeur valor doublevalue floatvalue intvalue longvalue booleanvalue vb`);
/** Columns that name the signal beyond doubt, the widest first, then those that may as well name a device. */
const SURE_LABELS = words(`
  measurement entityid statisticid entity signal signalname tag tagname tagpath metric variable varname parameter
  series datapoint point nodeid browsename displayname variablename parametername metricname pointname property measurand
  field`);
const LOOSE_LABELS = words("name sensor sensorname sensorid channel item key label n topic id alias");
const QUALITIES = words("quality q qc statuscode status isnull valid isvalid dataintegrity");
/** What a single reading says of itself. */
const DESCRIPTORS = words(`
  unit units u uom unitofmeasurement type datatype arraytype dimensions sourcepicoseconds serverpicoseconds result
  table start stop ishistorical istransient properties metadata context description lastreported bn bt`);

export interface Role {
  /** Its rank as a time field, or -1. */
  time: number;
  commonTime: boolean;
  /** The unit that a name such as `time_ms` or `Time (min)` gives; or a zone, such as `utc` or `GMT+01:00`. */
  unit?: string;
  date: boolean;
  start: boolean;
  pace?: "interval" | "rate";
  value: boolean;
  /** Its rank as a label, or -1. */
  label: number;
  sureLabel: boolean;
  quality: boolean;
  descriptor: boolean;
}

const UNITS = new Map(
  Object.entries({
    s: "s sec secs seconds",
    ms: "ms msec millis milliseconds",
    us: "us μs micros microseconds",
    ns: "ns nanos nanoseconds",
    min: "min mins minutes",
    h: "h hr hours",
    d: "days",
  }).flatMap(([unit, names]) => words(names).map((name) => [name, unit])),
);

/** Splits `Time (ms)`, `time_utc` or `timestampMs` into the name and what qualifies it. */
function qualified(key: string): [name: string, qualifier: string] {
  const match = /^(.+?)\s*[([](.*)[)\]]$/.exec(key) ?? /^(.+?)(?:[\s_/-]+|(?<=[a-z])(?=[A-Z]))(\p{L}+)$/u.exec(key);
  if (!match) return [wordOf(key), ""];
  const [name, qualifier] = [wordOf(match[1]), wordOf(match[2])];
  // T (°C) and T_in are temperatures.
  const fits = UNITS.has(qualifier) || (name !== "t" && (/[([]/.test(key) || /^(utc|local|iso|unix)$/.test(qualifier)));
  return fits && !(key.startsWith("T_") && name === "t") ? [name, qualifier] : [wordOf(key), ""];
}

/** No name that means something is longer. */
const LONGEST_NAME = 64;
const ZONED = /^(.+?)[\s,_([]+((?:UTC|GMT) ?[+-]\d\d?(?::?\d\d)?)[)\]]?$/i;
const roles = new Cache<Role>();

export function roleOf(key: string): Role {
  return roles.obtain(key, () => {
    const [, plain, zone] = (key.length <= LONGEST_NAME && ZONED.exec(key)) || [];
    if (zone && (roleOf(plain).time >= 0 || roleOf(plain).date)) return { ...roleOf(plain), unit: zone };
    const word = key.length > LONGEST_NAME ? "" : wordOf(key);
    const [name, qualifier] = !word || TIMES.includes(word) ? [word, word] : qualified(key.trim());
    return {
      // t_min is likelier to be a lowest temperature than a time.
      time: name === "t" && /_(min|h)$/.test(key) ? -1 : TIMES.indexOf(name),
      commonTime: COMMON_TIMES.includes(name),
      unit: qualifier === "utc" ? qualifier : UNITS.get(qualifier),
      date: DATES.includes(name),
      start: STARTS.includes(name),
      pace: RATES.includes(word) ? "rate" : INTERVALS.includes(name) ? "interval" : undefined,
      value: VALUES.includes(word) && key !== "V",
      label: [...SURE_LABELS, ...LOOSE_LABELS].indexOf(word),
      sureLabel: SURE_LABELS.includes(word),
      quality: QUALITIES.includes(word) && key !== "Q",
      descriptor: DESCRIPTORS.includes(word),
    };
  });
}

/** Whether a field only says something about a reading beside it. A number called q, u or n is a reading itself. */
export function describes(key: string, numeric: boolean): boolean {
  const { label, quality, descriptor } = roleOf(key);
  return (label >= 0 || quality || descriptor) && !(numeric && key.length === 1);
}

const ORIGIN =
  /^(?:(?:device|dev|asset|machine|unit|node|host|site|station|thing|equipment|sensor|plant|slave|logger)(?:id|name|no|nr|number|eui|serial)|device|asset|host|hostname|serialnumber|mac|imei)$/;
/** These may as well be a mode, a counter, a route, or a reading taken there. */
const LOOSE_ORIGINS = words(`
  id sn serial name sensor machine station equipment line site location room source src topic clientid`);

/** Whether a field says which machine a record is from. `path` leads to the record. */
export function namesOrigin(key: string, path: string): "surely" | "perhaps" | undefined {
  const word = key.length > LONGEST_NAME ? "" : wordOf(key);
  if (ORIGIN.test(word) || (word && ORIGIN.test(lastWords(path).join("") + word))) return "surely";
  return LOOSE_ORIGINS.includes(word) ? "perhaps" : undefined;
}

/** A Sparkplug metric's field until a birth message has named it. */
export const unnamedAlias = (alias: string): string => `alias ${alias}`;
export const isUnnamedAlias = (field: string): boolean => /(^|\.)alias \d+$/.test(field);

/** Levels of a path that only wrap the readings. */
const WRAPPERS = new Set(
  words(`
    fields values metrics data d payload params readings measurements tags items points telemetry sensors sensor
    decodedpayload object reported newstate statussns body`),
);
export const isWrapper = (level: string): boolean => WRAPPERS.has(wordOf(level));

/** Levels under which everything concerns the link or the device, not the plant. */
const LINK_LEVELS = new Set(
  words(`
    wifi mqtt cloud sys eth ble rxmetadata rxinfo txinfo settings networkids enddeviceids deviceinfo versionids
    locations gateways update berry nodecontrol devicecontrol context meta metadata`),
);
const LINK_NAMES = new Set(
  words(`
    linkquality signalstrength fcnt loadavg consumedairtime version fw firmware battery batt vbat batterylevel
    batterylow batterypercent batterypercentage batterypct`),
);
const LINK_WORDS = new Set(words("rssi snr lqi uptime wifi heap"));
/** Names of identifiers and codes. Some, such as mid and Id, are also those of measurements. */
const CODE_NAMES = new Set(
  words(`
    id index idx row unnamed0 no nr alias seq bdseq sequence fport port dr sf spreadingfactor bandwidth qos retain
    mid crc checksum serial serialnumber mac ip address addr fc quality statuscode errorcode freeheap ramfree sleep
    minutets interval table elapsed period frmpayload`),
);
const COUNTER_WORDS = new Set(
  words(`
    count counter cnt total totalizer totaliser energy wh kwh mwh today yesterday cycles hours runtime odometer pulses
    seq sequence packet packets frame frames bytes msg msgs message messages tick ticks sample samples parts pieces
    strokes starts boots lifetime cumulative accumulated`),
);
/** The later word decides: a total pressure is no running total, and a flow total is. */
const MEASURE_WORDS = new Set(words("power pressure temp temperature flow rate current voltage level"));

/** The words of a path's last level: `motor.runHours` gives run and hours. */
const lastWords = (field: string): string[] => wordLists.obtain(field, () => wordsOfLastLevel(field));
const wordLists = new Cache<string[]>();

function wordsOfLastLevel(field: string): string[] {
  const last =
    field
      .replace(/\.value$/, "")
      .split(/[./](?![^()]*\))/)
      .at(-1) ?? "";
  return (
    last
      .replace(/([a-z])([A-Z])(?!h\b)/g, "$1 $2")
      .toLowerCase()
      .match(/\p{L}+|\d+/gu) ?? []
  );
}

export function isLinkData(field: string): boolean {
  const last = lastWords(field);
  const levels = field.split(/[./]/).slice(0, -1);
  return (
    LINK_NAMES.has(last.join("")) ||
    last.some((word) => LINK_WORDS.has(word)) ||
    levels.some((level) => LINK_LEVELS.has(wordOf(level)))
  );
}

/** Whether the name is one of link data, or may be that of an identifier. */
export function isHousekeeping(field: string): boolean {
  const last = lastWords(field);
  return isLinkData(field) || CODE_NAMES.has(last.join("")) || last.at(-1) === "id";
}

export function soundsLikeCounter(field: string): boolean {
  const last = lastWords(field);
  const [counts, measures] = [COUNTER_WORDS, MEASURE_WORDS].map((set) => last.findLastIndex((word) => set.has(word)));
  return counts > measures || field.includes("aenergy.");
}
