/** The package's typed API, which needs no Node-RED. Whatever is exported here is kept working. See docs/api.md. */
export { SindyError, type ErrorCode } from "./errors";
export type { Edit, Equations, Model, Regime } from "./model/document";
export { editsBetween } from "./model/edits";
export { parseModel } from "./model/schema";
export { editText, equationsText, parseEquations } from "./model/text";
export type { EventKind } from "./messages/events";
export type { Message } from "./messages/message";
export { Monitor, type MonitorEvent, type MonitorOptions } from "./monitor";
export { forecast } from "./predict";
export { simulate } from "./predict/simulate";
export type { Crossing } from "./predict/crossing";
export type { Forecast } from "./predict/result";
export type { ControlMove, ForecastOptions, Limit } from "./predict/options";
export type { Layout } from "./sample";
export type { Settings } from "./settings";
export type { AssetState } from "./state";
