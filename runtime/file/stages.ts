import {
  check,
  checkIndex,
  checkRow,
  checkRows,
  filledListAt,
  isFields,
  isNumber,
  listAt,
  objectsAt,
} from "./fields.js";
import { checkEffort, type Counts, MOST_ITERATIONS } from "./solver.js";

/** Far above any use, and low enough that a damaged file cannot exhaust the memory. */
const MOST_INPUTS = 200;

/** Throws unless every solve is certain to end and to stay within its arrays. */
export function checkStages(program: unknown, counts: Counts): void {
  check(isFields(program), "stages", "an object");
  const checkGivens = (givens: unknown, key: string, count?: number): void => {
    for (const given of listAt(givens, key, count)) {
      checkRow(given, key);
      const entries = listAt(given, key);
      check(
        entries.length % 2 === 1,
        key,
        "a constant, and pairs of a coordinate and its coefficient",
      );
      for (let at = 1; at < entries.length; at += 2)
        checkIndex(entries[at], key, 0, counts.coordinates - 1);
    }
  };
  checkIndex(program.inputCount, "stages.inputCount", 1, MOST_INPUTS);
  checkGivens(program.start, "stages.start");
  const [inputCount, stateCount] = [
    Number(program.inputCount),
    listAt(program.start, "stages.start").length,
  ];
  const lastRow = checkRows(program.rows, "stages.rows", inputCount + stateCount).length - 1;
  for (const [stage, key] of objectsAt(
    filledListAt(program.stages, "stages.stages"),
    "stages.stages",
  )) {
    for (const row of listAt(stage.dynamics, `${key}.dynamics`, stateCount))
      checkIndex(row, `${key}.dynamics`, 0, lastRow);
    checkGivens(stage.offsets, `${key}.offsets`, stateCount);
    checkGivens(stage.gradient, `${key}.gradient`, inputCount + stateCount);
    for (const [row] of checkRows(stage.squares, `${key}.squares`, 2) as number[][])
      checkIndex(row, `${key}.squares`, 0, lastRow);
    for (const [{ row, base, price, compliance, isHard }, own] of objectsAt(
      stage.limits,
      `${key}.limits`,
    )) {
      checkIndex(row, `${own}.row`, 0, lastRow);
      checkGivens([base, price], own);
      check(
        isNumber(compliance) && typeof isHard === "boolean",
        own,
        'a limit with a "compliance" and "isHard"',
      );
    }
  }
  checkRows(program.feedback, "stages.feedback", stateCount, inputCount);
  for (const [input] of checkRows(program.gains, "stages.gains", 3, counts.outputs) as number[][])
    checkIndex(input, "stages.gains", 0, inputCount - 1);
  check(isNumber(program.firstMultiplier), "stages.firstMultiplier", "a number");
  checkEffort(program, "stages", counts, MOST_ITERATIONS);
}
