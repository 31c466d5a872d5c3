import type { EventView } from "../../../src/messages/views";
import { element } from "../dom";

export const drawEvents = (events: EventView[], timeText: (t: number) => string, translate: Translate): HTMLElement =>
  element(
    "ol",
    { className: "sindy-history" },
    ...events.map(({ event, t, text }) =>
      element(
        "li",
        { className: `sindy-${event}` },
        element("div", {}, element("b", {}, translate(`event.${event}`)), element("time", {}, timeText(t))),
        text,
      ),
    ),
  );
