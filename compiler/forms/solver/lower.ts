// The dual active-set method of Goldfarb and Idnani (1983), which runtime/solver/ explains. That is written by hand as
// a check, and does the same operations in the same order. Only a program with prices gets their code.
import {
  type SolverController,
  type StoredNumbers,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import { UNLIMITED } from "../../../runtime/solver/program.js";
import { HELD } from "../../../runtime/solver/solver.js";
import type { Block, Definition, Routine, Value } from "../../code/form.js";
import { clampedTo } from "../../code/helpers.js";
import { block, routine, value } from "../../code/template.js";
import { NO_ANSWER } from "../form.js";
import { projecting } from "../rows.js";
import { solverArraysOf, WorkingSet } from "./working-set.js";

export function loweredSolver(controller: SolverController, extrapolates: boolean): Definition[] {
  const stored = storedNumbersOf(controller);
  const search = routine`
    inline int search(int status, array parameters, array outputs) {
      ${projecting(stored)}
      int ending = solve(coordinates, outputs);
      return status == 0 || ending == ${NO_ANSWER} ? ending : status;
    }`;
  return [
    ...solverArraysOf(controller),
    search,
    new ActiveSet(controller).solve(stored, extrapolates),
  ];
}

class ActiveSet extends WorkingSet {
  private readonly hasPrices = this.program.prices !== undefined;
  /** In place of a level, and of a slot. */
  private readonly noLevel = this.program.normals.length;
  private readonly noSlot = this.capacity + 1;

  solve(stored: StoredNumbers, extrapolates: boolean): Routine {
    const { noLevel, noSlot } = this;
    const { cap } = this.program;
    return routine`
      int solve(array coordinates, array outputs) {
        ${this.start()}
        for iteration in 0..${cap + 1} {
          if (picked == ${noLevel}) ${stored.format === "f32" ? this.pickOrRestore() : this.pick()}
          if (picked == ${noLevel}) status = 0;
          if (picked == ${noLevel} || iteration == ${cap}) break;
          ${this.express()}
          ${this.ratioTest()}
          if (!independent && blocker == ${noSlot}) ${this.relax()}
          ${this.takeStep()}
        }
        ${!extrapolates && block`if (status == 1) return ${NO_ANSWER};`}
        ${this.finish(stored)}
        return status;
      }`;
  }

  /** The unconstrained optimum, at which the vector is zero. */
  private start(): Block {
    const { noLevel, capacity } = this;
    const { length: dimension } = this.program.levels[0];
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
      real multiplier = 0;
      ${this.overAxes(block`vector[axis] = 0;`)}
      for number in 0..${noLevel} {
        row slopes = levels[number * ${dimension}];
        real level = 0;
        for axis in 0..${dimension} unrolled level += slopes[axis] * coordinates[axis];
        bases[number] = level;
        segments[number] = 0;
      }`;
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
        if (iteration > 0) ${this.addVectorPart("number", true)}
        real above = level - limits[number * 3 + 1];
        real below = limits[number * 3] - level;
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
        if (picked != ${this.noLevel} || iteration == count || attempt > 0) break;
        // On a long path the held levels drift. Put them back on their limits, and look again.
        for slot in 0..count most ${this.capacity / 2} {
          index held = members[slot];
          real level = bases[held];
          ${this.addVectorPart("held")}
          real drift = level - (${side} > 0 ? limits[held * 3 + 1] : limits[held * 3]);
          real share = (sides[slot] > 0 ? drift : -drift) / squares[slot];
          index start = slot * ${this.width};
          ${this.overAxes(block`vector[axis] -= share * basis[start + axis];`)}
        }
      }`;
  }

  private ratioTest(): Block {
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
      flag independent = count < ${this.capacity} && rate > noise;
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

  private takeStep(): Block {
    const { hasPrices, noLevel } = this;
    const passing = block`
      if (blocker == count) {
        // It is cheaper to pass the limit.
        segments[picked] += sign > 0 ? 1 : -1;
        picked = ${noLevel};
        continue;
      }`;
    const freedSegment = value`weights[blocker] > 0 ? former_segments[blocker] : former_segments[blocker] + sides[blocker]`;
    const ofSlots = ["members", "sides", "multipliers", ...(hasPrices ? ["former_segments"] : [])];
    return block`
      if (independent) {
        ${this.overAxes(block`vector[axis] -= step * across[axis];`)}
        excess -= step * rate;
      }
      for slot in 0..count multipliers[slot] -= step * weights[slot];
      multiplier += step;
      if (blocker == ${this.noSlot}) {
        // The level is held at its limit.
        members[count] = picked;
        sides[count] = sign > 0 ? 1 : -1;
        multipliers[count] = multiplier;
        ${hasPrices && block`former_segments[count] = segments[picked];`}
        segments[picked] = ${HELD};
        ${this.add()}
        picked = ${noLevel};
        continue;
      }
      ${hasPrices && passing}
      // Another level is let go.
      segments[members[blocker]] = ${hasPrices ? freedSegment : 0};
      ${this.remove(ofSlots.map((array) => block`${array}[before] = ${array}[slot];`))}`;
  }

  private finish({ outputs }: StoredNumbers): Block {
    const writing = this.program.gains.map(([gain, offset], index) => {
      const name = `output${index}`;
      return block`
        real ${name} = ${offset} + ${gain} * bases[${index}];
        if (!is_finite(${name}) && status == 0) status = 3;
        outputs[${index}] = is_finite(${name}) ? ${clampedTo(outputs[index], value`${name}`)} : ${outputs[index].fallback};`;
    });
    return block`
      // The outputs are the first levels. One that is held is its limit, to the last bit.
      for number in 0..${outputs.length} {
        real level = bases[number];
        ${this.addVectorPart("number")}
        bases[number] = level;
      }
      for slot in 0..count {
        index held = members[slot];
        if (held < ${outputs.length}) bases[held] = sides[slot] > 0 ? limits[held * 3 + 1] : limits[held * 3];
      }
      ${writing}`;
  }

  private addVectorPart(number: string, isForEach = false): Block {
    return this.overNormal(number, block`level += normal[axis] * vector[axis];`, isForEach);
  }

  private toleranceOf(number: Value): Value {
    return value`limits[${number} * 3 + 2] + ${this.tolerances.ofLevel} * abs(bases[${number}])`;
  }
}
