import type { Work } from "../work";

/** Rows absorbed at once: enough to spread the cost of each reflection, few enough to stay in the processor's cache. */
const BLOCK = 64;

/** A sum of squares below this has lost its precision to underflow, and counts as zero. */
const NEGLIGIBLE = 1e-280;

/** Multiplications between two pauses: a few milliseconds. */
const SLICE = 1_500_000;

/**
 * The regression core: a streaming QR factorisation by blocked Householder reflections. For rows that form a matrix A
 * it keeps the upper-triangular R with RᵀR = AᵀA, which answers every least-squares question about A's columns without
 * squaring their condition number. Memory does not grow with the rows. Zero and collinear columns are safe.
 */
export class StreamingQr {
  /** How many rows it stands for. */
  rows = 0;
  private readonly upper: Float64Array;
  /** Rows not yet absorbed, column-major. */
  private readonly block: Float64Array;
  private waiting = 0;

  constructor(readonly width: number) {
    this.upper = new Float64Array(width * width);
    this.block = new Float64Array(width * BLOCK);
  }

  /** Takes the first `width` entries of `row`, which must be finite. */
  add(row: ArrayLike<number>): void {
    const { block, width } = this;
    for (let j = 0, at = this.waiting; j < width; j++, at += BLOCK) block[at] = row[j];
    this.rows++;
    if (++this.waiting === BLOCK) this.absorb();
  }

  /** Takes in all the rows of another factorisation of the same width. */
  merge(other: StreamingQr): void {
    const { block, width } = this;
    const upper = other.factor();
    for (let i = 0; i < width; i++) {
      for (let j = 0; j < width; j++) block[j * BLOCK + this.waiting] = upper[j * width + i];
      if (++this.waiting === BLOCK) this.absorb();
    }
    this.rows += other.rows;
  }

  /** A copy of R for all rows so far: column-major, with no negative diagonal entry. Adding may go on afterwards. */
  factor(): Float64Array {
    if (this.waiting > 0) this.absorb();
    return this.upper.slice();
  }

  /** The columns of R: as short as there are columns, and with the same least-squares answers as A's. */
  columns(): Float64Array[] {
    const { width } = this;
    const factor = this.factor();
    return Array.from({ length: width }, (_, j) => factor.subarray(j * width, (j + 1) * width));
  }

  private absorb(): void {
    for (let j = 0; j < this.width; j++) reflect(this.upper, this.block, this.width, this.waiting, j);
    this.waiting = 0;
  }
}

/** A matrix that is read a row at a time, and so need never be held whole. */
export interface RowSource {
  length: number;
  width: number;
  fill(k: number, row: Float64Array): void;
}

export const rowsOf = (columns: readonly Float64Array[]): RowSource => ({
  length: columns[0].length,
  width: columns.length,
  fill(k, row) {
    for (let j = 0; j < columns.length; j++) row[j] = columns[j][k];
  },
});

export function* factorise(source: RowSource, from = 0, to = source.length): Work<StreamingQr> {
  const qr = new StreamingQr(source.width);
  const row = new Float64Array(source.width);
  const stride = Math.ceil(SLICE / (source.width + 5) ** 2);
  for (let start = from; start < to; start += stride) {
    if (start > from) yield;
    addRows(qr, source, row, start, Math.min(start + stride, to));
  }
  return qr;
}

function addRows(qr: StreamingQr, source: RowSource, row: Float64Array, from: number, to: number): void {
  for (let k = from; k < to; k++) {
    source.fill(k, row);
    qr.add(row);
  }
}

/** Moves column j of the block into row j of R, and applies the same reflection to the later columns. */
function reflect(upper: Float64Array, block: Float64Array, width: number, rows: number, j: number): void {
  const start = j * BLOCK;
  const end = start + rows;
  let squares = 0;
  for (let i = start; i < end; i++) squares += block[i] * block[i];
  if (squares < NEGLIGIBLE) return;
  const diagonal = upper[j * width + j];
  const norm = Math.sqrt(diagonal * diagonal + squares);
  const head = diagonal + norm;
  const weight = 1 / (norm * head);
  upper[j * width + j] = norm;

  let k = j + 1;
  // Four columns at a time share each load of the reflector, and keep four sums in flight.
  for (; k + 3 < width; k += 4) {
    const at = k * width + j;
    const first = k * BLOCK;
    let a = head * upper[at];
    let b = head * upper[at + width];
    let c = head * upper[at + 2 * width];
    let d = head * upper[at + 3 * width];
    for (let i = start, p = first; i < end; i++, p = (p + 1) | 0) {
      const x = block[i];
      a += x * block[p];
      b += x * block[(p + BLOCK) | 0];
      c += x * block[(p + 2 * BLOCK) | 0];
      d += x * block[(p + 3 * BLOCK) | 0];
    }
    a *= weight;
    b *= weight;
    c *= weight;
    d *= weight;
    upper[at] = a * head - upper[at];
    upper[at + width] = b * head - upper[at + width];
    upper[at + 2 * width] = c * head - upper[at + 2 * width];
    upper[at + 3 * width] = d * head - upper[at + 3 * width];
    for (let i = start, p = first; i < end; i++, p = (p + 1) | 0) {
      const x = block[i];
      block[p] -= a * x;
      block[(p + BLOCK) | 0] -= b * x;
      block[(p + 2 * BLOCK) | 0] -= c * x;
      block[(p + 3 * BLOCK) | 0] -= d * x;
    }
  }
  for (; k < width; k++) {
    const at = k * width + j;
    let a = head * upper[at];
    for (let i = start, p = k * BLOCK; i < end; i++, p++) a += block[i] * block[p];
    a *= weight;
    upper[at] = a * head - upper[at];
    for (let i = start, p = k * BLOCK; i < end; i++, p++) block[p] -= a * block[i];
  }
}
