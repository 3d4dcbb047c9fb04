// The dual active-set method of Goldfarb and Idnani (1983), which runtime/solver/ explains. That is written by hand as
// a check, and does the same operations in the same order. Only a program with prices gets their code.
import { UNLIMITED } from "../../../runtime/solver/program.js";
import { HELD } from "../../../runtime/solver/solver.js";
import type { Block, Routine, Value } from "../../code/form.js";
import { block, routine, type Statements, value } from "../../code/template.js";
import { NO_ANSWER } from "../form.js";
import { writingOutput } from "../solving/lower.js";
import { triangleRow, WorkingSet } from "./working-set.js";

export class ActiveSet extends WorkingSet {
  protected readonly hasPrices = this.program.prices !== undefined;
  /** In place of a level, and of a slot. */
  protected readonly noLevel = this.program.normals.length;
  protected readonly noSlot = this.capacity + 1;

  /** How often the working set has changed. */
  protected readonly moves: Value = value`iteration`;
  protected readonly direction: string = "across";

  routines(extrapolates: boolean): Routine[] {
    const solve = routine`
      int solve(array coordinates, array outputs) {
        ${this.allocate()}
        ${this.start()}
        ${this.iterate(value`${this.program.cap}`)}
        ${this.finish(extrapolates)}
      }`;
    return [solve];
  }

  protected allocate(): Block {
    const { noLevel, capacity } = this;
    return block`
      ${this.allocateFactors()}
      // Each level where the vector is zero, and whether it lies below its limits, between or above them, or is held.
      real bases[${noLevel}];
      int segments[${noLevel}];
      // For each slot of the working set: its level, the limit that holds it, and its multiplier.
      index members[${capacity}];
      int sides[${capacity}];
      real multipliers[${capacity}];
      ${this.hasPrices && block`int former_segments[${capacity}];`}
      int status = 3;
      // The level that is being brought within its limits.
      index picked = ${noLevel};
      real sign = 0;
      real excess = 0;
      real multiplier = 0;`;
  }

  /** The unconstrained optimum, at which the vector is zero. */
  protected start(): Block {
    const { length: dimension } = this.program.levels[0];
    return block`
      ${this.overAll(block`vector[axis] = 0;`)}
      for number in 0..${this.noLevel} {
        row slopes = levels[number * ${dimension}];
        real level = 0;
        for axis in 0..${dimension} unrolled level += slopes[axis] * coordinates[axis];
        bases[number] = level;
        segments[number] = 0;
      }`;
  }

  /** Leaves the `status` 0 at the optimum, 1 if the limits cannot hold, and else as it was. */
  protected iterate(cap: Value): Block {
    const { noLevel, noSlot } = this;
    return block`
      for iteration in 0..${this.program.cap + 1} {
        if (picked == ${noLevel}) ${this.stored.format === "f32" ? this.pickOrRestore() : this.pick()}
        if (picked == ${noLevel}) status = 0;
        if (picked == ${noLevel} || iteration == ${cap}) break;
        ${this.expressPicked()}
        ${this.ratioTest()}
        if (!independent && blocker == ${noSlot}) ${this.relax()}
        if (independent) {
          ${this.overAxes(block`vector[axis] -= step * ${this.direction}[axis];`)}
          excess -= step * rate;
        }
        for slot in 0..count multipliers[slot] -= step * weights[slot];
        multiplier += step;
        ${this.afterStep()}
        ${this.change()}
      }`;
  }

  protected afterStep(): Statements {
    return [];
  }

  /** Declares `independent`, beside what `express` does. */
  protected expressPicked(): Block {
    return block`
      ${this.loading("picked", value`sign`)}
      ${this.express()}
      flag independent = count < ${this.capacity} && rate > noise;`;
  }

  protected limitOf(number: string, side: 0 | 1): Value {
    return side === 0 ? value`limits[${number} * 3]` : value`limits[${number} * 3 + 1]`;
  }

  private pick(): Block {
    const bySegment = (between: Value, beyond: Value): Value =>
      this.hasPrices ? value`segments[number] == 0 ? ${between} : ${beyond}` : between;
    return block`
      // Pick the most broken limit.
      real least = 0;
      for number in 0..${this.noLevel} {
        if (segments[number] == ${HELD}) continue;
        real level = bases[number];
        if (${this.moves} > 0) ${this.addVectorPart("number", true)}
        real above = level - ${this.limitOf("number", 1)};
        real below = ${this.limitOf("number", 0)} - level;
        real broken = ${bySegment(value`above > below ? above : below`, value`segments[number] > 0 ? -above : -below`)};
        if (broken > least && broken > ${this.toleranceOf(value`number`)}) {
          least = broken * ${this.tolerances.lead};
          picked = number;
          sign = ${bySegment(value`above > below ? 1 : -1`, value`segments[number] > 0 ? -1 : 1`)};
          excess = broken;
        }
      }
      multiplier = 0;`;
  }

  private pickOrRestore(): Block {
    const side = this.hasPrices
      ? value`former_segments[slot] == 0 ? sides[slot] : former_segments[slot]`
      : value`sides[slot]`;
    return block`
      for attempt in 0..2 {
        ${this.pick()}
        if (picked != ${this.noLevel} || ${this.moves} == count || attempt > 0) break;
        // On a long path the held levels drift. Put them back on their limits, and look again.
        for slot in 0..count most ${this.capacity / 2} {
          index held = members[slot];
          real level = bases[held];
          ${this.addVectorPart("held")}
          real drift = level - (${side} > 0 ? ${this.limitOf("held", 1)} : ${this.limitOf("held", 0)});
          real share = (sides[slot] > 0 ? drift : -drift) / squares[slot];
          index start = slot * ${this.width};
          ${this.takingShare()}
        }
      }`;
  }

  protected takingShare(): Block {
    return this.overSlot(block`vector[axis] -= share * basis[start + axis];`);
  }

  protected ratioTest(): Block {
    const { hasPrices } = this;
    const price = value`prices[members[slot]]`;
    const canBlock = hasPrices ? value`weight > 0 || ${price} < ${UNLIMITED}` : value`weight > 0`;
    const way = hasPrices
      ? value`weight > 0 ? multipliers[slot] : multipliers[slot] - ${price}`
      : value`multipliers[slot]`;
    const ownPrice = block`
      real rest = prices[picked] - multiplier;
      if (prices[picked] < ${UNLIMITED} && rest < step) { step = rest; blocker = count; }`;
    return block`
      // Its multiplier rises until it holds, unless another multiplier reaches its end first.
      real step = independent ? excess / rate : ${UNLIMITED};
      index blocker = ${this.noSlot};
      ${hasPrices && ownPrice}
      for slot in 0..count {
        real weight = weights[slot];
        if (${canBlock} && weight * weight > noise) {
          real ratio = max(${way} / weight, 0);
          if (ratio * ${this.tolerances.lead} < step) { step = ratio; blocker = slot; }
        }
      }`;
  }

  private relax(): Block {
    return block`
      // The limits contradict each other. Within the margin, the one that has to move least gives way.
      real allowed = ${this.toleranceOf(value`picked`)};
      real largest = allowed;
      for slot in 0..count {
        real slack = abs(weights[slot]) * ${this.toleranceOf(value`members[slot]`)};
        allowed += slack;
        if (slack > largest) { largest = slack; blocker = slot; }
      }
      if (!(excess <= allowed * ${this.tolerances.room})) { status = 1; break; }
      if (blocker == ${this.noSlot}) {
        bases[picked] -= sign * excess;
        picked = ${this.noLevel};
        continue;
      }
      real shift = excess / weights[blocker];
      bases[members[blocker]] += sides[blocker] > 0 ? shift : -shift;
      // It is let go without a step, as if its multiplier had fallen to zero.
      weights[blocker] = 1;
      step = 0;`;
  }

  /** The level is held, or passes its limit, or another is let go. */
  protected change(): Block {
    const { hasPrices, noLevel } = this;
    const passing = block`
      if (blocker == count) {
        // It is cheaper to pass the limit.
        segments[picked] += sign > 0 ? 1 : -1;
        picked = ${noLevel};
        continue;
      }`;
    const freedSegment = value`weights[blocker] > 0 ? former_segments[blocker] : former_segments[blocker] + sides[blocker]`;
    return block`
      if (blocker == ${this.noSlot}) {
        // The level is held at its limit.
        multipliers[count] = multiplier;
        ${this.hold("picked", value`sign > 0 ? 1 : -1`)}
        picked = ${noLevel};
        continue;
      }
      ${hasPrices && passing}
      // Another level is let go.
      ${this.release(hasPrices ? freedSegment : value`0`)}`;
  }

  protected hold(number: string, side: Value): Block {
    return block`
      members[count] = ${number};
      sides[count] = ${side};
      ${this.hasPrices && block`former_segments[count] = segments[${number}];`}
      segments[${number}] = ${HELD};
      ${this.add()}`;
  }

  /** Lets the slot `blocker` go into a segment. */
  private release(segment: Value): Block {
    const ofSlots = [
      "members",
      "sides",
      "multipliers",
      ...(this.hasPrices ? ["former_segments"] : []),
    ];
    return block`
      segments[members[blocker]] = ${segment};
      ${this.remove(ofSlots.map((array) => block`${array}[before] = ${array}[slot];`))}`;
  }

  /** What `settle` reads only once it is written, though static analysers cannot tell. */
  protected presetting(): Block {
    return block`members[0] = 0; sides[0] = 0; triangle[0] = 0; multipliers[0] = 0;`;
  }

  /** For a working set that comes from elsewhere. No level may lie beyond a limit with a price. */
  protected settle(): Block {
    const { capacity, noSlot } = this;
    const overPrice = block`force = min(force, prices[members[slot]] - force);`;
    return block`
      // Put the held levels on their limits, and let go of those that then pull the wrong way.
      for release in 0..${capacity + 1} {
        for slot in 0..count {
          index held = members[slot];
          index start = ${triangleRow("slot")};
          real left = sides[slot] > 0 ? bases[held] - ${this.limitOf("held", 1)} : ${this.limitOf("held", 0)} - bases[held];
          for earlier in 0..slot most ${capacity / 2} left -= triangle[start + earlier] * weights[earlier];
          weights[slot] = left;
          multipliers[slot] = left / squares[slot];
        }
        for done in 0..count {
          index slot = count - done - 1;
          index start = ${triangleRow("slot")};
          real weight = multipliers[slot];
          for earlier in 0..slot most ${capacity / 2} multipliers[earlier] -= weight * triangle[start + earlier];
        }
        index blocker = ${noSlot};
        real least = 0;
        for slot in 0..count {
          real force = multipliers[slot];
          ${this.hasPrices && overPrice}
          if (force < least) { least = force; blocker = slot; }
        }
        if (blocker == ${noSlot}) break;
        ${this.release(value`0`)}
      }
      ${this.overAxes(block`vector[axis] = 0;`)}
      for slot in 0..count {
        index start = slot * ${this.width};
        real share = weights[slot] / squares[slot];
        ${this.takingShare()}
      }`;
  }

  protected finish(extrapolates: boolean): Block {
    const { outputs } = this.stored;
    const writing = this.program.gains.map(([gain, offset], index) =>
      writingOutput(outputs[index], index, value`${offset} + ${gain} * bases[${index}]`),
    );
    return block`
      ${!extrapolates && block`if (status == 1) return ${NO_ANSWER};`}
      ${this.outputLevels("bases")}
      ${writing}
      return status;`;
  }

  protected outputLevels(array: string): Block {
    const { length } = this.stored.outputs;
    return block`
      // The outputs are the first levels. One that is held is its limit, to the last bit.
      for number in 0..${length} {
        real level = bases[number];
        ${this.addVectorPart("number")}
        ${array}[number] = level;
      }
      for slot in 0..count {
        index held = members[slot];
        if (held < ${length}) ${array}[held] = sides[slot] > 0 ? ${this.limitOf("held", 1)} : ${this.limitOf("held", 0)};
      }`;
  }

  protected addVectorPart(number: string, isForEach = false): Block {
    return this.overNormal(number, block`level += normal[axis] * vector[axis];`, isForEach);
  }

  protected toleranceOf(number: Value): Value {
    return value`limits[${number} * 3 + 2] + ${this.tolerances.ofLevel} * abs(bases[${number}])`;
  }
}
