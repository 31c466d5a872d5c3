/** Carries out the commands by which the user judges an asset's behaviour, and announces them. */
import { SindyError } from "../errors";
import type { Journal } from "../messages/journal";
import { faultNameOf, type Command, type Message } from "../messages/message";
import { accept, nameFault, normalToo } from "../recovery/commands";
import type { Supervisor } from "../recovery/supervisor";

type Judge = (supervisor: Supervisor, journal: Journal, t: number, msg: Message) => void;

const JUDGEMENTS = {
  accept(supervisor, journal, t) {
    const text = "the present behaviour has been accepted as the baseline.";
    journal.announce("restored", t, text, { accepted: true, edits: [] }, accept(supervisor, t));
  },
  normal(supervisor, journal, t) {
    const wasAbnormal = supervisor.life.isAlarmed || !supervisor.isHealthy || supervisor.detectors.predictions.open > 0;
    const model = normalToo(supervisor, t);
    if (!model)
      throw new SindyError("model", 'There has been no alarm to call normal. Send "normal" during one, or after it.');
    const text = `${wasAbnormal ? "the present behaviour" : "what raised the last alarm"} is now normal too.`;
    if (wasAbnormal) journal.announce("restored", t, text, { accepted: true, edits: [] }, model);
    else journal.announce("notice", t, text, { code: "normal" }, model);
  },
  name(supervisor, journal, t, msg) {
    const name = faultNameOf(msg);
    if (!nameFault(supervisor, name))
      throw new SindyError("model", "There is no fault to name. Name one after its alarm.");
    journal.announce("notice", t, `the fault is now called "${name}".`, { code: "named", name }, supervisor.model());
  },
} satisfies Partial<Record<Command, Judge>>;

export const isJudgement = (command?: Command): command is keyof typeof JUDGEMENTS =>
  command !== undefined && command in JUDGEMENTS;

/** `time` is that of the newest sample. */
export function passJudgement(
  command: keyof typeof JUDGEMENTS,
  msg: Message,
  supervisor: Supervisor | undefined,
  journal: Journal,
  time?: number,
): void {
  if (!supervisor)
    throw new SindyError(
      "model",
      `There is no model yet for the command "${command}". Wait until the baseline is learned.`,
    );
  JUDGEMENTS[command](supervisor, journal, time ?? supervisor.decided.from, msg);
}
