// The working set is factored by Gram and Schmidt on the normals, and not by an LDLᵀ of their products. That does not
// square the condition number, which is what makes single precision cycle.
import type { NumberFormat, StoredNumbers } from "../../../runtime/controller.js";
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
  protected readonly tolerances: SolverTolerances;
  protected readonly width: number;
  protected readonly capacity: number;
  /** A limit on the first moves has a short normal. Until a longer one is taken up, all vectors end in zeros, which are left out. */
  protected readonly endsEarly: boolean;

  constructor(
    protected readonly program: SolverProgram,
    protected readonly stored: StoredNumbers,
  ) {
    this.tolerances = tolerancesIn(stored.format);
    this.width = paddedLength(program, program.variableCount);
    this.capacity = capacityOf(program);
    this.endsEarly = !isOneChunk(program) && !program.compliances;
  }

  protected allocateFactors(): Block {
    const { width, capacity } = this;
    const ofExtents = block`
      // The longest normal so far, and where the vector of each slot ends.
      index reach = 0;
      index extents[${capacity}];
      extents[0] = 0;`;
    return block`
      real vector[${width}];
      real across[${width}];
      real basis[${capacity * width}];
      real squares[${capacity}];
      real triangle[${startOf(capacity + 1)}];
      real weights[${capacity}];
      // How many levels are held at a limit.
      index count = 0 most ${capacity};
      // The square of across, and where the triangle's row for it starts.
      real rate = 0;
      index last = 0;
      ${this.endsEarly && ofExtents}
      // These are never read, but static analysers cannot tell.
      basis[0] = 0;
      squares[0] = 0;`;
  }

  /** Puts a level's normal into `across`. */
  protected loading(number: string, sign: Value): Block {
    const [normal, length] = [`${number}_normal`, `${number}_normal_length`];
    return block`
      ${!isOneChunk(this.program) && this.overAll(block`across[axis] = 0;`)}
      ${this.overNormal(number, block`across[axis] = ${sign} * ${normal}[axis];`, false, normal)}
      ${this.endsEarly && block`if (${length} > reach) reach = ${length};`}`;
  }

  /** One term of the scalar product with `across`. */
  protected timesAcross(entry: Value): Value {
    return value`${entry} * across[axis]`;
  }

  /**
   * The modified method of Gram and Schmidt, twice if little is left after once.
   */
  protected project(): Block {
    return block`
      // Split the normal into a part across the working set, and a combination of that.
      last = ${triangleRow("count")};
      for slot in 0..count triangle[last + slot] = 0;
      for projection in 0..2 {
        for slot in 0..count {
          index start = slot * ${this.width};
          real share = 0;
          ${this.overSlot(block`share += ${this.timesAcross(value`basis[start + axis]`)};`)}
          share /= squares[slot];
          triangle[last + slot] += share;
          ${this.overSlot(block`across[axis] -= share * basis[start + axis];`)}
        }
        rate = 0;
        ${this.overAxes(block`rate += ${this.timesAcross(value`across[axis]`)};`)}
        if (!(rate < ${SECOND_PASS_BELOW})) break;
      }`;
  }

  /** Also finds the `weights` of that combination, and declares the `noise` in the rate. */
  protected express(): Block {
    return block`
      ${this.project()}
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
      ${this.endsEarly && block`extents[count] = reach;`}
      ${this.overAll(block`basis[count * ${this.width} + axis] = across[axis];`)}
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
        ${this.overSlot(mixing)}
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
        ${this.endsEarly && block`extents[before] = extents[slot];`}
        ${moving}
      }
      count -= 1;`;
  }

  /** Statements for each `axis` of a vector, with a loop only over the chunks of a long one. */
  protected overAll(body: Block): Block {
    return block`for axis in 0..${this.width} unrolled by ${chunkOf(this.program)} ${body}`;
  }

  /** The same as far as any vector reaches, or that of a `slot`. */
  protected overAxes(body: Block, end = value`reach`): Block {
    if (!this.endsEarly) return this.overAll(body);
    return block`for axis in 0..${end} unrolled by ${chunkOf(this.program)} most ${this.width} ${body}`;
  }

  protected overSlot(body: Block): Block {
    return this.overAxes(body, value`extents[slot]`);
  }

  /** The same along the `normal` of a level, which leaves out the zeros at its end. In a loop over all levels, its mean length counts. */
  protected overNormal(number: string, body: Block, isForEach = false, normal = "normal"): Block {
    const { program, width } = this;
    if (isOneChunk(program))
      return block`row ${normal} = normals[${number} * ${width}]; ${this.overAxes(body)}`;
    const length = `${normal}_length`;
    const lengths = program.normals.map((own) => paddedLength(program, own.length));
    const most = isForEach ? lengths.reduce((sum, length) => sum + length) / lengths.length : width;
    return block`
      row ${normal} = normals[starts[${number}]];
      index ${length} = starts[${number} + 1] - starts[${number}];
      ${isForEach && this.endsEarly && block`if (${length} > reach) ${length} = reach;`}
      for axis in 0..${length} unrolled by ${chunkOf(program)} most ${most} ${body}`;
  }
}

/** Where a row of the triangle starts. */
export function triangleRow(row: string): Value {
  return value`(${row} * ${row} - ${row}) / 2`;
}

function tolerancesIn(format: NumberFormat): SolverTolerances {
  return SOLVER_TOLERANCES[format === "f32" ? format : "f64"];
}

function isOneChunk(program: SolverProgram): boolean {
  return paddedLength(program, 1) >= program.variableCount;
}

/** The constants that a solve reads. */
export function solverArraysOf(solver: SolverProgram, format: NumberFormat): ConstantArray[] {
  const { normals, levels, limits, prices = [], compliances = [] } = solver;
  const { ofUnit } = tolerancesIn(format);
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
    constants("compliances", "The inverse of what the square of that costs, or 0.", compliances),
  ];
}
