import { isDeepStrictEqual } from "node:util";
import type { RoundedNumbers, Table } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import {
  roundedLawsOf,
  roundedNumbersOf,
  type RoundedOutput,
} from "../../numbers/rounded-table.js";
import { isQuickToSolve } from "../../oracle/point-check.js";
import { UNOWNED } from "../../reduction/tree/plane-tests.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { FormCheck } from "../form.js";
import { pointsInDeepestLeaves } from "./deepest-leaves.js";
import { plainTableOf } from "./plain-table.js";
import { errorBoundOf, lawsNear, roundingMismatches } from "./rounding-check.js";
import { answerCountOf, samplesOf } from "./samples.js";

/** How many points the check of a compile takes, where each takes microseconds and where it takes milliseconds. */
const [QUICK, SLOW] = [
  { least: 300, most: 6000 },
  { least: 30, usual: 120, most: 600 },
];

const OWNERSHIPS = [
  UNOWNED,
  ...[false, true].flatMap((isEdge) => [-1, 1].map((owner) => ({ owner, isEdge }))),
];

export function checkOfTable(table: Table): FormCheck {
  return {
    pointCount: (problem, needsEachCell) => pointCountOf(table, problem, needsEachCell),
    samples: (count, seed, given) => samplesOf(table, count, seed, given),
    slowPoints: (count) => pointsInDeepestLeaves(table, count),
    roundingMismatches: (points) => roundingMismatches(table, points),
    isRoundedRightly: (rounded) => isRoundedRightly(table, rounded),
    isClearAt: (point) => hasOneGentleLaw(table, point),
  };
}

/** A third of the points are centres of cells, and those must meet each law and each leaf outside. */
function pointCountOf(table: Table, problem: Automaton, needsEachCell: boolean): number {
  const centres = needsEachCell ? table.nodes.length + 1 : answerCountOf(table);
  const isQuick = isQuickToSolve(problem);
  // A long horizon makes each point slow.
  const forSlow = Math.min(SLOW.usual, Math.max(SLOW.least, SLOW.most / (problem.horizon ?? 1)));
  const most = isQuick || needsEachCell ? QUICK.most : SLOW.most;
  return Math.max(isQuick ? QUICK.least : forSlow, Math.min(most, 3 * centres));
}

function isRoundedRightly(controller: Table, rounded: RoundedNumbers): boolean {
  const { planes } = controller;
  const format = rounded.format === "f32" ? "f32" : "fixed";
  // A table does not say which side owns each plane. Where several fit, the first gives the least bound.
  const planesAlone = { ...controller, laws: [], costs: undefined };
  const trials = OWNERSHIPS.map((ownership) => {
    const alike = planes.map(() => ownership);
    return roundedNumbersOf(planesAlone, format, alike, rounded.margins).planes;
  });
  const ownerships = rounded.planes.map(
    (row, plane) =>
      OWNERSHIPS.find((_, at) => isDeepStrictEqual(trials[at][plane], row)) ?? UNOWNED,
  );
  const { margins, corrections, bound } = rounded;
  const again = roundedNumbersOf(controller, format, ownerships, margins, corrections);
  const isCovered = ({ error, slope, isSteep }: RoundedOutput, output: number): boolean =>
    error <=
    (1 + tolerance.roundoff) *
      Math.max(bound.outputs[output], isSteep ? slope * (bound.steep ?? 0) : 0);
  return (
    isDeepStrictEqual({ ...again, bound }, rounded) &&
    again.bound.boundary <= bound.boundary &&
    again.bound.cost === bound.cost &&
    roundedLawsOf(controller, format, corrections).every((law) => law.every(isCovered))
  );
}

/** Whether rounding on the target leaves a point its law, and changes the outputs by no more than their bound. */
function hasOneGentleLaw(table: Table, point: readonly number[]): boolean {
  const bound = table.rounded?.bound;
  const distance = 2 * (bound?.boundary ?? tolerance.verifiedMargin);
  const [law, ...others] = lawsNear(table, point, distance);
  const isGentle = (row: readonly number[], output: number): boolean =>
    !bound || errorBoundOf(table, row, output) <= bound.outputs[output];
  return others.length === 0 && (plainTableOf(table).laws.at(law) ?? []).every(isGentle);
}
