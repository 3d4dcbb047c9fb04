import type { Automaton, NodeId } from "../../automaton/automaton.js";
import type { Input } from "../../automaton/signal.js";
import { tolerance } from "../../solvers/tolerances.js";
import { indicesWhere } from "../../support/lists.js";
import { ModelDraft } from "../draft.js";
import { nameOf, namesIn, signalsOf } from "./common.js";
import type { Field } from "./field.js";
import { PROGRAM_KEYS } from "./keys.js";
import { bilinear, checkConvex } from "./matrices.js";
import { type BareProgram, columnSizesOf, largestOf, rangesOf } from "./variable-ranges.js";

/** Reads a file in the format `mpc-compile/program@1`, as a problem of one step with no dynamics. */
export function readProgram(root: Field): Automaton {
  root.withKeys(PROGRAM_KEYS);
  const parameters = signalsOf(root.at("parameters"), "parameter");
  const variables = root.at("variables");
  const names = namesIn(variables, (field) => field.withKeys(["name", "binary"]).at("name").text());
  const isBinary = variables.map((field) => field.at("binary").flag());
  const perVariable = [names.length, "variable"] as const;
  const perParameter = [parameters.length, "parameter"] as const;

  // Each row is [−B A −b]: a function of the parameters and the variables that is at most, or exactly, zero.
  const rowsAt = (left: string, right: string, shift: string, infinity?: number): number[][] => {
    const given = [left, right, shift].some((key) => root.has(key));
    const A = given ? root.at(left).matrix(undefined, perVariable) : [];
    const perRow = [A.length, `row of "${left}"`] as const;
    const b = given ? root.at(right).vector(perRow, infinity) : [];
    const B = root.at(shift).matrixOrZeros(perRow, perParameter);
    return withoutNoise(
      root.at(left),
      A.map((row, index) => [...B[index].map((entry) => -entry), ...row, -b[index]]),
    );
  };
  const program: BareProgram = {
    parameters,
    isBinary,
    inequalities: rowsAt("A", "b", "B", Infinity),
    equalities: rowsAt("Aeq", "beq", "Beq"),
    H: root.at("H").matrixOrZeros(perVariable, perVariable),
    F: root.at("F").matrixOrZeros(perVariable, perParameter),
    c:
      root.at("c").isAbsent && (root.has("H") || root.has("F"))
        ? names.map(() => 0)
        : root.at("c").vector(perVariable),
  };
  const ofReal = <Item>(items: readonly Item[]): Item[] =>
    items.filter((_, index) => !isBinary[index]);
  checkConvex(root.at("H"), ofReal(program.H).map(ofReal), ofReal(names));

  const ranges = rangesOf(program, (variable, sign) =>
    root.failAt(
      program.c[variable] === 0 ? "F" : "c",
      `makes the program unbounded: the cost falls without limit as "${names[variable]}" ${sign > 0 ? "grows" : "falls"}. ` +
        'Bound that variable with a row of "A", or give it a weight in "H".',
    ),
  );
  const outputs = outputsOf(root.at("outputs"), names);
  const draft = new ModelDraft({ file: root.file });
  const theta = parameters.map((signal) => draft.declare("parameter", signal).node);
  const z: NodeId[] = [];
  for (const name of new Set([...outputs, ...names])) {
    const index = names.indexOf(name);
    const domain: Omit<Input, "name"> = isBinary[index]
      ? { min: 0, max: 1, values: [0, 1] }
      : ranges[index];
    const isAuxiliary = !outputs.includes(name);
    z[index] = draft.declare("input", { name, ...domain, isAuxiliary }).node;
  }
  addProgram(draft, program, theta, z);
  return {
    ...draft.automaton(nameOf(root), draft.place),
    horizon: 1,
    warnings: root.warnings,
    isBare: true,
  };
}

function addProgram(
  draft: ModelDraft,
  { inequalities, equalities, H, F, c }: BareProgram,
  theta: NodeId[],
  z: NodeId[],
): void {
  const { graph } = draft;
  for (const [key, rows] of [
    ["A", inequalities],
    ["Aeq", equalities],
  ] as const) {
    rows.forEach((row, index) => {
      if (row[row.length - 1] === -Infinity) return;
      const value = graph.dot(row, [...theta, ...z], row.at(-1));
      const zero = graph.constant(0);
      const holds = key === "A" ? graph.atMost(value, zero) : graph.equal(value, zero);
      draft.constrain(holds, `"${key}[${index}]"`);
    });
  }
  draft.stageCosts.push(
    graph.scale(0.5, bilinear(graph, z, H, z)),
    bilinear(graph, z, F, theta),
    graph.dot(c, z),
  );
}

function outputsOf(field: Field, names: readonly string[]): readonly string[] {
  if (field.isAbsent) return names;
  return namesIn(field, (output) =>
    names.includes(output.text())
      ? output.text()
      : output.fail(`is "${output.text()}", which is none of the "variables".`),
  );
}

/**
 * 1e-17·z ≤ −1e-15 stands for 0 ≤ 0, but taken at its word it would be a bound on z. Variables have their
 * own units, so an entry is compared only with those in its column.
 */
function withoutNoise(field: Field, rows: number[][]): number[][] {
  const columnSizes = columnSizesOf(rows);
  // A column may hold nothing but rounding.
  const typical = Math.min(1, largestOf(columnSizes.slice(0, -1)));
  const isNoise = (row: readonly number[]): boolean =>
    row.some((entry) => entry !== 0) &&
    Math.abs(row[row.length - 1]) <= tolerance.importedConstantNoise * typical &&
    row
      .slice(0, -1)
      .every(
        (entry, column) =>
          Math.abs(entry) <= tolerance.importedNoise * Math.max(typical, columnSizes[column]),
      );
  const dropped = indicesWhere(rows, isNoise);
  if (dropped.length > 0)
    field.warn(
      `has rows that look like rounding error, and they are left out: ${dropped.join(", ")} (from 0). ` +
        "Delete them or, if they are constraints, multiply them up to the size of the others.",
    );
  return rows.map((row) => (isNoise(row) ? row.map(() => 0) : row));
}
