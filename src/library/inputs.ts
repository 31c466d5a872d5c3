/** Works out the derived inputs, sample by sample. */
import type { Sample } from "../sample";
import { dailyAt, InputPath } from "./route";
import type { Variables } from "./variables";

/** Extends each sample's values by the derived inputs, which are NaN until they can be trusted. */
export class InputFilter {
  private readonly inputs: ((sample: Sample) => number)[];
  private readonly paths: InputPath[] = [];
  private time = NaN;

  constructor(variables: Variables) {
    this.inputs = variables.inputs.map((input) => {
      if (input.kind === "daily") return ({ t }) => dailyAt(input, t);
      const [path, control] = [new InputPath(input), variables.names.indexOf(input.control)];
      this.paths.push(path);
      return ({ t, values, gap }) => path.advance(this.time, t, values[control], gap === true);
    });
  }

  get checkpointed(): string[] {
    return ["paths", "time"];
  }

  extend(sample: Sample): Sample {
    if (this.inputs.length === 0) return sample;
    const values = sample.values.slice();
    for (const input of this.inputs) values.push(input(sample));
    this.time = sample.t;
    return { ...sample, values };
  }
}

/** A whole stretch of samples, each extended by the derived inputs. */
export function withInputs(samples: readonly Sample[], variables: Variables): Sample[] {
  const filter = new InputFilter(variables);
  return samples.map((sample) => filter.extend(sample));
}
