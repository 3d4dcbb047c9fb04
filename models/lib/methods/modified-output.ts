import { discretize, InputError } from "mpc-compile";

/** The impulse response is followed until it is this small beside its largest. */
const NEGLIGIBLE_RESPONSE = 1e-9;
const STEPS_PER_TIME_CONSTANT = 200;
const MAX_STEPS = 5e6;

/** Routh's test of (17): whether every root of Σ aᵢ sⁱ lies in the left half-plane. */
function isHurwitz(coefficients: readonly number[]): boolean {
  const falling = coefficients.toReversed();
  let [upper, lower] = [0, 1].map((parity) => falling.filter((_, index) => index % 2 === parity));
  while (lower.length > 0) {
    if (!(upper[0] * lower[0] > 0)) return false;
    const [above, own] = [upper, lower];
    [upper, lower] = [
      own,
      above.slice(1).map((entry, index) => entry - (above[0] / own[0]) * (own.at(index + 1) ?? 0)),
    ];
  }
  return upper[0] !== 0;
}

/**
 * For the modified output y = Σ aᵢ z⁽ⁱ⁾, the most by which z can be off for each unit that y is:
 * the area under the impulse response, (18) and (19) of Tavassoli.
 */
export function errorGainOf(coefficients: readonly number[]): number {
  if (!isHurwitz(coefficients))
    throw new InputError(
      `A modified output needs a stable polynomial, but that with the coefficients ${coefficients.join(", ")} is not.`,
    );
  const order = coefficients.length - 1;
  if (order === 0) return 1 / Math.abs(coefficients[0]);
  const monic = coefficients.slice(0, -1).map((entry) => entry / coefficients[order]);
  const companion = monic.map((_, row) =>
    monic.map((entry, column) => (row === order - 1 ? -entry : Number(column === row + 1))),
  );
  const fastest = Math.max(...monic.map((entry, power) => entry ** (1 / (order - power))));
  const input = monic.map((_, row) => Number(row === order - 1) / coefficients[order]);
  const { A, B } = discretize(companion, input, 1 / (STEPS_PER_TIME_CONSTANT * fastest));

  // The area is the distance that the step response travels, and each change follows from the last.
  let [change, area, largest] = [B, 0, 0];
  for (
    let step = 0;
    step < MAX_STEPS && Math.hypot(...change) >= NEGLIGIBLE_RESPONSE * largest;
    step++
  ) {
    const last = change;
    area += Math.abs(last[0]);
    largest = Math.max(largest, Math.hypot(...last));
    change = A.map((row) => row.reduce((sum, entry, column) => sum + entry * last[column], 0));
  }
  return area;
}
