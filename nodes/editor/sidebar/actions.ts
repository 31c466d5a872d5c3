/** The buttons that act on one asset. */
import type { Phase } from "../../../src/stages/stage";
import { WRITE_PERMISSION, type Action, type AssetKey } from "../../sidebar/protocol";
import { explain, get, post, RequestError } from "../api";
import { download, element, icon } from "../dom";

export interface Subject {
  key: AssetKey;
  phase: Phase;
  hasModel: boolean;
  hadAlarm: boolean;
  faultName?: string;
}

/** Asks before an asset is changed. Resolves to whether the user agreed. */
export function ask(action: string, translate: Translate, asset: string, input?: HTMLInputElement): Promise<boolean> {
  return new Promise((resolve) => {
    const answer = (agreed: boolean) => () => {
      notice.close();
      resolve(agreed);
    };
    const question = element("p", {}, translate(`action.${action}.question`));
    const content = element("div", { className: "sindy-question" }, element("h4", {}, asset), question, input);
    const notice = RED.notify($(content), {
      modal: true,
      fixed: true,
      buttons: [
        { text: translate("action.cancel"), click: answer(false) },
        { text: translate(`action.${action}.label`), class: "primary", click: answer(true) },
      ],
    });
    input?.addEventListener("keydown", ({ key }) => key === "Enter" && answer(true)());
    // The notice first gives the focus to a button.
    setTimeout(() => input?.focus());
  });
}

function chooseFile(): Promise<File | undefined> {
  return new Promise((resolve) => {
    const input = element("input", { type: "file", accept: ".json,application/json" });
    input.onchange = input.oncancel = () => resolve(input.files?.[0]);
    input.click();
  });
}

const save = (name: string, model: unknown) =>
  download(
    `${name.replace(/[^\p{L}\p{N}_-]+/gu, "-")}.model.json`,
    new Blob([JSON.stringify(model, null, 2)], { type: "application/json" }),
  );

export function actionButton(
  action: string,
  symbol: string,
  possible: boolean,
  run: () => Promise<unknown>,
  translate: Translate,
  done: () => void,
): HTMLElement {
  const permitted = action === "export" || RED.user.hasPermission(WRITE_PERMISSION);
  const report = (error: unknown) => RED.notify($(element("p", {}, explain(error, translate))), { type: "error" });
  return element(
    "button",
    {
      type: "button",
      className: "red-ui-button",
      title: translate(permitted ? `action.${action}.tip` : "error.permission"),
      disabled: !possible || !permitted,
      onclick: () => run().then(done, report),
    },
    icon(symbol),
    translate(`action.${action}.label`),
  );
}

export function drawActions(
  { key, phase, hasModel, hadAlarm, faultName }: Subject,
  translate: Translate,
  done: () => void,
) {
  const send = (command: Action, name?: string) => post("command", { ...key, command, name });
  const confirmed = (command: Action) => async () => (await ask(command, translate, key.asset)) && send(command);

  async function name(): Promise<void> {
    const input = element("input", {
      type: "text",
      value: faultName ?? "",
      placeholder: translate("action.name.example"),
    });
    if (await ask("name", translate, key.asset, input)) await send("name", input.value);
  }

  async function importModel(): Promise<void> {
    const text = await (await chooseFile())?.text();
    if (text === undefined) return;
    const model = await new Response(text).json().catch(() => {
      throw new RequestError(400, translate("error.notJson"));
    });
    if (!hasModel || (await ask("import", translate, key.asset))) await post("model", { ...key, model });
  }

  const button = (action: string, symbol: string, possible: boolean, run: () => Promise<unknown>) =>
    actionButton(action, symbol, possible, run, translate, done);

  const isAbnormal = phase === "changed" || phase === "recovering";
  return [
    button("accept", "check", isAbnormal, confirmed("accept")),
    button("normal", "plus", isAbnormal || hadAlarm, confirmed("normal")),
    button("name", "tag", phase === "changed", name),
    phase === "paused"
      ? button("resume", "play", true, () => send("resume"))
      : button("pause", "pause", true, () => send("pause")),
    button("relearn", "refresh", true, confirmed("relearn")),
    button("export", "download", hasModel, async () => save(key.asset, await get("model", { ...key }))),
    button("import", "upload", true, importModel),
    button("forget", "trash", true, confirmed("forget")),
  ];
}
