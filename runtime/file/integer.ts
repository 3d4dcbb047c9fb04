import type { TableSignal } from "../controller.js";
import { MOST_NODES } from "../integer/program.js";
import {
  check,
  checkIndex,
  checkRow,
  type Fields,
  filledListAt,
  isFields,
  listAt,
  objectsAt,
} from "./fields.js";
import { checkEffort, checkSolver, type Counts } from "./solver.js";

/** Throws unless every search is certain to end and to stay within its arrays. */
export function checkInteger(
  integer: unknown,
  counts: Counts,
  parameters: readonly TableSignal[],
): void {
  check(isFields(integer), "integer", "an object");
  const givens = parameters.flatMap(({ values }) =>
    values ? [values.toSorted((left, right) => left - right)] : [],
  );
  check(
    JSON.stringify(integer.givens) === JSON.stringify(givens),
    "integer.givens",
    "the values of the parameters",
  );
  const valueCounts = givens.map(({ length }) => length);
  const moves = objectsAt(filledListAt(integer.moves, "integer.moves"), "integer.moves");
  for (const [{ values, later, links, allowed }, key] of moves) {
    const own = filledListAt(values, `${key}.values`) as number[];
    checkRow(own, `${key}.values`);
    check(
      own.every((value, at) => at === 0 || value > own[at - 1]),
      `${key}.values`,
      "rising",
    );
    checkIndex(later, `${key}.later`, 0, moves.length - 1);
    const linked = listAt(links, `${key}.links`) as number[];
    for (const link of linked) checkIndex(link, `${key}.links`, 0, valueCounts.length - 1);
    const count = linked.reduce((product, link) => product * valueCounts[link], own.length);
    for (const entry of listAt(allowed, `${key}.allowed`, count))
      checkIndex(entry, `${key}.allowed`, 0, 1);
    valueCounts.push(own.length);
  }
  const isDecoder = integer.decoder !== undefined;
  for (const move of listAt(integer.outputs, "integer.outputs", counts.outputs))
    checkIndex(move, "integer.outputs", isDecoder ? 0 : -1, moves.length - 1);
  checkEffort(integer, "integer", counts, MOST_NODES);
  if (isDecoder) checkDecoder(integer.decoder, moves.length, counts);
  else checkBranching(integer, valueCounts.slice(givens.length), counts);
}

function checkDecoder(decoder: unknown, moveCount: number, counts: Counts): void {
  check(isFields(decoder), "integer.decoder", "an object");
  objectsAt(decoder.centres, "integer.decoder.centres", moveCount).forEach(
    ([{ slopes, pulls }, key], move) => {
      checkRow(slopes, `${key}.slopes`, counts.coordinates + 1);
      checkRow(pulls, `${key}.pulls`, move);
    },
  );
  checkRow(decoder.weights, "integer.decoder.weights", moveCount);
  let shortest = 1;
  for (const [{ slopes, pulls, terms }, key] of objectsAt(
    decoder.limits,
    "integer.decoder.limits",
  )) {
    checkRow(slopes, `${key}.slopes`, counts.coordinates + 1);
    checkRow(pulls, `${key}.pulls`);
    const { length } = listAt(pulls, `${key}.pulls`);
    checkIndex(length, `${key}.pulls.length`, shortest, moveCount);
    shortest = length;
    checkRow(terms, `${key}.terms`, 4);
    check(
      (terms as number[]).slice(2).every((price) => price >= 0),
      `${key}.terms`,
      "without a negative price",
    );
  }
}

function checkBranching(
  { relaxation, targets }: Fields,
  valueCounts: readonly number[],
  counts: Counts,
): void {
  checkSolver(relaxation, counts);
  const { normals, compliances } = relaxation as Fields;
  check(compliances === undefined, "integer.relaxation.compliances", "absent");
  listAt(targets, "integer.targets", valueCounts.length).forEach((row, move) => {
    const key = `integer.targets[${move}]`;
    checkRow(row, key, 1 + valueCounts[move]);
    checkIndex(listAt(row, key)[0], `${key}[0]`, 0, listAt(normals, "solver.normals").length - 1);
  });
}
