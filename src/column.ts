const PAGE_BITS = 14;

/** Numbers in pages, so that millions of them need neither copying nor the garbage collector's time. */
export class Column {
  length = 0;
  private readonly pages: number[][] = [];

  push(value: number): void {
    (this.pages[this.length++ >>> PAGE_BITS] ??= []).push(value);
  }

  at(index: number): number {
    return this.pages[index >>> PAGE_BITS][index & (2 ** PAGE_BITS - 1)];
  }

  /** Copies the numbers into an array of their length. */
  into<Numbers extends Float64Array | Float32Array>(array: Numbers): Numbers {
    this.pages.forEach((page, i) => array.set(page, i << PAGE_BITS));
    return array;
  }
}
