import { type Controller, storedNumbersOf } from "../../../runtime/controller.js";
import type { ConstantArray } from "../dialect.js";
import { contestStarts, layoutOf } from "../layout.js";

/** The constants that a lookup reads. None is empty, since C has no empty arrays. */
export function lookupArraysOf(controller: Controller): ConstantArray[] {
  const { roots, runs = [], nodes, contests = [] } = controller;
  const { format, planes, laws, costs = [] } = storedNumbersOf(controller);
  const { rowLength, planeIndexBits, linkBits, rankBits, contestBits } = layoutOf(controller);
  const singly = (entries: readonly number[]): number[][] => entries.map((entry) => [entry]);
  const arrays: ConstantArray[] = [
    {
      name: "planes",
      comment: "A row holds one coefficient per real parameter, then a constant.",
      rows: planes,
    },
    {
      name: "laws",
      comment: `Each law has one row per output${format === "fixed" ? ", which ends with the bits to drop from its value" : ""}.`,
      rows: laws.flat(),
    },
    {
      name: "tests",
      comment: "Where the row of the plane that each node tests starts.",
      bits: planeIndexBits,
      rows: nodes.map(([plane]) => [plane * rowLength]),
    },
    {
      name: "below",
      comment: "Where each node leads from below its plane: a later node, a law or outside.",
      bits: linkBits,
      rows: nodes.map(([, below]) => [below]),
    },
    {
      name: "above",
      comment: "The same from above it.",
      bits: linkBits,
      rows: nodes.map(([, , above]) => [above]),
    },
    {
      name: "roots",
      comment: "The first link, for each combination of the finite-valued parameters.",
      bits: linkBits,
      rows: singly(roots),
    },
    {
      name: "run_roots",
      comment:
        "For each competing input, the tree that tells for how many steps it keeps the bounds.",
      bits: linkBits,
      rows: runs.flat().map(({ root }) => [root]),
    },
    {
      name: "runs",
      comment: "Its law, and then its rank if it does so for 1, 2, ... steps.",
      bits: rankBits,
      rows: runs.flat().map(({ law, ranks }) => [law, ...ranks]),
    },
    { name: "costs", comment: "The coefficients of each quadratic cost.", rows: costs },
    {
      name: "entries",
      comment: "Laws that compete, each with its cost.",
      bits: contestBits,
      rows: contests.flat(),
    },
    {
      name: "contests",
      comment: "Where the entries of each contest start.",
      bits: contestBits,
      rows: contests.length > 0 ? singly(contestStarts(controller)) : [],
    },
  ];
  return arrays.filter(({ rows }) => rows.length > 0);
}
