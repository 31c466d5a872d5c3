/** What goes from detect to update: the model from before a change, and the rows since. */
import { copyOf } from "../copy";
import { createDifferentiator, readDerivativeSettings } from "../derivative";
import { SindyError } from "../errors";
import { derivedName } from "../library/derived";
import { withInputs } from "../library/inputs";
import { lackingFeatures } from "../library/supplied";
import type { Variables } from "../library/variables";
import type { Model } from "../model/document";
import { listText } from "../model/phrases";
import { variablesFor } from "../model/variables";
import type { Layout, Sample } from "../sample";
import type { Inquiry } from "../update/inquiry";
import { asMessage, Batch } from "./batch";
import type { Message, Stream } from "./message";
import { Relayout } from "./relayout";

/** `stream` is that of the asset's rows, and `variables` are what the inquiry's samples hold. */
export function inquiryMessage(model: Model, inquiry: Inquiry, variables: Variables, stream?: Stream): Message {
  const { samples, withheld, timezone, ...header } = inquiry;
  const { states, controls, library } = model;
  const derived = variables.inputs.map(derivedName);
  const batch = new Batch(
    { states, controls, derived, scheme: stream?.scheme ?? "auto", library, withheld, timezone },
    samples,
  );
  // Release 0.1.0 sent these three figures in place of the rows, and flows may still read them.
  const msg = asMessage(batch, (rows) =>
    Object.assign(rows, { onset: header.onset, alarm: header.alarm, samples: rows.length }),
  );
  msg.model = copyOf(model);
  msg.sindy.inquiry = header;
  return msg;
}

/** A message's rows as samples of a model, with rates and derived inputs, and what their stream says of them. */
export function samplesFor(model: Model, batches: Batch[]): Pick<Inquiry, "samples" | "withheld" | "timezone"> {
  const variables = variablesFor(model);
  const inputs = variables.inputs.map(derivedName);
  const hasInputs = batches.every(({ stream }) => inputs.every((name) => stream.derived?.includes(name)));
  const extended = <Some extends Layout>(layout: Some, names: string[] = []) => ({
    ...layout,
    controls: [...layout.controls, ...names],
  });
  const to = extended({ states: model.states, controls: model.controls }, hasInputs ? inputs : []);
  let samples: Sample[] = [];
  let relayout: Relayout | undefined;
  for (const batch of batches) {
    const moved = (relayout = new Relayout(extended(batch.stream, batch.stream.derived), to, relayout));
    samples = samples.concat(batch.samples.flatMap((sample) => moved.apply(sample) ?? []));
  }
  // Detect has reported any feature that its own rows lack.
  const features = relayout?.from.derived ? [] : lackingFeatures(model, samples.at(-1) ?? {}, variables.names);
  const lacking = [...(relayout?.lacking ?? []), ...features];
  if (!relayout || samples.length === 0 || lacking.length > 0) {
    const cause =
      lacking.length > 0 ? `The model needs ${listText(lacking)}, which the rows lack` : "No row has every control";
    throw new SindyError("signal", `${cause}. Send rows of the machine that the model describes.`);
  }
  if (!relayout.from.scheme) samples = differentiated(samples, model);
  return {
    samples: hasInputs ? samples : withInputs(samples, variables),
    withheld: relayout.withheld,
    timezone: relayout.from.timezone,
  };
}

function differentiated(samples: Sample[], { method, states }: Model): Sample[] {
  const differentiator = createDifferentiator(readDerivativeSettings({ scheme: method.scheme }), states.length);
  const rated: Sample[] = [];
  const collect = (sample: Sample) => void rated.push(sample);
  for (const sample of samples) differentiator.push(sample, collect);
  differentiator.flush(collect);
  return rated;
}
