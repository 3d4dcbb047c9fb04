// The sphere decoder, which runtime/integer/decoder.ts explains. That is written by hand as a check, and does the same
// operations in the same order. Here each move has a routine of its own, which calls that of the next. So nothing is recursive,
// and a C compiler makes nested loops of them, with the constants in the code. That takes half the instructions of one loop.
import type { StoredNumbers } from "../../../runtime/controller.js";
import { type DecoderProgram, NO_PLAN, ordersOf, TIE } from "../../../runtime/integer/program.js";
import {
  type Block,
  type ConstantArray,
  constants,
  indices,
  type Routine,
  startsOf,
  type Value,
} from "../../code/form.js";
import { block, literal, routine, type Statements, value } from "../../code/template.js";
import { indicesWhere } from "../../support/lists.js";
import { NO_ANSWER } from "../form.js";
import { withGuess } from "../solving/lower.js";
import { type Choices, positionAmong, shared } from "./choices.js";

/** A centre with more pulls reads them in a loop, so that the code does not grow with their square. */
const MOST_UNROLLED = 32;

/** The routines share one array. It starts with the cost of the best plan, and these are where its other parts start. */
type Parts = Readonly<Record<"offsets" | "taken" | "best" | "bases" | "end", number>>;

export class Decoder {
  private readonly count: number;
  private readonly parts: Parts;
  private readonly orders: ReturnType<typeof shared>;
  /** Of the pulls of each centre, and then of each limit. */
  private readonly starts: readonly number[];

  constructor(
    private readonly program: DecoderProgram,
    private readonly choices: Choices,
    private readonly stored: StoredNumbers,
  ) {
    const { centres, limits } = program.decoder;
    const count = (this.count = centres.length);
    this.parts = {
      offsets: 1,
      taken: 1 + count,
      best: 1 + 2 * count,
      bases: 1 + 3 * count,
      end: 1 + 4 * count + limits.length,
    };
    this.orders = shared(program.moves.map(({ values }) => ordersOf(values).orders.flat()));
    this.starts = startsOf([...centres, ...limits].map(({ pulls }) => pulls));
  }

  arrays(): ConstantArray[] {
    const { centres, weights, limits } = this.program.decoder;
    const levels = [...centres, ...limits];
    return [
      constants(
        "slopes",
        "For the centre of each move, and then each limit: its coefficients on the coordinates, and a constant.",
        levels.map(({ slopes }) => slopes),
      ),
      constants(
        "pulls",
        "Its coefficients on the offsets of the moves before it.",
        levels.slice(1).map(({ pulls }) => pulls),
      ),
      constants("weights", "What the square of each move's offset costs.", weights),
      constants(
        "limits",
        "The ends of each limit, and what passing them costs, plain and squared.",
        limits.map(({ terms }) => terms),
      ),
      indices(
        "orders",
        "The positions of a move's values, from the nearest to its centre on.",
        this.choices.mostValues,
        this.orders.rows,
      ),
    ];
  }

  routines(isWarm: boolean): Routine[] {
    const { count, parts, program } = this;
    const dimension = program.decoder.centres[0].slopes.length - 1;
    const keepingGuess = block`
      if (guess[0] >= 0) {
        guess[0] = work[0] < ${NO_PLAN} ? 1 : 0;
        for slot in 0..${count} guess[slot + 1] = work[${parts.best} + slot];
      }`;
    const solve = routine`
      int solve(array coordinates, array outputs) {
        // The cost of the best plan. For each move its offset, its value and its best value. Then each level without its pulls.
        real work[${parts.end}];
        work[0] = ${NO_PLAN};
        for slot in 0..${count} work[${parts.best} + slot] = 0;
        for number in 0..${parts.end - parts.bases} {
          row own_slopes = slopes[number * ${dimension + 1}];
          real level = own_slopes[${dimension}];
          for axis in 0..${dimension} unrolled level += own_slopes[axis] * coordinates[axis];
          work[${parts.bases} + number] = level;
        }
        ${this.givenPositions(isWarm)}
        ${isWarm && block`if (guess[0] >= 1) ${this.tryGuess()}`}
        index left = ${this.descent(0, literal(0), literal(program.cap + 1))};
        ${isWarm && keepingGuess}
        if (!(work[0] < ${NO_PLAN})) return ${NO_ANSWER};
        ${program.outputs.map((move, index) => block`outputs[${index}] = work[${parts.best + move}];`)}
        return left > 0 ? 0 : 3;
      }`;
    return [
      isWarm ? withGuess(solve) : solve,
      ...program.moves.map((_, move) => this.descend(move)),
    ];
  }

  /** The slots before a move whose positions its rules, or those of a later move, read. */
  private slotsFor(move: number): number[] {
    const links = this.program.moves
      .slice(move)
      .flatMap((later) => (later.allowed.includes(0) ? later.links : []));
    return [...new Set(links)].filter((slot) => slot < this.choices.first + move);
  }

  private givenPositions(isWarm: boolean): Statements {
    const read =
      isWarm && this.choices.hasRules ? [...this.program.givens.keys()] : this.slotsFor(0);
    return read.map((slot) => block`index ${nameOf(slot)} = ${this.choices.givenPosition(slot)};`);
  }

  private descent(move: number, spent: Value, left: Value): Value {
    const positions = this.slotsFor(move).map((slot) => value`${nameOf(slot)}`);
    return {
      kind: "call",
      name: `descend${move}`,
      operands: [value`work`, spent, left, ...positions],
    };
  }

  /** One node. It returns how many are left, plus one. */
  private descend(move: number): Routine {
    const { choices, parts, program } = this;
    const { values, allowed } = program.moves[move];
    const position = nameOf(choices.first + move);
    const limits = this.addingLimits(move, "cost");
    const keeping = block`work[0] = cost; ${this.keep()}`;
    const descending = block`
      left = ${move + 1 < this.count ? this.descent(move + 1, value`cost`, value`left`) : literal(0)};
      if (left == 0) break;`;
    // No routine is called more often than the cap allows, so one count of the cap bounds them all.
    const most = move === 0 ? program.cap * choices.mostValues : 1;
    const descend = routine`
      inline index ${`descend${move}`}(array work, real spent, index nodes) {
        index left = nodes - 1;
        if (left == 0) return 0;
        ${this.centre(move)}
        index order = ${positionAmong(ordersOf(values).thresholds, value`centre`, (interval) => this.orders.starts[move] + interval * values.length)};
        for attempt in 0..${values.length} most ${most} {
          index ${position} = orders[order + attempt];
          real own = ${choices.valueAt(move, value`${position}`)};
          real offset = own - centre;
          real cost = spent + ${program.decoder.weights[move]} * offset * offset;
          if (!(cost < work[0])) break;
          ${allowed.includes(0) && block`if (rules[${choices.rulesOf(move, (slot) => value`${nameOf(slot)}`)} + ${position}] == 0) continue;`}
          work[${parts.offsets + move}] = offset;
          work[${parts.taken + move}] = own;
          ${limits && [limits, block`if (!(cost < work[0])) continue;`]}
          ${move + 1 < this.count ? descending : keeping}
        }
        return left;
      }`;
    const positions = this.slotsFor(move).map((slot) => ({
      type: "index" as const,
      name: nameOf(slot),
    }));
    return { ...descend, parameters: [...descend.parameters, ...positions] };
  }

  private centre(move: number): Block {
    const { offsets, bases } = this.parts;
    const { pulls } = this.program.decoder.centres[move];
    const adding =
      move > MOST_UNROLLED
        ? block`for earlier in 0..${move} centre += pulls[${this.starts[move]} + earlier] * work[${offsets} + earlier];`
        : pulls.map((pull, earlier) => block`centre += ${pull} * work[${offsets + earlier}];`);
    return block`real centre = work[${bases + move}]; ${adding}`;
  }

  private keep(): Block {
    const { best, taken } = this.parts;
    return block`for slot in 0..${this.count} work[${best} + slot] = work[${taken} + slot];`;
  }

  /** The limits that a move is the last to have a part in. They lie side by side. */
  private addingLimits(move: number, cost: string): Statements {
    const { count, parts } = this;
    const own = indicesWhere(this.program.decoder.limits, ({ pulls }) => pulls.length === move + 1);
    return (
      own.length > 0 &&
      block`
        for number in 0..${own.length} {
          row own_pulls = pulls[${this.starts[count + own[0]]} + number * ${move + 1}];
          row terms = limits[${4 * own[0]} + number * 4];
          real reached = work[${parts.bases + count + own[0]} + number];
          for earlier in 0..${move + 1} reached += own_pulls[earlier] * work[${parts.offsets} + earlier];
          real excess = max(terms[0] - reached, reached - terms[1]);
          if (excess > 0) ${cost} = terms[2] >= ${NO_PLAN} ? terms[2] : ${cost} + excess * (terms[2] + excess * terms[3]);
        }`
    );
  }

  /**
   * Takes the last plan, shifted by a step, as the best so far. Its cost gets a little room, so that the search finds the
   * same plan among equals as it would from cold.
   */
  private tryGuess(): Block {
    const { choices, count, parts, program } = this;
    const room = 4 * TIE[this.stored.format === "f32" ? "f32" : "f64"];
    const forbidding = block`
      chosen[${choices.slotOf("move")}] = taken;
      if (rules[${choices.rulesOf("move")} + taken] == 0) total = ${NO_PLAN};`;
    const pulling = block`for earlier in 0..move most ${count / 2} centre += pulls[start + earlier] * work[${parts.offsets} + earlier];`;
    return block`
      ${choices.hasRules && block`index chosen[${choices.first + count}]; chosen[0] = 0;`}
      ${choices.hasRules && program.givens.map((_, slot) => block`chosen[${slot}] = ${nameOf(slot)};`)}
      real total = 0;
      for move in 0..${count} {
        real guessed = guess[${choices.laterOf("move")} + 1];
        index taken = 0;
        while (taken + 1 < ${choices.valueCountOf("move")} && ${choices.valueAt("move", value`taken`)} < guessed) most ${choices.mostValues} taken += 1;
        ${count > 1 && block`index start = (move * move - move) / 2;`}
        real centre = work[${parts.bases} + move];
        ${count > 1 && pulling}
        real own = ${choices.valueAt("move", value`taken`)};
        real offset = own - centre;
        work[${parts.offsets} + move] = offset;
        work[${parts.taken} + move] = own;
        total += weights[move] * offset * offset;
        ${choices.hasRules && forbidding}
      }
      ${program.moves.map((_, move) => this.addingLimits(move, "total"))}
      if (total < ${NO_PLAN / 2}) {
        work[0] = total + (total + 1) * ${room};
        ${this.keep()}
      }`;
  }
}

function nameOf(slot: number): string {
  return `position${slot}`;
}
