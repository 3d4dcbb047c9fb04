// A problem with finite-valued inputs as the constants of a search. It is first posed with real ones, as for the active-set
// method, with a level for each move. Where the moves are then all its variables, that is the lattice of a sphere decoder.
//
// Other orders of the moves, and a lower bound on the remaining cost, do not repay their work.
import {
  type BranchingProgram,
  type DecoderLevel,
  type DecoderLimit,
  type DecoderProgram,
  type IntegerProgram,
  NO_PLAN,
} from "../../../runtime/integer/program.js";
import { UNLIMITED } from "../../../runtime/solver/program.js";
import type { Automaton } from "../../automaton/automaton.js";
import { hasChoices, relaxedOf } from "../../automaton/derived/relaxed.js";
import { isReal, ofTableOutputs } from "../../automaton/signal.js";
import { explainInfeasibility } from "../../oracle/infeasibility.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { indicesWhere, sortedBy } from "../../support/lists.js";
import { cyclingCapOf } from "../solver/compile.js";
import { convexProblemOf } from "../solver/program/convex-problem.js";
import {
  leastDistanceFormOf,
  type PosedProgram,
  withSlacks,
} from "../solver/program/least-distance.js";
import { unknownWorstCaseOf } from "../solving/compile.js";
import { Moves } from "./moves.js";

/** The nodes after which a search stops, unless the model says otherwise or fewer always do. A node of branch and bound is a solve. */
const USUAL_CAPS = { decoder: 30_000, branching: 5000 };

interface Relaxation {
  readonly program: PosedProgram;
  /** The level of each move. */
  readonly rows: readonly number[];
}

export function integerProgramOf(automaton: Automaton): IntegerProgram {
  const moves = new Moves(automaton);
  const common = { ...moves.program(), worstCase: unknownWorstCaseOf(automaton) };
  const decoder =
    automaton.inputs.every(hasChoices) && decoderOf(relaxationOf(automaton, moves, false));
  if (decoder) return { ...common, decoder, cap: automaton.mostNodes ?? USUAL_CAPS.decoder };

  const { program, rows } = relaxationOf(automaton, moves, true);
  const targets = rows.map((row, move) => {
    const [gain, offset] = program.gains[row];
    if (gain === 0)
      throw new InputError(
        "The constraints leave a finite-valued input no choice. Make it a constant.",
        automaton.place,
      );
    return [row, ...common.moves[move].values.map((value) => (value - offset) / gain + 0)];
  });
  const relaxation: BranchingProgram["relaxation"] = {
    ...withSlacks(program),
    gains: program.gains.slice(0, common.outputs.length),
    shifts: undefined,
    cap: cyclingCapOf(program),
    worstCase: common.worstCase,
  };
  return { ...common, relaxation, targets, cap: automaton.mostNodes ?? USUAL_CAPS.branching };
}

/** What a capped search is compared with. */
export function patientCapOf(integer: IntegerProgram): number {
  return Math.max(10 * integer.cap, USUAL_CAPS["decoder" in integer ? "decoder" : "branching"]);
}

function relaxationOf(automaton: Automaton, { places }: Moves, keepsRules: boolean): Relaxation {
  const relaxed = relaxedOf(automaton, keepsRules);
  const { inputs, states } = relaxed;
  const outputs = ofTableOutputs(inputs, [...inputs.keys()]);
  const further = places.filter(({ input, step }) => step > 0 || !outputs.includes(input));
  const problem = convexProblemOf(relaxed, false);
  const posed =
    problem &&
    leastDistanceFormOf(
      problem,
      further.map(({ input, variable }) => ({ input: inputs[input], variable })),
    );
  if (!posed) throw explainInfeasibility(automaton);
  const [reals, finite] = [true, false].map((wanted) =>
    indicesWhere(automaton.states, (state) => isReal(state) === wanted),
  );
  // A finite-valued parameter is a coordinate as it is.
  const levels = posed.levels.map((level) => [
    ...reals.map((index) => level[index]),
    ...finite.map((index) => level[index] / states[index].max),
  ]);
  const rows = places.map((place) =>
    further.includes(place)
      ? outputs.length + further.indexOf(place)
      : outputs.indexOf(place.input),
  );
  return { program: { ...posed, levels }, rows };
}

/** Undefined unless each move adds one variable to those before it. An equality, or a very unstable plant, changes the variables. */
function decoderOf({ program, rows }: Relaxation): DecoderProgram["decoder"] | undefined {
  const { normals, levels, limits, gains, prices, compliances } = program;
  if (
    program.variableCount !== rows.length ||
    rows.some((row, move) => normals[row].length !== move + 1)
  )
    return undefined;
  /** What one unit of each move's offset is in the vector. */
  const spans = rows.map((row, move) => 1 / (gains[row][0] * normals[row][move]));
  const unit = Math.min(...spans.map((span) => span ** 2));
  const levelOf = (
    row: number,
    length: number,
    [gain, offset]: readonly number[],
  ): DecoderLevel => ({
    slopes: [...levels[row].map((slope) => gain * slope + 0), offset],
    pulls: Array.from(
      { length },
      (_, move) => gain * (normals[row].at(move) ?? 0) * spans[move] + 0,
    ),
  });
  const others = [...normals.keys()].slice(rows.length).map((row): DecoderLimit => {
    const [[lower, upper, halfRange], price, compliance] = [
      limits[row],
      prices?.[row] ?? UNLIMITED,
      compliances?.[row],
    ];
    const level = levelOf(row, Math.max(1, normals[row].length), [1, 0]);
    if (compliance) return { ...level, terms: [lower, upper, 0, 1 / (compliance * unit)] };
    if (price < UNLIMITED) return { ...level, terms: [lower, upper, (2 * price) / unit, 0] };
    const room = tolerance.edgeMargin * halfRange;
    return { ...level, terms: [lower - room, upper + room, NO_PLAN, 0] };
  });
  return {
    centres: rows.map((row, move) => levelOf(row, move, gains[row])),
    weights: spans.map((span) => span ** 2 / unit),
    limits: sortedBy(others, ({ pulls }) => pulls.length),
  };
}
