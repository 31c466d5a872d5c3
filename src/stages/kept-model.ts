/** Fit's copy of the model. It is seldom needed whole, so it is kept as text, in a third of the memory. */
import type { Model } from "../model/document";
import { limitationOf } from "../model/limitations";

export class KeptModel {
  readonly controls: string[];
  readonly from: number;
  readonly isLimited: boolean;
  private readonly text: string;

  constructor(model: Model) {
    this.controls = [...model.controls];
    this.from = model.from;
    this.isLimited = limitationOf(model) !== undefined;
    this.text = JSON.stringify(model);
  }

  /** A new copy each time. */
  whole(): Model {
    return JSON.parse(this.text);
  }
}

export const kept = (model?: Model): KeptModel | undefined => model && new KeptModel(model);
