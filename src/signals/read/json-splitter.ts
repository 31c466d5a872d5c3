import { LIMITS } from "../../limits";
import { JSON_COST, tooCostly, tooDeep } from "./json-cost";

/** Cuts JSON text into values that can be parsed one at a time: the items of an array, or one document after another. */
export class JsonSplitter {
  private pieces: string[] = [];
  private depth = 0;
  /** Bytes that the value in hand would take. */
  private cost = 0;
  private inString = false;
  private escaped = false;
  /** Within the brackets of an outermost array, whose items are the values. */
  private inList = false;

  constructor(private readonly take: (json: string) => void) {}

  push(text: string): void {
    let start = 0;
    for (let i = 0; i < text.length; i++) {
      const character = text[i];
      if (this.inString) {
        this.inString = this.escaped || character !== '"';
        this.escaped = !this.escaped && character === "\\";
        // No string spans lines, so this document was cut short; the next may be whole.
        if (character === "\n") start = this.cut(text, start, i);
      } else if (character === '"') {
        this.inString = this.depth > 0;
      } else if (character === "[" && this.depth === 0 && !this.inList) {
        this.inList = true;
      } else if (character === "{" || character === "[") {
        if (this.depth > 0 && character === "{" && this.startsLineAnew(text, i)) this.cut(text, start, i - 1);
        if (this.depth++ === 0) start = i;
        if (this.depth > LIMITS.nesting) throw tooDeep();
        this.cost += JSON_COST.container;
      } else if (character === ",") {
        this.cost += this.depth > 0 ? JSON_COST.value : 0;
      } else if (character === "}" || character === "]") {
        if (this.depth === 0) this.inList = false;
        else if (--this.depth === 0) start = this.cut(text, start, i);
      }
    }
    if (this.depth === 0) return;
    this.pieces.push(text.slice(start));
    if ((this.cost += text.length - start) > LIMITS.parsedBytes) throw tooCostly();
  }

  end(): void {
    if (this.depth > 0) this.cut("", 0, 0);
  }

  /** An object at the start of a line, where the line before does not lead up to one. */
  private startsLineAnew(text: string, at: number): boolean {
    return !this.inList && at > 1 && text[at - 1] === "\n" && !",:[ \n".includes(text[at - 2]);
  }

  private cut(text: string, start: number, last: number): number {
    const json = this.pieces.join("") + text.slice(start, last + 1);
    this.pieces = [];
    this.depth = this.cost = 0;
    this.inString = this.escaped = false;
    this.take(json);
    return last + 1;
  }
}
