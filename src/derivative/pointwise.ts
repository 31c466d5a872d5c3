/** Turns samples with rates into the regression's table: a row a sample, a column a term, then a column a rate. */
import { central } from "./central";
import { SlidingStencil } from "./stencil";
import { InputFilter } from "../library/inputs";
import type { Term } from "../library/term";
import type { Variables } from "../library/variables";
import type { Method } from "../model/document";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { Columns } from "../regression/least-squares";
import { StreamingQr } from "../regression/qr";

/** Beyond this, a sum of squares could overflow. */
const LARGEST_ENTRY = 1e100;
/** Rows × width² between pauses: a few milliseconds of work. */
const EFFORT_PER_SLICE = 2e6;
const SAMPLES_PER_SLICE = 2000;
/** A rate jumps where a control steps, so its estimate there fits neither side. This share of rows can be spared. */
const RARE_STEPS = 0.2;

export interface Row {
  /** The variables: states, controls, then derived variables. */
  vector: number[];
  rates: number[];
}

const isUsable = (value: number) => Math.abs(value) < LARGEST_ENTRY;

/**
 * The samples that have every reading and every rate, without those at which a control takes one of its rare steps.
 * The `auto` scheme cannot look ahead, so its rates share their noise with the readings and would bias a regression.
 * Here all the samples are at hand, and central differences take their place.
 */
export function* usableRows(samples: readonly Sample[], variables: Variables, scheme?: Method["scheme"]): Work<Row[]> {
  const stateCount = variables.layout.states.length;
  const filter = new InputFilter(variables);
  const [rows, steady]: Row[][] = [[], []];
  let before: number[] | undefined;
  const take = (sample: Sample) => {
    const stepped = before?.some((value, i) => i >= stateCount && value !== sample.values[i]);
    before = sample.values;
    const { values, rates } = filter.extend(sample);
    if (!rates?.every(isUsable) || !values.every(isUsable)) return;
    const vector = variables.rates.length === 0 ? values : [...values, ...variables.rates.map((i) => rates[i])];
    const row = { vector, rates };
    rows.push(row);
    if (!stepped) steady.push(row);
  };
  const differences = scheme === "auto" ? new SlidingStencil(central, stateCount) : undefined;
  for (let k = 0; k < samples.length; k++) {
    if (differences) differences.push(samples[k], take);
    else take(samples[k]);
    if (k % SAMPLES_PER_SLICE === SAMPLES_PER_SLICE - 1) yield;
  }
  differences?.flush(take);
  return steady.length >= (1 - RARE_STEPS) * rows.length ? steady : rows;
}

function addRows(triangle: StreamingQr, rows: readonly Row[], terms: readonly Term[]): void {
  const entries = new Float64Array(triangle.width);
  for (const { vector, rates } of rows) {
    for (let j = 0; j < terms.length; j++) {
      const value = terms[j].value(vector);
      entries[j] = isUsable(value) ? value : 0;
    }
    for (let i = 0; i < rates.length; i++) entries[terms.length + i] = rates[i];
    triangle.add(entries);
  }
}

/** Factorises the table of at least one row. The first term must be the constant. A term that overflows counts as 0. */
export function* compress(rows: readonly Row[], terms: readonly Term[]): Work<StreamingQr> {
  const triangle = new StreamingQr(terms.length + rows[0].rates.length);
  const slice = Math.ceil(EFFORT_PER_SLICE / triangle.width ** 2);
  for (let from = 0; from < rows.length; from += slice) {
    addRows(triangle, rows.slice(from, from + slice), terms);
    yield;
  }
  return triangle;
}

export const columnsOf = (triangle: StreamingQr): Columns =>
  new Columns(triangle.factor(), triangle.width, triangle.rows);
