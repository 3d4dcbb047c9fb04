// The interior-point method, which runtime/stages/ explains. That is written by hand as a check, and does the same
// operations in the same order.
import {
  type StagedController,
  type StoredNumbers,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import {
  LEAST_PRICE,
  STAGE_TOLERANCES,
  type StagedProgram,
  type StageTolerances,
  STEP_SHARE,
} from "../../../runtime/stages/program.js";
import type { Block, Definition, Routine, Value } from "../../code/form.js";
import { block, routine, type Statements, value } from "../../code/template.js";
import { sumOf } from "../../support/lists.js";
import { type Lowering, NO_ANSWER } from "../form.js";
import { searchBySolve, squareAdding, writingOutput } from "../solving/lower.js";
import { StageLayout } from "./layout.js";

export function loweredStages(controller: StagedController, lowering: Lowering): Definition[] {
  const stored = storedNumbersOf(controller);
  const layout = new StageLayout(controller.stages);
  const method = new InteriorPoint(controller.stages, layout, stored);
  return [
    ...layout.arrays(),
    searchBySolve(stored, lowering),
    method.solve(lowering.extrapolates),
    squareAdding(layout.size),
  ];
}

/** What it keeps of each limit. The last three are steps. */
const OF_LIMITS = [
  "levels",
  "multipliers",
  "rests",
  "slacks",
  "excesses",
  "weights",
  "rises",
  "slack_steps",
  "excess_steps",
];

class InteriorPoint {
  private readonly tolerances: StageTolerances;
  private readonly size: number;
  private readonly inputCount: number;
  private readonly stateCount: number;
  private readonly stageCount: number;

  constructor(
    private readonly program: StagedProgram,
    private readonly layout: StageLayout,
    private readonly stored: StoredNumbers,
  ) {
    this.tolerances = STAGE_TOLERANCES[stored.format === "f32" ? "f32" : "f64"];
    this.size = layout.size;
    this.inputCount = program.inputCount;
    this.stateCount = program.start.length;
    this.stageCount = program.stages.length;
  }

  solve(extrapolates: boolean): Routine {
    const { tolerances, program } = this;
    const writing = program.gains.map(([input, gain, offset], index) =>
      writingOutput(
        this.stored.outputs[index],
        index,
        value`${offset} + ${gain} * points[${input}]`,
      ),
    );
    return routine`
      int solve(array coordinates, array outputs) {
        ${this.allocate()}
        ${this.start()}
        int status = 3;
        real remaining = ${program.firstMultiplier};
        for iteration in 0..${program.cap + 1} {
          ${this.measure()}
          if (gap <= ${tolerances.gap} && residual <= ${tolerances.residual} && remaining <= ${tolerances.remaining}) {
            status = passed > ${tolerances.passed} ? 1 : 0;
            break;
          }
          if (iteration == ${program.cap}) break;
          ${this.factor()}
          ${this.findStep()}
          ${this.move()}
        }
        ${!extrapolates && block`if (status == 1) return ${NO_ANSWER};`}
        ${writing}
        return status;
      }`;
  }

  private allocate(): Block {
    const { size, stageCount, layout } = this;
    return block`
      real givens[${layout.givens.length}];
      // For each stage: its variables, their gradient and then their step, and the Hessian of all costs from it on.
      real points[${stageCount * size}];
      real steps[${stageCount * size}];
      real hessians[${stageCount * size * size}];
      real factors[${size}];
      // For each limit.
      ${OF_LIMITS.map((name) => block`real ${name}[${layout.limitCount}];`)}
      // These are written before they are read, but static analysers cannot tell.
      ${[...OF_LIMITS, "points", "steps"].map((name) => block`${name}[0] = 0;`)}`;
  }

  private start(): Block {
    const { size, inputCount, stateCount, layout } = this;
    const { firstMultiplier } = this.program;
    const termCount = sumOf(layout.givens, ({ length }) => (length - 1) / 2);
    const adding = block`
      for term in given_starts[number]..given_starts[number + 1] most ${termCount / layout.givens.length}
        level += given_weights[term] * coordinates[given_columns[term]];`;
    const states = block`
      real level = givens[own[${layout.columns.offsets} + state_number]];
      if (stage > 0) ${this.plusRow("level", this.earlierDynamics(), "points", value`first - ${size}`)}
      points[first + ${inputCount} + state_number] = level;`;
    const limit = block`
      real price = max(givens[facts[2]], ${LEAST_PRICE});
      real level = givens[facts[1]];
      ${this.plusRow("level", value`facts[0]`, "points")}
      multipliers[number] = min(${firstMultiplier}, price / 2);
      rests[number] = price - multipliers[number];
      real product = ${firstMultiplier} * max(1, abs(level));
      slacks[number] = product / multipliers[number];
      excesses[number] = product / rests[number];
      rises[number] = 0;
      slack_steps[number] = 0;
      excess_steps[number] = 0;`;
    const stage = block`
      ${this.overStates(states)}
      for input in 0..${inputCount} {
        real level = 0;
        ${this.overStates(block`level += feedback[input * ${stateCount} + state_number] * points[first + ${inputCount} + state_number];`)}
        points[first + input] = level;
      }
      ${this.overLimits(limit)}`;
    return block`
      for number in 0..${layout.givens.length} {
        real level = given_constants[number];
        ${termCount > 0 && adding}
        givens[number] = level;
      }
      ${this.overStages(stage)}`;
  }

  private measure(): Block {
    const limit = block`
      real level = givens[facts[1]];
      ${this.plusRow("level", value`facts[0]`, "points")}
      levels[number] = level;
      gap = gap + multipliers[number] * slacks[number] + rests[number] * excesses[number];
      real mismatch = level + slacks[number] - excesses[number] - givens[facts[3]] * multipliers[number];
      residual = max(residual, abs(mismatch) / (1 + abs(level)));
      if (facts[4] == 1) passed = max(passed, level);`;
    return block`
      real gap = 0;
      real residual = 0;
      real passed = 0;
      ${this.overStages(this.overLimits(limit))}
      gap /= ${this.pairCount};`;
  }

  private factor(): Block {
    const { size, inputCount, stateCount, stageCount, tolerances } = this;
    const loading = (row: Value): Block =>
      block`for axis in 0..${size} factors[axis] = rows[${row} * ${size} + axis];`;
    const ofLater = block`
      index pivot = start + ${size * size} + (${inputCount} + state_number) * ${size + 1};
      ${loading(this.dynamics(value`state_number`))}
      for later in state_number + 1..${stateCount} most ${(stateCount - 1) / 2}
        ${this.addRow("factors", value`0`, value`hessians[pivot + later - state_number]`, this.dynamics(value`later`))}
      add_square(hessians, start, factors, hessians[pivot]);`;
    const limit = block`
      weights[number] = 1 / ((slacks[number] + ${tolerances.slack}) / multipliers[number] + (excesses[number] + ${tolerances.slack}) / rests[number] + givens[facts[3]]);
      ${loading(value`facts[0]`)}
      add_square(hessians, start, factors, weights[number]);`;
    const stage = block`
      index start = first * ${size};
      for entry in 0..${size * size} hessians[start + entry] = 0;
      for axis in 0..${size} hessians[start + axis * ${size + 1}] = ${tolerances.curvature};
      ${stateCount > 0 && block`if (stage < ${stageCount - 1}) ${this.overStates(ofLater)}`}
      ${this.overSquares(block`${loading(value`square_rows[square]`)} add_square(hessians, start, factors, square_weights[square]);`)}
      ${this.overLimits(limit)}`;
    return block`
      // Riccati's recursion.
      ${this.overStages(stage, true)}`;
  }

  private findStep(): Block {
    return block`
      // The first step aims at zero, and shows how far the second should.
      real target = 0;
      real correction = 0;
      real shortening = 0;
      for attempt in 0..2 {
        ${this.overStages(this.back(), true)}
        shortening = 0;
        real crossed = 0;
        ${this.overStages(this.forward())}
        correction = 1 / max(1, shortening);
        real share = clamp(1 - correction + correction * correction * (crossed / ${this.pairCount}) / gap, 0, 1);
        target = share * share * share * gap;
      }`;
  }

  private back(): Block {
    const { size, inputCount, stateCount, stageCount, layout } = this;
    const first = value`first`;
    const square = block`
      real level = 0;
      ${this.plusRow("level", value`square_rows[square]`, "points")}
      ${this.addRow("steps", first, value`square_weights[square] * level`, value`square_rows[square]`)}`;
    const limit = block`
      real corrected = correction * rises[number];
      real slack = (target - corrected * slack_steps[number]) / multipliers[number];
      real excess = (target + corrected * excess_steps[number]) / rests[number];
      rises[number] = levels[number] - givens[facts[3]] * multipliers[number] + slack - excess;
      slack_steps[number] = slack - slacks[number];
      excess_steps[number] = excess - excesses[number];
      ${this.addRow("steps", first, value`multipliers[number] + weights[number] * rises[number]`, value`facts[0]`)}`;
    const ofLater = this.addRow(
      "steps",
      first,
      value`steps[first + ${size + inputCount} + state_number]`,
      this.dynamics(value`state_number`),
    );
    return block`
      for axis in 0..${size} steps[first + axis] = givens[own[${layout.columns.gradient} + axis]];
      ${this.overSquares(square)}
      ${this.overLimits(limit)}
      ${stateCount > 0 && block`if (stage < ${stageCount - 1}) ${this.overStates(ofLater)}`}
      for input in 0..${inputCount} {
        index start = (first + input) * ${size};
        for later in input + 1..${size} steps[first + later] -= hessians[start + later] * steps[first + input];
        steps[first + input] /= hessians[start + input];
      }`;
  }

  private forward(): Block {
    const { size, inputCount } = this;
    const state = block`
      real level = 0;
      if (stage > 0) ${this.plusRow("level", this.earlierDynamics(), "steps", value`first - ${size}`)}
      steps[first + ${inputCount} + state_number] = level;`;
    const limit = block`
      real level = rises[number];
      ${this.plusRow("level", value`facts[0]`, "steps")}
      real rise = weights[number] * level;
      real of_multiplier = rise / multipliers[number];
      real of_rest = rise / rests[number];
      rises[number] = rise;
      slack_steps[number] -= slacks[number] * of_multiplier;
      excess_steps[number] += excesses[number] * of_rest;
      shortening = max(shortening, max(-of_multiplier, of_rest));
      shortening = max(shortening, -min(slack_steps[number] / slacks[number], excess_steps[number] / excesses[number]));
      crossed += rise * (slack_steps[number] - excess_steps[number]);`;
    return block`
      ${this.overStates(state)}
      for solved in 0..${inputCount} {
        index input = ${inputCount - 1} - solved;
        index start = (first + input) * ${size};
        real level = -steps[first + input];
        for later in input + 1..${size} level -= hessians[start + later] * steps[first + later];
        steps[first + input] = level;
      }
      ${this.overLimits(limit)}`;
  }

  private move(): Block {
    return block`
      real length = 1 / max(1, shortening / ${STEP_SHARE});
      for entry in 0..${this.stageCount * this.size} points[entry] += length * steps[entry];
      for number in 0..${this.layout.limitCount} {
        multipliers[number] += length * rises[number];
        rests[number] -= length * rises[number];
        slacks[number] += length * slack_steps[number];
        excesses[number] += length * excess_steps[number];
      }
      remaining -= length * remaining;`;
  }

  private get pairCount(): number {
    return 2 * this.layout.limitCount;
  }

  /** Declares the `stage`, its `own` numbers, and the place of its `first` variable. */
  private overStages(body: Statements, isBackwards = false): Block {
    const { stageCount, size, layout } = this;
    return block`
      for ${isBackwards ? "done" : "stage"} in 0..${stageCount} {
        ${isBackwards && block`index stage = ${stageCount - 1} - done;`}
        row own = stages[stage * ${layout.columns.count}];
        index first = stage * ${size};
        ${body}
      }`;
  }

  /** Declares the limit's `number` and its `facts`. */
  private overLimits(body: Block): Block {
    const { columns, limitCount } = this.layout;
    return block`
      for number in own[${columns.limits}]..own[${columns.limits + 1}] most ${limitCount / this.stageCount} {
        row facts = limits[number * 5];
        ${body}
      }`;
  }

  private overSquares(body: Block): Statements {
    const [{ squares }, count] = [
      this.layout.columns,
      sumOf(this.program.stages, (stage) => stage.squares.length),
    ];
    return (
      count > 0 &&
      block`for square in own[${squares}]..own[${squares + 1}] most ${count / this.stageCount} ${body}`
    );
  }

  private overStates(body: Block): Statements {
    return this.stateCount > 0 && block`for state_number in 0..${this.stateCount} ${body}`;
  }

  private dynamics(state: Value): Value {
    return value`own[${this.layout.columns.dynamics} + ${state}]`;
  }

  private earlierDynamics(): Value {
    const { count, dynamics } = this.layout.columns;
    return value`stages[(stage - 1) * ${count} + ${dynamics} + state_number]`;
  }

  private plusRow(sum: string, row: Value, array: string, start = value`first`): Block {
    return block`
      row entries = rows[${row} * ${this.size}];
      for axis in 0..${this.size} ${sum} += entries[axis] * ${array}[${start} + axis];`;
  }

  private addRow(array: string, start: Value, factor: Value, row: Value): Block {
    return block`
      real force = ${factor};
      row added = rows[${row} * ${this.size}];
      for axis in 0..${this.size} ${array}[${start} + axis] += force * added[axis];`;
  }
}
