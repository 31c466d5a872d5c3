/** No longer blank is kept. */
const LONGEST = 256;
/** By length. A copy of one is as compact as a list of numbers can be. */
const blanks: number[][] = [];

function blankOf(length: number): number[] {
  const blank: number[] = [];
  // Made of fractions, so that it need not change its form when it gets one.
  while (blank.length < length) blank.push(0.5);
  return blank.fill(0);
}

/** For short lists that each asset keeps. A typed array takes 150 bytes more, and far longer to make. */
export function zeros(length: number): number[] {
  if (length > LONGEST) return blankOf(length);
  return (blanks[length] ??= blankOf(length)).slice();
}

export function listOf(numbers: ArrayLike<number>, from = 0, length = numbers.length): number[] {
  const list = zeros(length);
  for (let i = 0; i < length; i++) list[i] = numbers[from + i];
  return list;
}
