import type { SolverController } from "../../../runtime/controller.js";
import { startOf } from "../../../runtime/solver/factors.js";
import {
  capacityOf,
  chunkOf,
  paddedLength,
  SECOND_PASS_BELOW,
  SOLVER_TOLERANCES,
  type SolverProgram,
  type SolverTolerances,
} from "../../../runtime/solver/program.js";
import {
  type Block,
  type ConstantArray,
  constants,
  indices,
  startsOf,
  type Value,
} from "../../code/form.js";
import { block, type Statements, value } from "../../code/template.js";

/** The normals of the held levels, as a unit triangular matrix times orthogonal vectors. These are parts of one solve. */
export abstract class WorkingSet {
  protected readonly program: SolverProgram;
  protected readonly tolerances: SolverTolerances;
  protected readonly width: number;
  protected readonly capacity: number;

  constructor({ solver, rounded }: SolverController) {
    this.program = solver;
    this.tolerances = SOLVER_TOLERANCES[rounded ? "f32" : "f64"];
    this.width = paddedLength(solver, solver.variableCount);
    this.capacity = capacityOf(solver);
  }

  protected allocateFactors(): Block {
    const { width, capacity } = this;
    return block`
      real vector[${width}];
      real across[${width}];
      real basis[${capacity * width}];
      real squares[${capacity}];
      real triangle[${startOf(capacity + 1)}];
      real weights[${capacity}];
      // How many levels are held at a limit.
      index count = 0 most ${capacity};
      // These are never read, but static analysers cannot tell.
      basis[0] = 0;
      squares[0] = 0;`;
  }

  /** The modified method of Gram and Schmidt, twice if little is left after once. Declares `rate` and `noise`. */
  protected express(): Block {
    return block`
      // Split the normal into a part across the working set, and a combination of that.
      ${!isOneChunk(this.program) && this.overAxes(block`across[axis] = 0;`)}
      ${this.overNormal("picked", block`across[axis] = sign * normal[axis];`)}
      index last = ${triangleRow("count")};
      for slot in 0..count triangle[last + slot] = 0;
      real rate = 0;
      for projection in 0..2 {
        for slot in 0..count {
          index start = slot * ${this.width};
          real share = 0;
          ${this.overAxes(block`share += basis[start + axis] * across[axis];`)}
          share /= squares[slot];
          triangle[last + slot] += share;
          ${this.overAxes(block`across[axis] -= share * basis[start + axis];`)}
        }
        rate = 0;
        ${this.overAxes(block`rate += across[axis] * across[axis];`)}
        if (!(rate < ${SECOND_PASS_BELOW})) break;
      }
      real size = 1;
      for slot in 0..count weights[slot] = triangle[last + slot];
      for done in 0..count {
        index slot = count - done - 1;
        index start = ${triangleRow("slot")};
        real weight = weights[slot];
        size += weight * weight;
        for earlier in 0..slot most ${this.capacity / 2} weights[earlier] -= weight * triangle[start + earlier];
      }
      real noise = size * ${this.tolerances.dependent};`;
  }

  /** The normal that was just expressed joins. */
  protected add(): Block {
    return block`
      ${this.overAxes(block`basis[count * ${this.width} + axis] = across[axis];`)}
      squares[count] = rate;
      count += 1;`;
  }

  /**
   * Takes the slot `blocker` out. What its vector gave to each later normal is carried along in `across`, and mixed
   * into their vectors in turn. `moving` moves what else a `slot` holds into the one `before` it.
   */
  protected remove(moving: Statements): Block {
    const { width } = this;
    const mixing = block`
      basis[before * ${width} + axis] = basis[slot * ${width} + axis] + share * across[axis];
      across[axis] = kept * across[axis] - mixed * basis[slot * ${width} + axis];`;
    return block`
      real carried = squares[blocker];
      ${this.overAxes(block`across[axis] = basis[blocker * ${width} + axis];`)}
      for slot in blocker + 1..count weights[slot] = triangle[${triangleRow("slot")} + blocker];
      for slot in blocker + 1..count {
        index before = slot - 1;
        real share = weights[slot];
        real weighted = share * carried;
        real square = squares[slot] + share * weighted;
        real kept = squares[slot] / square;
        real mixed = weighted / square;
        ${this.overAxes(mixing)}
        squares[before] = square;
        carried *= kept;
        for later in slot + 1..count most ${this.capacity / 2} {
          index entry = ${triangleRow("later")} + slot;
          real former = triangle[entry];
          triangle[entry] = kept * former + mixed * weights[later];
          weights[later] -= former * share;
        }
        for column in 0..before {
          index source = column < blocker ? column : column + 1;
          triangle[${triangleRow("before")} + column] = triangle[${triangleRow("slot")} + source];
        }
        ${moving}
      }
      count -= 1;`;
  }

  /** Statements for each `axis` of a vector, with a loop only over the chunks of a long one. */
  protected overAxes(body: Block): Block {
    return block`for axis in 0..${this.width} unrolled by ${chunkOf(this.program)} ${body}`;
  }

  /** The same along the `normal` of a level, which leaves out the zeros at its end. In a loop over all levels, its mean length counts. */
  protected overNormal(number: string, body: Block, isForEach = false): Block {
    const { program, width } = this;
    if (isOneChunk(program))
      return block`row normal = normals[${number} * ${width}]; ${this.overAxes(body)}`;
    const lengths = program.normals.map(({ length }) => paddedLength(program, length));
    const most = isForEach ? lengths.reduce((sum, length) => sum + length) / lengths.length : width;
    return block`
      row normal = normals[starts[${number}]];
      index length = starts[${number} + 1] - starts[${number}];
      for axis in 0..length unrolled by ${chunkOf(program)} most ${most} ${body}`;
  }
}

/** Where a row of the triangle starts. */
function triangleRow(row: string): Value {
  return value`(${row} * ${row} - ${row}) / 2`;
}

function isOneChunk(program: SolverProgram): boolean {
  return paddedLength(program, 1) >= program.variableCount;
}

/** The constants that a solve reads. */
export function solverArraysOf({ solver, rounded }: SolverController): ConstantArray[] {
  const { normals, levels, limits, prices = [] } = solver;
  const { ofUnit } = SOLVER_TOLERANCES[rounded ? "f32" : "f64"];
  const padded = normals.map((normal) =>
    Array.from({ length: paddedLength(solver, normal.length) }, (_, axis) => normal.at(axis) ?? 0),
  );
  const starts = startsOf(padded);
  const bounds = limits.map(([lower, upper, unit]) => [lower, upper, unit * ofUnit]);
  const ofChunks = isOneChunk(solver) ? [] : starts;
  return [
    constants("levels", "For each level, its coefficient on each coordinate.", levels),
    constants("normals", "Its coefficients on the vector whose length is the cost.", padded),
    indices("starts", "Where those start for each level.", starts[normals.length], ofChunks),
    constants("limits", "Its lower and upper limit, and by how much it may pass them.", bounds),
    constants("prices", "What passing them costs.", prices),
  ];
}
