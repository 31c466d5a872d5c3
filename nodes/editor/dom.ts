export type Child = Node | string | false | undefined;

/** Makes an element. Strings become text, never markup, so users' names are safe to pass. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], "innerHTML" | "outerHTML">> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  fill(made, ...children);
  return made;
}

export function fill(parent: HTMLElement, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

export const icon = (name: string): HTMLElement => element("i", { className: `fa fa-${name}`, ariaHidden: "true" });

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** Wraps a drawing function so that it runs only when its data differ, which keeps focus and selection intact. */
export function whenChanged<Data>(draw: (data: Data) => void): (data: Data) => void {
  let drawn: string | undefined;
  return (data) => {
    const text = JSON.stringify([data]);
    if (text === drawn) return;
    drawn = text;
    draw(data);
  };
}
