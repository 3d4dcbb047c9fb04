/** The steps at which blocked inputs cannot move. The last block lasts to the end of the horizon. */
export function heldStepsOf(
  lengths: unknown,
  horizon: number | undefined,
  fail: (reason: string) => never,
): number[] {
  if (horizon === undefined || horizon === Infinity)
    return fail("needs a finite horizon, which is set before it.");
  const isLength = (length: unknown): length is number =>
    Number.isInteger(length) && Number(length) >= 1;
  if (!Array.isArray(lengths) || lengths.length === 0 || !lengths.every(isLength))
    return fail("needs a list of whole numbers from 1 up, such as [1, 1, 3].");
  const moves = new Set<number>();
  lengths.reduce((start, length) => {
    moves.add(start);
    return start + length;
  }, 0);
  return Array.from({ length: horizon }, (_, step) => step).filter((step) => !moves.has(step));
}
