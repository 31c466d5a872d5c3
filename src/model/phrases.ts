/** A sentence names this many items, and counts the rest. */
const NAMED = 4;

/** "a", "a and b", "a, b and c", or "a, b, c, d and 5 more". */
export function listText(items: readonly string[]): string {
  const shown = items.length > NAMED + 1 ? [...items.slice(0, NAMED), `${items.length - NAMED} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown[shown.length - 1]}`;
}

const UNITS = [
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
] as const;

/** A guess at a duration, in as few characters as will do: "45s", "12min", "3h" or "5d". */
export function roughDuration(seconds: number): string {
  const [unit, size] = UNITS.find(([, each]) => seconds >= 1.5 * each) ?? ["s", 1];
  return `${Math.max(1, Math.round(seconds / size))}${unit}`;
}
