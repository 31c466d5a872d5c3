const PAGE_BITS = 14;

/** Numbers in pages, so that millions of them need neither copying nor the garbage collector's time. */
export class Column {
  length = 0;
  /** The first is small to begin with. The others lie outside the heap. */
  private readonly pages: (number[] | Float64Array)[] = [[]];

  push(value: number): void {
    const page = (this.pages[this.length >>> PAGE_BITS] ??= new Float64Array(2 ** PAGE_BITS));
    page[this.length++ & (2 ** PAGE_BITS - 1)] = value;
  }

  at(index: number): number {
    return this.pages[index >>> PAGE_BITS][index & (2 ** PAGE_BITS - 1)];
  }

  /** Copies the numbers into an array of their length. */
  into<Numbers extends Float64Array | Float32Array>(array: Numbers): Numbers {
    this.pages.forEach((page, i) => array.set(page.slice(0, this.length - (i << PAGE_BITS)), i << PAGE_BITS));
    return array;
  }
}
