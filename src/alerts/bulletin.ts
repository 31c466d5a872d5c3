/** Publishes an asset's state in the chosen form: when it changes, and for other tools once a minute too. */
import type { Message } from "../messages/message";
import { asFields, asLine, type AssetCondition } from "./condition";
import { deviceStateOf, discoveryOf, removalOf } from "./home-assistant";
import type { AlertSettings } from "./settings";

const HEARTBEAT_MS = 60_000;
/** Discovery is repeated with the first heartbeat, as the broker may not have been connected, and then with every so-manyth. */
const BEATS_A_DISCOVERY = 60;

export class Bulletin {
  private last?: string;
  private beatAt?: number;
  private beats = 0;

  constructor(
    private readonly settings: AlertSettings,
    private readonly publish: (msg: Message) => void,
  ) {}

  /** `now` is the wall clock in ms, on a tick. */
  show(condition: AssetCondition, now?: number): void {
    const { form, prefix, measurement } = this.settings;
    const text = JSON.stringify(condition);
    const isBeat = form !== "plain" && now !== undefined && now - (this.beatAt ??= now) >= HEARTBEAT_MS;
    if (text === this.last && !isBeat) return;
    const discovers = this.last === undefined || (isBeat && this.beats++ % BEATS_A_DISCOVERY === 0);
    [this.last, this.beatAt] = [text, isBeat ? now : this.beatAt];
    if (form === "plain") this.publish({ topic: condition.asset, payload: condition });
    else if (form === "fields") this.publish(asFields(condition, measurement));
    else if (form === "line-protocol") this.publish(asLine(condition, measurement));
    else
      [...(discovers ? discoveryOf(condition.asset, prefix) : []), ...deviceStateOf(condition)].forEach(this.publish);
  }

  withdraw(asset: string): void {
    this.last = undefined;
    if (this.settings.form === "home-assistant") removalOf(asset, this.settings.prefix).forEach(this.publish);
  }
}
