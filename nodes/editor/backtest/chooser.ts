/** Every signal of the files, for the user to say what each is, and when the machine was healthy. */
import type { BacktestRequest, Preview, SignalRole, Span } from "../../../src/backtest/outcome";
import { element } from "../dom";
import { drawKey } from "../parts/plotting";
import { AxisClock } from "./clock";
import { drawName, drawProblems } from "./outcome";
import { Timeline } from "./timeline";

const ROLES: SignalRole[] = ["state", "control", "ignored"];
const HEIGHT = 96;

/** The user's choices, which outlive a change of files. */
export interface Choices {
  roles: Map<string, SignalRole>;
  healthy?: Span;
}

export class Chooser {
  readonly element: HTMLElement;
  readonly timeline: Timeline;
  private readonly stretch = element("p", { className: "sindy-verdict sindy-watching" });
  private readonly clock: AxisClock;
  private readonly buttons: [signal: string, role: SignalRole, button: HTMLElement][] = [];

  constructor(
    private readonly preview: Preview,
    private readonly choices: Choices,
    private readonly translate: Translate,
  ) {
    this.clock = new AxisClock(preview.pieces);
    const rows = preview.signals.map((each) => ({
      head: [
        drawName(each),
        element(
          "div",
          { className: "sindy-roles", role: "group", ariaLabel: each.signal },
          ...ROLES.map((role) => this.button(each.signal, role)),
        ),
      ],
      lines: [{ line: each.readings, colour: "reading" }],
      height: HEIGHT,
    }));
    this.timeline = new Timeline(rows, this.clock, { onDrag: (span) => this.select(span) }, translate);
    const legend = element(
      "div",
      { className: "sindy-legend" },
      drawKey("baseline", translate("outcome.key.baseline"), true),
      element("em", {}, translate("chooser.hint")),
    );
    this.element = element(
      "div",
      { className: "sindy-main" },
      this.stretch,
      drawProblems(preview.problems),
      legend,
      this.timeline.element,
    );
    this.select(choices.healthy);
    this.showRoles();
  }

  /** With no control in sight and no role changed, the monitor looks for controls itself, with more to go by than the guess had. */
  get request(): BacktestRequest {
    const { signals, healthy } = this.preview;
    const named = (role: SignalRole) => signals.flatMap(({ signal }) => (this.roleOf(signal) === role ? signal : []));
    const roles = (this.choices.roles.size > 0 || named("control").length > 0) && {
      states: named("state"),
      controls: named("control"),
    };
    return { healthy: this.choices.healthy ?? healthy, ...roles };
  }

  /** Shows the roles that learning has found. */
  learnRoles({ states, controls }: { states: string[]; controls: string[] }): void {
    for (const each of this.preview.signals)
      each.role = states.includes(each.signal) ? "state" : controls.includes(each.signal) ? "control" : "ignored";
    this.showRoles();
  }

  private roleOf(signal: string): SignalRole | undefined {
    return this.choices.roles.get(signal) ?? this.preview.signals.find((each) => each.signal === signal)?.role;
  }

  private button(signal: string, role: SignalRole): HTMLElement {
    const onclick = () => {
      this.choices.roles.set(signal, role);
      this.showRoles();
    };
    const button = element(
      "button",
      { type: "button", title: this.translate(`role.tip.${role}`), onclick },
      this.translate(`role.${role}`),
    );
    this.buttons.push([signal, role, button]);
    return button;
  }

  private showRoles(): void {
    for (const [signal, role, button] of this.buttons) button.ariaPressed = String(this.roleOf(signal) === role);
  }

  private select(span?: Span): void {
    const { from, to } = (this.choices.healthy = span) ?? this.preview.healthy;
    const [start, end] = [from, to].map(this.clock.text);
    this.stretch.replaceChildren(element("b", {}, this.translate("chooser.healthy")), `${start} – ${end}`);
    this.timeline.shade([{ from, to, colour: "baseline" }]);
  }
}
