/** A queue that stays fast when it is long; `Array.shift` does not. */
export class Fifo<Item> {
  private front: Item[] = [];
  private back: Item[] = [];

  get length(): number {
    return this.front.length + this.back.length;
  }

  push(item: Item): void {
    this.back.push(item);
  }

  unshift(item: Item): void {
    this.front.push(item);
  }

  get first(): Item | undefined {
    return this.front.length > 0 ? this.front[this.front.length - 1] : this.back[0];
  }

  shift(): Item | undefined {
    if (this.front.length === 0 && this.back.length > 0) {
      this.front = this.back.reverse();
      this.back = [];
    }
    if (this.front.length !== 1) return this.front.pop();
    // An array keeps its room, and a fleet has a great many queues.
    const [last] = this.front;
    this.front = [];
    return last;
  }
}
