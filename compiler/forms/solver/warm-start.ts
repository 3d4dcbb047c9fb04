// A solve that starts from the last working set, shifted by a step. The guess holds the count of the levels that were
// held, and then twice the number of each, plus one for an upper limit. Whatever it holds, the optimum is the same.
//
// It builds its factors anew, since keeping them would put kilobytes into the state, and let their errors grow without
// end.
import { type SolverProgram, UNLIMITED } from "../../../runtime/solver/program.js";
import {
  type Block,
  type ConstantArray,
  indices,
  type Routine,
  type Value,
} from "../../code/form.js";
import { block, routine, value } from "../../code/template.js";
import { ActiveSet } from "./active-set.js";

/** A guessed level joins only if this much of its normal's square lies across those before it. */
const CLEARLY_INDEPENDENT = 2 ** -12;

export function shiftArraysOf({ shifts = [] }: SolverProgram): ConstantArray[] {
  const comment = "Each level, the same one a step later, and whether that is turned round.";
  return [indices("shifts", comment, shifts.length, shifts)];
}

export class WarmStart extends ActiveSet {
  protected override readonly moves: Value = value`iteration + guessed`;

  /** A guess gets as many iterations as the longest solve from cold. Only an optimum counts, and else the solve starts again. */
  override routines(extrapolates: boolean): Routine[] {
    const { cap, worstCase } = this.program;
    const solve = routine`
      int solve(array coordinates, array outputs, array guess) {
        ${this.allocate()}
        ${this.presetting()}
        flag warm = guess[0] >= 1;
        for outset in 0..2 {
          ${this.start()}
          if (warm) {
            ${this.holdGuessed()}
            ${this.settle()}
          }
          index guessed = count;
          index most_iterations = warm ? ${Math.min(cap, worstCase.iterations)} : ${cap};
          ${this.iterate(value`most_iterations`)}
          if (status == 0 || !warm) break;
          warm = !warm;
          count = 0;
          picked = ${this.noLevel};
          status = 3;
        }
        ${this.keepGuess()}
        ${this.finish(extrapolates)}
      }`;
    return [solve];
  }

  /** The short normals come first, so that the vectors of the working set are short too. */
  private holdGuessed(): Block {
    const { capacity, noLevel } = this;
    return block`
      int marks[${noLevel}];
      for number in 0..${noLevel} marks[number] = 0;
      index known = position(guess[0], ${capacity}) most ${capacity};
      for slot in 0..known {
        index code = position(guess[slot + 1], ${2 * noLevel - 1});
        marks[code / 2] = code % 2 == 1 ? 1 : -1;
      }
      for place in 0..${noLevel} {
        row shift_row = shifts[place * 3];
        int mark = marks[shift_row[1]];
        if (mark == 0 || count == ${capacity}) continue;
        index number = shift_row[0];
        if (shift_row[2] == 1) mark = -mark;
        if (abs(mark > 0 ? ${this.limitOf("number", 1)} : ${this.limitOf("number", 0)}) >= ${UNLIMITED}) continue;
        sign = mark > 0 ? 1 : -1;
        ${this.loading("number", value`sign`)}
        ${this.project()}
        if (!(rate > ${CLEARLY_INDEPENDENT})) continue;
        ${this.hold("number", value`mark`)}
      }`;
  }

  /** A lookup without a step function gives a negative count, and keeps nothing. */
  private keepGuess(): Block {
    const side = this.hasPrices
      ? value`former_segments[slot] == 0 ? sides[slot] : former_segments[slot]`
      : value`sides[slot]`;
    return block`
      if (guess[0] >= 0) {
        guess[0] = status == 0 ? real(count) : 0;
        for slot in 0..count guess[slot + 1] = real(members[slot] * 2) + (${side} > 0 ? 1 : 0);
      }`;
  }
}
