// Branch and bound, which runtime/integer/branching.ts explains. That is written by hand as a check, and does the same
// operations in the same order.
import type { StoredNumbers } from "../../../runtime/controller.js";
import { type BranchingProgram, NO_PLAN, TIE } from "../../../runtime/integer/program.js";
import {
  type Block,
  type ConstantArray,
  constants,
  indices,
  type Routine,
  startsOf,
  type Value,
} from "../../code/form.js";
import { block, routine, type Statements, value } from "../../code/template.js";
import { sumOf } from "../../support/lists.js";
import { NO_ANSWER } from "../form.js";
import { ActiveSet } from "../solver/active-set.js";
import { writingOutput } from "../solving/lower.js";
import type { Choices } from "./choices.js";

export function targetArraysOf({ targets }: BranchingProgram): ConstantArray[] {
  const levels = targets.map((row) => row.slice(1));
  const starts = startsOf(levels);
  const places = targets.map(([row], move) => [row, starts[move]]);
  return [
    constants("targets", "What the level of each move is at each of its values.", levels),
    indices(
      "places",
      "The level of each move, and where its targets start.",
      Math.max(...places.flat()),
      places,
    ),
  ];
}

export class Branching extends ActiveSet {
  protected override readonly moves: Value = value`iteration + settled`;
  private readonly mostDepth: number;

  constructor(
    private readonly integer: BranchingProgram,
    private readonly choices: Choices,
    stored: StoredNumbers,
  ) {
    super(integer.relaxation, stored);
    this.mostDepth = sumOf(integer.moves, ({ values }) => values.length - 1);
  }

  override routines(): Routine[] {
    const { choices, integer, noLevel, hasPrices, stored } = this;
    const releasing = block`
      count = 0;
      for number in 0..${noLevel} segments[number] = 0;
      ${this.overAxes(block`vector[axis] = 0;`)}`;
    const writing = this.program.gains.map(
      ([gain, offset], index) =>
        integer.outputs[index] < 0 &&
        writingOutput(stored.outputs[index], index, value`${offset} + ${gain} * found[${index}]`),
    );
    const solve = routine`
      int solve(array coordinates, array outputs) {
        ${this.allocate()}
        ${this.start()}
        ${this.startTree()}
        ${!hasPrices && this.presetting()}
        for node in 0..${integer.cap} {
          real ceiling = least_cost * ${1 - TIE[stored.format === "f32" ? "f32" : "f64"]};
          ${!hasPrices && this.settle()}
          index settled = count;
          status = 3;
          ${this.iterate(value`${this.program.cap}`)}
          picked = ${noLevel};
          if (status == 3) doubts = 1;
          ${this.cost("cost")}
          // The move to split, and whether above its chosen position.
          index split = ${choices.count};
          flag cuts_above = split == 0;
          if (status == 0 && cost < ceiling) ${this.examine()}
          if (split < ${choices.count}) ${this.split()} else ${this.backtrack()}
          if (depth == 0) { ending = doubts == 0 ? 0 : 3; break; }
          ${hasPrices && releasing}
        }
        if (!(least_cost < ${NO_PLAN})) return ${NO_ANSWER};
        status = ending;
        ${choices.writingOutputs()}
        ${writing}
        return status;
      }`;
    return [solve];
  }

  /** A node narrows them, so they are on the stack. */
  protected override limitOf(number: string, side: 0 | 1): Value {
    return value`${side === 0 ? "lowers" : "uppers"}[${number}]`;
  }

  /** Without prices the cost only rises. */
  protected override afterStep(): Statements {
    return (
      !this.hasPrices && block`${this.cost("risen")} if (!(risen < ceiling)) { status = 1; break; }`
    );
  }

  private startTree(): Block {
    const { choices, noLevel, stored } = this;
    return block`
      ${choices.allocate()}
      real lowers[${noLevel}];
      real uppers[${noLevel}];
      // The positions that are left to each move.
      index lows[${choices.count}];
      index highs[${choices.count}];
      // The branches above a node: a move, its positions before, and those of the side that is still to be tried.
      index branches[${5 * this.mostDepth}];
      index depth = 0;
      real found[${stored.outputs.length}];
      real least_cost = ${NO_PLAN};
      int ending = 3;
      int doubts = 0;
      for number in 0..${stored.outputs.length} found[number] = 0;
      for number in 0..${noLevel} {
        lowers[number] = ${super.limitOf("number", 0)};
        uppers[number] = ${super.limitOf("number", 1)};
      }
      for move in 0..${choices.count} ${this.narrow("move", value`0`, value`${choices.valueCountOf("move")} - 1`)}`;
  }

  private narrow(move: string, low: Value, high: Value): Block {
    return block`
      lows[${move}] = ${low};
      highs[${move}] = ${high};
      lowers[places[${move} * 2]] = targets[places[${move} * 2 + 1] + lows[${move}]];
      uppers[places[${move} * 2]] = targets[places[${move} * 2 + 1] + highs[${move}]];`;
  }

  /** Declares twice the cost. */
  private cost(name: string): Block {
    const ofPrices = block`
      for number in 0..${this.noLevel} {
        if (segments[number] != 1 && segments[number] != -1) continue;
        real level = bases[number];
        ${this.addVectorPart("number", true)}
        ${name} += 2 * prices[number] * abs(level - (segments[number] > 0 ? uppers[number] : lowers[number]));
      }`;
    return block`
      real ${name} = 0;
      ${this.overAxes(block`${name} += vector[axis] * vector[axis];`)}
      ${this.hasPrices && ofPrices}`;
  }

  /** Finds the first move that lies between two values, or that a rule forbids. With none, the node is the best plan. */
  private examine(): Block {
    const { choices } = this;
    return block`
      index fitting = 0;
      for move in 0..${choices.count} {
        index number = places[move * 2];
        row own = targets[places[move * 2 + 1]];
        real level = bases[number];
        ${this.addVectorPart("number")}
        index taken = lows[move];
        while (taken < highs[move] && own[taken + 1] - level < level - own[taken]) most ${choices.mostValues} taken += 1;
        chosen[${choices.slotOf("move")}] = taken;
        real offset = level - own[taken];
        real room = (${this.toleranceOf(value`number`)}) * ${this.tolerances.room};
        cuts_above = offset > 0;
        if ((offset > room && taken < highs[move]) || (-offset > room && taken > lows[move])) { split = move; break; }
        ${choices.hasRules && block`if (rules[${choices.rulesOf("move")} + taken] == 0) { ${this.findOpen()} break; }`}
        fitting += 1;
      }
      if (fitting == ${choices.count}) {
        least_cost = cost;
        ${choices.keep()}
        ${this.outputLevels("found")}
      }`;
  }

  /** The last of a broken rule's links that still has a choice, or else its own move. */
  private findOpen(): Block {
    const { choices } = this;
    const ofLinks = Array.from({ length: choices.linkCount }, (_, at) => {
      const { slot, stride } = choices.linkOf("move", at);
      const [link, strideName] = [`link${at}`, `stride${at}`];
      const isMove =
        choices.first > 0
          ? value`${strideName} > 0 && ${link} >= ${choices.first}`
          : value`${strideName} > 0`;
      const other = value`${link} - ${choices.first}`;
      return block`
        index ${link} = ${slot};
        index ${strideName} = ${stride};
        if (${isMove} && lows[${other}] < highs[${other}]) split = ${other};`;
    });
    return block`
      if (lows[move] < highs[move]) split = move;
      ${ofLinks}
      if (split < ${choices.count}) cuts_above = chosen[${choices.slotOf("split")}] < highs[split];`;
  }

  private split(): Block {
    return block`
      index cut = chosen[${this.choices.slotOf("split")}];
      index entry = depth * 5;
      branches[entry] = split;
      branches[entry + 1] = lows[split];
      branches[entry + 2] = highs[split];
      branches[entry + 3] = cuts_above ? cut + 1 : lows[split];
      branches[entry + 4] = cuts_above ? highs[split] : cut - 1;
      depth += 1;
      ${this.narrow("split", value`cuts_above ? lows[split] : cut`, value`cuts_above ? cut : highs[split]`)}`;
  }

  private backtrack(): Block {
    return block`
      while (depth > 0) most ${this.mostDepth} {
        index entry = (depth - 1) * 5;
        index move = branches[entry];
        flag untried = branches[entry + 3] <= branches[entry + 4];
        ${this.narrow("move", value`branches[untried ? entry + 3 : entry + 1]`, value`branches[untried ? entry + 4 : entry + 2]`)}
        branches[entry + 3] = branches[entry + 4] + 1;
        if (untried) break;
        depth -= 1;
      }`;
  }
}
