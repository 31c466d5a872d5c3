/** The backtest view: a window over the whole editor, from dropping files to a live model. */
import type { BacktestOutcome, BacktestProgress, TriedFault } from "../../../src/backtest/outcome";
import { LIMITS } from "../../../src/limits";
import type { Settings } from "../../../src/settings";
import { WRITE_PERMISSION } from "../../sidebar/protocol";
import { explain, RequestError } from "../api";
import { download, element, fill, icon } from "../dom";
import { Chooser, type Choices } from "./chooser";
import { makeGoLive, makeTrial } from "./next-steps";
import { OutcomeView } from "./outcome";
import { RemoteBacktest } from "./session";
import { settingsOf, targets } from "./targets";

const LIMIT_MB = LIMITS.uploadBytes / 2 ** 20;

/** Where it was opened: the node, what its dialog holds, and the asset that was in view. */
export interface Origin {
  node?: string;
  typed?: Settings;
  asset?: string;
}

class BacktestWindow {
  private readonly dialog = element("dialog", { className: "sindy-root sindy-backtest" });
  private readonly body = element("div", { className: "sindy-body" });
  private readonly footer = element("footer");
  private readonly message = element("p", { className: "sindy-verdict", role: "status" });
  private readonly bar = element("progress");
  private readonly stage = element("span");
  private readonly picker = element("input", { type: "file", multiple: true, hidden: true });
  private readonly buttons: Record<
    "signals" | "results" | "add" | "clear" | "run" | "report" | "cancel",
    HTMLButtonElement
  >;
  private readonly remote: RemoteBacktest;
  private choices: Choices = { roles: new Map() };
  private chooser?: Chooser;
  private results?: OutcomeView;
  private tab: "signals" | "results" = "signals";
  private bytes = 0;
  private isBusy = false;
  private isCancelled = false;

  constructor(
    private readonly origin: Origin,
    private readonly translate: Translate,
  ) {
    const node = targets().find(({ id }) => id === origin.node) ?? (targets().length === 1 ? targets()[0] : undefined);
    this.remote = new RemoteBacktest(settingsOf(node, origin.typed), (progress) => this.showProgress(progress));
    const button = (name: string, onclick: () => unknown, className = "") =>
      element("button", { type: "button", className, onclick }, translate(`backtest.${name}`));
    const buttons = (this.buttons = {
      signals: button("signals", () => this.show("signals")),
      results: button("results", () => this.show("results")),
      add: button("add", () => this.picker.click()),
      clear: button("clear", () => this.clear()),
      run: button("run", () => this.run(), "sindy-primary"),
      report: button("report", () => this.attempt(() => this.saveReport())),
      cancel: button("cancel", () => ((this.isCancelled = true), this.remote.cancel())),
    });
    const { dialog, picker } = this;
    const header = element(
      "header",
      {},
      element("h3", {}, translate("backtest.title")),
      element("nav", { className: "sindy-roles" }, buttons.signals, buttons.results),
      element("div", { className: "sindy-progress" }, this.stage, this.bar, buttons.cancel),
      ...[buttons.add, buttons.clear, buttons.report, buttons.run, button("close", () => dialog.close()), picker],
    );
    fill(dialog, header, this.message, this.body, this.footer);
    picker.onchange = () => this.add([...(picker.files ?? [])]);
    dialog.ondragover = (event) => event.preventDefault();
    dialog.ondrop = (event) => (event.preventDefault(), this.add([...(event.dataTransfer?.files ?? [])]));
    // The editor's own shortcuts must not act on the flow behind.
    dialog.onkeydown = (event) => event.stopPropagation();
    dialog.onclose = () => (this.clear(), dialog.remove());
    (document.querySelector(".red-ui-editor") ?? document.body).append(dialog);
    dialog.showModal();
    this.say("");
    this.show("signals");
  }

  private say(text: string, mood: "watching" | "recovering" = "recovering"): void {
    Object.assign(this.message, { textContent: text, hidden: !text, className: `sindy-verdict sindy-${mood}` });
  }

  private showProgress({ stage, share }: BacktestProgress): void {
    this.stage.textContent = this.translate(`backtest.stage.${stage}`);
    if (share === undefined) this.bar.removeAttribute("value");
    else this.bar.value = share;
  }

  private show(tab = this.tab): void {
    const { buttons, chooser, results, isBusy, translate } = this;
    this.tab = tab;
    const drop = () =>
      element(
        "button",
        { type: "button", className: "sindy-drop", onclick: () => this.picker.click(), disabled: isBusy },
        icon("line-chart"),
        element("b", {}, translate("backtest.drop")),
        translate("backtest.dropHint", { limit: LIMIT_MB }),
      );
    const content = (tab === "results" ? results : chooser)?.element ?? drop();
    if (!content.isConnected) fill(this.body, content);
    for (const name of ["signals", "results"] as const) buttons[name].ariaPressed = String(name === tab);
    buttons.results.disabled = !results;
    buttons.add.hidden = buttons.clear.hidden = buttons.run.hidden = tab !== "signals" || !chooser;
    buttons.report.hidden = this.footer.hidden = tab !== "results";
    for (const name of ["add", "clear", "run", "report"] as const) buttons[name].disabled = isBusy;
    this.footer.inert = isBusy;
    this.dialog.ariaBusy = String(isBusy);
  }

  /** Runs one request at a time, and shows what it says or why it failed. */
  private async attempt(action: () => Promise<string | undefined>, stage?: BacktestProgress["stage"]): Promise<void> {
    if (this.isBusy) return;
    [this.isBusy, this.isCancelled] = [true, false];
    this.bar.parentElement?.classList.toggle("sindy-shown", stage !== undefined);
    if (stage) this.showProgress({ stage });
    this.say("");
    this.show();
    try {
      this.say((await action()) ?? "", "watching");
    } catch (error) {
      if (!this.isCancelled) this.say(explain(error, this.translate));
    } finally {
      this.isBusy = false;
      this.bar.parentElement?.classList.remove("sindy-shown");
      this.show();
    }
  }

  /** A file that is refused costs none of the others. */
  private add(files: File[]): void {
    this.picker.value = "";
    void this.attempt(async () => {
      const [before, refusals] = [this.bytes, [] as unknown[]];
      for (const file of files.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }))) {
        try {
          if (this.isCancelled) break;
          if (this.bytes + file.size > LIMITS.uploadBytes)
            throw new RequestError(400, `${file.name}: ${this.translate("backtest.tooLarge", { limit: LIMIT_MB })}`);
          await this.remote.add(file);
          this.bytes += file.size;
        } catch (error) {
          refusals.push(error);
        }
      }
      if (this.bytes > before) {
        const preview = await this.remote.preview();
        this.dropViews();
        // A further file may move the others along the axis.
        this.chooser = new Chooser(preview, Object.assign(this.choices, { healthy: undefined }), this.translate);
      }
      if (refusals.length > 0)
        throw new RequestError(400, refusals.map((error) => explain(error, this.translate)).join(" "));
      return undefined;
    }, "reading");
  }

  private run(fault?: TriedFault): void {
    const request = this.chooser?.request;
    if (request?.states?.length === 0) return this.say(this.translate("backtest.noStates"));
    void this.attempt(
      async () => void this.showOutcome(await this.remote.run({ ...request, fault })),
      fault ? "judging" : "learning",
    );
  }

  private showOutcome(outcome: BacktestOutcome): void {
    const { translate } = this;
    const view = this.tab === "results" ? this.results?.timeline.view : undefined;
    this.results?.timeline.destroy();
    const results = (this.results = new OutcomeView(outcome, translate, (t) => trial?.setTime(t)));
    const trial =
      outcome.model &&
      makeTrial(
        outcome,
        () => results,
        (fault) => this.run(fault),
        translate,
      );
    const live = outcome.model && makeGoLive(outcome, this.origin, (action) => this.attempt(action), translate);
    if (outcome.model) this.chooser?.learnRoles(outcome.model);
    if (view) results.timeline.zoom(view);
    fill(this.footer, trial?.element, live);
    this.tab = "results";
  }

  private async saveReport(): Promise<undefined> {
    download("backtest.html", new Blob([await this.remote.report()], { type: "text/html" }));
  }

  private dropViews(): void {
    for (const view of [this.chooser, this.results]) view?.timeline.destroy();
    [this.chooser, this.results, this.tab] = [undefined, undefined, "signals"];
  }

  private clear(): void {
    this.remote.close();
    this.dropViews();
    [this.choices, this.bytes] = [{ roles: new Map() }, 0];
    this.say("");
    this.show();
  }
}

export function openBacktest(origin: Origin, translate: Translate): void {
  if (RED.user.hasPermission(WRITE_PERMISSION)) new BacktestWindow(origin, translate);
  else RED.notify($(element("p", {}, translate("error.permission"))), { type: "error" });
}
