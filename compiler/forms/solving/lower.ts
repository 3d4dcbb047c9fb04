// The parts of the code form that all solvers share.
import type { StoredNumbers, StoredOutput } from "../../../runtime/controller.js";
import type { Block, Routine, Value } from "../../code/form.js";
import { clampedTo, isAmong } from "../../code/helpers.js";
import { block, routine, value } from "../../code/template.js";
import { type Lowering, NO_ANSWER } from "../form.js";
import { projecting } from "../rows.js";

/** The routine `search` around `int solve(array coordinates, array outputs)`. If it is warm, both end with `array guess`. */
export function searchBySolve(stored: StoredNumbers, { isWarm }: Lowering): Routine {
  const { parameters, projection = [] } = stored;
  const finite = parameters.flatMap(({ values }, index) => (values ? [{ values, index }] : []));
  const reading = finite.map(
    ({ values, index }, at) => block`
      if (!${isAmong(values, value`parameters[${index}]`)}) return ${NO_ANSWER};
      coordinates[${projection.length + at}] = parameters[${index}];`,
  );
  const call = isWarm
    ? value`solve(coordinates, outputs, guess)`
    : value`solve(coordinates, outputs)`;
  const search = routine`
    inline int search(int status, array parameters, array outputs) {
      ${projecting(stored, finite.length)}
      ${reading}
      int ending = ${call};
      return status == 0 || ending == ${NO_ANSWER} ? ending : status;
    }`;
  return isWarm ? withGuess(search) : search;
}

export function withGuess(given: Routine): Routine {
  return { ...given, parameters: [...given.parameters, { type: "array", name: "guess" }] };
}

/** Writes a real output within its limits. One that is no number makes the `status` 3. */
export function writingOutput(output: StoredOutput, index: number, found: Value): Block {
  const name = `output${index}`;
  return block`
    real ${name} = ${found};
    if (!is_finite(${name}) && status == 0) status = 3;
    outputs[${index}] = is_finite(${name}) ? ${clampedTo(output, value`${name}`)} : ${output.fallback};`;
}

/** runtime/solver/squares.ts explains it. */
export function squareAdding(size: number): Routine {
  return routine`
    void add_square(array matrix, index start, array factors, real weight) {
      real left = weight;
      for axis in 0..${size} {
        real entry = factors[axis];
        if (entry == 0) continue;
        index first = start + axis * ${size};
        real weighted = left * entry;
        real pivot = matrix[first + axis] + weighted * entry;
        real kept = matrix[first + axis] / pivot;
        real mixed = weighted / pivot;
        matrix[first + axis] = pivot;
        left *= kept;
        for later in axis + 1..${size} most ${(size - 1) / 2} {
          real own = matrix[first + later];
          real given = factors[later];
          factors[later] = given - entry * own;
          matrix[first + later] = kept * own + mixed * given;
        }
      }
    }`;
}
