// Checks that a stored blend fits its members, and that its formulas stay within their arrays.
import { storedGridOf } from "../blend.js";
import { type BlendAxis, type Controller, storedNumbersOf } from "../controller.js";
import { OPERATIONS } from "../formulas.js";
import { check, checkIndex, checkRow, filledListAt, isFields, isNumber, listAt } from "./fields.js";

const MOST_AXES = 3;

export function checkBlend(
  blend: unknown,
  own: Controller,
  checkedTable: (data: unknown, key: string) => Controller,
): void {
  check(isFields(blend), "blend", "an object");
  check(typeof blend.isNearest === "boolean", "blend.isNearest", "true or false");
  const axes = listAt(blend.axes, "blend.axes");
  check(axes.length <= MOST_AXES, "blend.axes", `a list of at most ${MOST_AXES}`);
  const counts = axes.map((axis, index) => checkAxis(axis, `blend.axes[${index}]`, own));
  const memberCount = counts.reduce((product, count) => product * count, 1);

  check(
    isNumber(blend.lead) && blend.lead >= 0 && blend.lead < 1,
    "blend.lead",
    "a share from 0 to below 1",
  );
  const [driftCount, ...others] = [
    "formulas",
    ...(own.rounded?.format === "fixed" ? ["fixedFormulas"] : []),
  ].map((name) => {
    const [formulas, key] = [blend[name], `blend.${name}`];
    check(isFields(formulas), key, "an object");
    const placeCount = checkFormulas(formulas.places, `${key}.places`, own, memberCount);
    check(placeCount === axes.length, `${key}.places.results`, "a list with one for each axis");
    return checkFormulas(formulas.drifts, `${key}.drifts`, own, memberCount);
  });
  check(
    others.every((count) => count === driftCount),
    "blend.fixedFormulas",
    'the same as "formulas", in fixed point',
  );

  const stored = storedNumbersOf(own);
  listAt(blend.members, "blend.members", memberCount).forEach((member, index) => {
    const key = `blend.members[${index}]`;
    check(isFields(member), key, "an object");
    checkRow(member.point, `${key}.point`);
    checkRow(member.reaches, `${key}.reaches`, driftCount);
    const isPlain = isFields(member.controller) && member.controller.blend === undefined;
    check(isPlain, `${key}.controller`, "a table or a solver");
    const { format, parameters, outputs } = storedNumbersOf(
      checkedTable(member.controller, `${key}.controller`),
    );
    listAt(parameters, `${key}.controller.parameters`, own.parameters.length + driftCount);
    const shared = [format, parameters.slice(0, own.parameters.length), outputs];
    check(
      JSON.stringify(shared) === JSON.stringify([stored.format, stored.parameters, stored.outputs]),
      `${key}.controller`,
      "in the number format of the blend, with its parameters and outputs",
    );
  });
}

/** Returns the count of its values. */
function checkAxis(axis: unknown, key: string, own: Controller): number {
  check(isFields(axis), key, "an object");
  checkIndex(axis.parameter, `${key}.parameter`, 0, own.parameters.length - 1);
  checkRow(axis.values, `${key}.values`);
  const grid = storedGridOf(storedNumbersOf(own), axis as unknown as BlendAxis);
  const rises = grid.length >= 2 && grid.every((value, at) => at === 0 || value > grid[at - 1]);
  check(rises, `${key}.values`, "two or more rising numbers");
  return grid.length;
}

/** Returns the count of their results. */
function checkFormulas(
  formulas: unknown,
  key: string,
  own: Controller,
  memberCount: number,
): number {
  check(isFields(formulas), key, "an object");
  const tables = listAt(formulas.tables, `${key}.tables`).map((table, index) => {
    checkRow(table, `${key}.tables[${index}]`);
    return filledListAt(table, `${key}.tables[${index}]`);
  });
  const checkFormula = (formula: unknown, position: number): void => {
    if (isNumber(formula)) return;
    const place = `${key}.values[${position}]`;
    const [operator, ...parts] = listAt(formula, place);
    const sizes: Partial<Record<string, number>> = {
      parameter: own.parameters.length,
      value: position,
      member: tables.length,
      entry: tables.length,
    };
    const size = Object.hasOwn(sizes, String(operator)) ? sizes[String(operator)] : undefined;
    const count =
      size === undefined ? OPERATIONS.get(operator)?.[0] : 1 + Number(operator === "entry");
    check(parts.length === count, place, "a known operator with its operands");
    if (size !== undefined) checkIndex(parts[0], place, 0, size - 1);
    if (operator === "member")
      listAt(tables[Number(parts[0])], `${key}.tables[${String(parts[0])}]`, memberCount);
    for (const part of parts) checkFormula(part, position);
  };
  const values = listAt(formulas.values, `${key}.values`);
  values.forEach(checkFormula);
  const results = listAt(formulas.results, `${key}.results`);
  for (const result of results) checkIndex(result, `${key}.results`, 0, values.length - 1);
  return results.length;
}
