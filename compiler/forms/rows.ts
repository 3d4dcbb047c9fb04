// The value of a row at a point, in the code form. The runtime's arithmetic adds the same terms in the same order.
import { FIXED_BITS, FIXED_ONE } from "../../runtime/arithmetic.js";
import type { Controller, NumberFormat, StoredNumbers } from "../../runtime/controller.js";
import { type Block, type ConstantArray, lengthOf, type Value } from "../code/form.js";
import { block, literal, type Statements, value } from "../code/template.js";
import { realPositionsOf } from "../numbers/rows.js";
import { sumOf } from "../support/lists.js";

/** A coefficient times up to two factors. In fixed point all three kinds have one scale. */
export function monomial(
  format: NumberFormat,
  coefficient: Value,
  factors: readonly Value[],
): Value {
  if (format !== "fixed")
    return factors.reduce((term, factor) => value`${term} * ${factor}`, coefficient);
  const [first = literal(FIXED_ONE), second] = factors;
  const product =
    factors.length < 2 ? first : value`real(narrow(sum(${first}) * ${second}, ${FIXED_BITS}))`;
  return value`sum(${coefficient}) * ${product}`;
}

/** Declares a variable as the sum of some terms. */
export function summing(name: string, [first, ...terms]: readonly Value[]): Block {
  return block`sum ${name} = ${first}; ${terms.map((term) => block`${name} += ${term};`)}`;
}

/** What a row takes of each real parameter. Fixed point has taken its origin off already. */
export function distancesOf({ format, parameters }: StoredNumbers): Value[] {
  return realPositionsOf(parameters).map((position) => {
    const [given, { origin }] = [value`parameters[${position}]`, parameters[position]];
    return format === "fixed" || !origin ? given : value`${given} - ${origin}`;
  });
}

/** Computes the array `coordinates`, if there is a projection. That is written out, without its zeros. The array may have `spare` entries. */
export function projecting(stored: StoredNumbers, spare = 0): Statements {
  const { format, projection } = stored;
  const distances = distancesOf(stored);
  const coordinates = projection?.map((row, axis) => {
    const name = `coordinate${axis}`;
    const terms = distances.flatMap((distance, column) =>
      row[column] === 0 ? [] : monomial(format, literal(row[column]), [distance]),
    );
    const total =
      format === "fixed"
        ? value`opaque(real(narrow(${name}, ${row[distances.length + 1]})))`
        : name;
    return block`
      ${summing(name, [monomial(format, literal(row[distances.length]), []), ...terms])}
      coordinates[${axis}] = ${total};`;
  });
  return coordinates && block`real coordinates[${coordinates.length + spare}]; ${coordinates}`;
}

/** The bytes of a form's arrays, and of the numbers that are written into its code: the projection, and so many more. */
export function constantBytesOf(
  controller: Controller,
  arrays: readonly ConstantArray[],
  inlineCount = 0,
): number {
  const projected = controller.projection?.flat().filter((entry) => entry !== 0).length ?? 0;
  return (
    bytesOfArrays(controller, arrays) + (projected + inlineCount) * (controller.rounded ? 4 : 8)
  );
}

export function bytesOfArrays({ rounded }: Controller, arrays: readonly ConstantArray[]): number {
  const realBits = rounded ? 32 : 64;
  return sumOf(arrays, (array) => (lengthOf(array) * (array.bits ?? realBits)) / 8);
}
