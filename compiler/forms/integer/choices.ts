// The positions of the moves among their values, and the rules on them, in the code form. Both searches have these parts.
import type { StoredNumbers } from "../../../runtime/controller.js";
import { type IntegerProgram, valueCountsOf } from "../../../runtime/integer/program.js";
import {
  type Block,
  type ConstantArray,
  constants,
  indices,
  startsOf,
  type Value,
} from "../../code/form.js";
import { block, literal, type Statements, value } from "../../code/template.js";
import type { Rows } from "../../solvers/subspaces.js";

/** Some rows without their repeats, and where each of the given ones starts in those. */
export function shared(rows: Rows): { rows: Rows; starts: number[] } {
  const keys = [...new Set(rows.map((row) => row.join()))];
  const distinct = keys.flatMap((key) => rows.filter((row) => row.join() === key).slice(0, 1));
  const starts = startsOf(distinct);
  return { rows: distinct, starts: rows.map((row) => starts[keys.indexOf(row.join())]) };
}

/** What stands for the count of some rising thresholds that a value is above, by bisection. */
export function positionAmong(
  thresholds: readonly number[],
  given: Value,
  resultOf: (count: number) => number,
): Value {
  const among = (first: number, last: number): Value => {
    if (first === last) return literal(resultOf(first));
    const middle = Math.floor((first + last) / 2);
    return value`${given} > ${thresholds[middle]} ? ${among(middle + 1, last)} : ${among(first, middle)}`;
  };
  return among(0, thresholds.length);
}

export class Choices {
  /** The slot of the first move. */
  readonly first: number;
  readonly count: number;
  readonly hasRules: boolean;
  private readonly values: ReturnType<typeof shared>;
  private readonly rules: ReturnType<typeof shared>;
  /** For each move: where its values and its rules start, their count, the later move, and then each link with its stride. */
  private readonly facts: Rows;

  constructor(
    private readonly program: IntegerProgram,
    private readonly stored: StoredNumbers,
  ) {
    const { givens, moves } = program;
    this.first = givens.length;
    this.count = moves.length;
    this.hasRules = moves.some(({ allowed }) => allowed.includes(0));
    this.values = shared(moves.map(({ values }) => values));
    this.rules = shared(moves.map(({ allowed }) => allowed));
    const counts = valueCountsOf(program);
    const mostLinks = Math.max(...moves.map(({ links }) => links.length));
    this.facts = moves.map(({ values, later, links }, move) => {
      const strideOf = (at: number): number =>
        links.slice(at + 1).reduce((stride, link) => stride * counts[link], values.length);
      // A link that is not needed has no stride.
      const padded = Array.from({ length: mostLinks }, (_, at) =>
        at < links.length ? [links[at], strideOf(at)] : [0, 0],
      );
      return [
        this.values.starts[move],
        this.rules.starts[move],
        values.length,
        later,
        ...padded.flat(),
      ];
    });
  }

  arrays(): ConstantArray[] {
    const { facts } = this;
    const comment =
      "For each move: where its values and rules start, their count, the same move a step later, and what its rules read.";
    return [
      constants("values", "The values of the moves.", this.values.rows),
      indices(
        "rules",
        "Whether a value is allowed, after each combination of those before it.",
        1,
        this.hasRules ? this.rules.rows : [],
      ),
      indices("moves", comment, Math.max(...facts.flat()), facts),
    ];
  }

  /** The positions in the plan at hand, after those of the finite-valued parameters, and in the best plan. */
  allocate(): Block {
    const givens = this.program.givens.map(
      (_, given) => block`chosen[${given}] = ${this.givenPosition(given)};`,
    );
    return block`
      index chosen[${this.first + this.count}];
      index best[${this.count}];
      for slot in 0..${this.count} { chosen[${this.slotOf("slot")}] = 0; best[slot] = 0; }
      ${givens}`;
  }

  slotOf(move: string): Value {
    return this.first > 0 ? value`${move} + ${this.first}` : value`${move}`;
  }

  valueAt(move: string | number, position: Value): Value {
    return this.values.rows.length > 1
      ? value`values[${this.fact(move, 0)} + ${position}]`
      : value`values[${position}]`;
  }

  valueCountOf(move: string): Value {
    return this.fact(move, 2);
  }

  get mostValues(): number {
    return Math.max(...this.program.moves.map(({ values }) => values.length));
  }

  laterOf(move: string): Value {
    return this.fact(move, 3);
  }

  get linkCount(): number {
    return (this.facts[0].length - 4) / 2;
  }

  linkOf(move: string | number, at: number): { slot: Value; stride: Value } {
    return { slot: this.fact(move, 4 + 2 * at), stride: this.fact(move, 5 + 2 * at) };
  }

  /** Where the rules of a move's positions start, after those of its links. */
  rulesOf(move: string | number, positionOf?: (slot: number) => Value): Value {
    const count = typeof move === "number" ? this.program.moves[move].links.length : this.linkCount;
    const terms = Array.from({ length: count }, (_, at) => {
      const { slot, stride } = this.linkOf(move, at);
      return value`${positionOf && slot.kind === "literal" ? positionOf(slot.value) : value`chosen[${slot}]`} * ${stride}`;
    });
    return terms.reduce((sum, term) => value`${sum} + ${term}`, this.fact(move, 1));
  }

  givenPosition(given: number): Value {
    const { length: realCount } = this.stored.projection ?? [];
    const values = this.program.givens[given];
    const middles = values.slice(1).map((own, before) => (values[before] + own) / 2);
    return positionAmong(middles, value`coordinates[${realCount + given}]`, (position) => position);
  }

  keep(): Block {
    return block`for slot in 0..${this.count} best[slot] = chosen[${this.slotOf("slot")}];`;
  }

  /** Those with finite values. */
  writingOutputs(): Statements {
    return this.program.outputs.map(
      (move, index) =>
        move >= 0 && block`outputs[${index}] = ${this.valueAt(move, value`best[${move}]`)};`,
    );
  }

  /** One that all moves share is written into the code. */
  private fact(move: string | number, column: number): Value {
    const { facts } = this;
    if (typeof move === "number") return literal(facts[move][column]);
    if (facts.every((row) => row[column] === facts[0][column])) return literal(facts[0][column]);
    return value`moves[${move} * ${facts[0].length} + ${column}]`;
  }
}
