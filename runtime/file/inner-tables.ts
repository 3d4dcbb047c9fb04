// Checks that the tables within a stored controller fit the lookup that hands over to them.
import { droppedBitsOf, FIXED_BITS } from "../arithmetic.js";
import {
  canBeClamped,
  type Controller,
  storedNumbersOf,
  type StoredSignal,
} from "../controller.js";
import { check, checkIndex, isFields, isNumber, listAt } from "./fields.js";

/** In fixed point, valid parameters must stay within 32 bits. */
const WIDEST_REACH = 16;

function checkHandOver(own: StoredSignal, inner: StoredSignal, key: string): void {
  const bits = droppedBitsOf(own, inner);
  const fits = String(own.values) === String(inner.values) && bits >= 0 && bits <= FIXED_BITS;
  check(fits, key, "the table's parameter, on the same range or a wider one");
}

function checkOutputs(own: Controller, indices: number[], table: Controller, key: string): void {
  const [given, inner] = [storedNumbersOf(own), storedNumbersOf(table)];
  check(given.format === inner.format, `${key}.rounded`, "in the number format of the table");
  check(
    JSON.stringify(indices.map((index) => given.outputs[index])) === JSON.stringify(inner.outputs),
    `${key}.outputs`,
    "those of the table",
  );
}

export function checkRecovery(recovery: Controller, own: Controller): void {
  checkOutputs(own, [...own.outputs.keys()], recovery, "recovery");
  const [given, wider] = [storedNumbersOf(own).parameters, storedNumbersOf(recovery).parameters];
  listAt(wider, "recovery.parameters", given.length);
  given.forEach((signal, index) =>
    checkHandOver(signal, wider[index], `recovery.parameters[${index}]`),
  );
}

function indicesAt(value: unknown, key: string, count: number): number[] {
  const indices = listAt(value, key);
  for (const index of indices) checkIndex(index, key, 0, count - 1);
  return indices as number[];
}

export function checkSafeguards(
  safeguards: unknown,
  own: Controller,
  checkedTable: (data: unknown, key: string) => Controller,
): void {
  check(isFields(safeguards), "safeguards", "an object");
  const { reach, extrapolates } = safeguards;
  const { parameters, outputs } = storedNumbersOf(own);
  const isReach = isNumber(reach) && reach >= 2 && reach <= WIDEST_REACH;
  check(isReach, "safeguards.reach", `a number from 2 to ${WIDEST_REACH}`);
  const clamped = indicesAt(safeguards.clamped, "safeguards.clamped", parameters.length);
  const haveRanges = clamped.every((index) => canBeClamped(parameters[index]));
  check(haveRanges, "safeguards.clamped", "a list of parameters that are real or have one value");
  check(typeof extrapolates === "boolean", "safeguards.extrapolates", "true or false");
  check(!extrapolates || !own.recovery, "safeguards.extrapolates", 'false beside a "recovery"');

  listAt(safeguards.named, "safeguards.named").forEach((entry, index) => {
    const key = `safeguards.named[${index}]`;
    check(isFields(entry), key, "an object");
    checkIndex(entry.output, `${key}.output`, 0, outputs.length - 1);
    if (entry.previous !== undefined)
      checkIndex(entry.previous, `${key}.previous`, 0, parameters.length - 1);
  });

  listAt(safeguards.limiters, "safeguards.limiters").forEach((limiter, index) => {
    const key = `safeguards.limiters[${index}]`;
    check(isFields(limiter), key, "an object");
    const read = indicesAt(limiter.parameters, `${key}.parameters`, parameters.length);
    const written = indicesAt(limiter.outputs, `${key}.outputs`, outputs.length);
    const table = checkedTable(limiter.table, `${key}.table`);
    checkOutputs(own, written, table, `${key}.table`);
    const inner = storedNumbersOf(table).parameters;
    check(
      inner.length === read.length || inner.length === read.length + written.length,
      `${key}.table.parameters`,
      "those that the limiter names, with or without one more for each output",
    );
    read.forEach((parameter, at) =>
      checkHandOver(parameters[parameter], inner[at], `${key}.table.parameters[${at}]`),
    );
  });
}
