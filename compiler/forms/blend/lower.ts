// The search of a blend. runtime/blend.ts is written by hand as its check, and does the same operations in the same order.
import { pointLengthOf, storedGridOf, WEIGHT_BITS } from "../../../runtime/blend.js";
import {
  type BlendAxis,
  type BlendController,
  type BlendFormulas,
  type StoredFormula,
  type StoredNumbers,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import { storedFormulasOf } from "../../../runtime/formulas.js";
import type { Operator } from "../../automaton/expression.js";
import { spanOf } from "../../automaton/intervals.js";
import {
  type Block,
  type ConstantArray,
  constants,
  type Definition,
  prefixed,
  type Routine,
  type Value,
} from "../../code/form.js";
import { clampedTo } from "../../code/helpers.js";
import { loweredOperation } from "../../code/operations.js";
import { block, literal, routine, value } from "../../code/template.js";
import { NO_ANSWER } from "../form.js";

/** `searches` has the definitions of each member. */
export function loweredBlend(
  controller: BlendController,
  searches: readonly Definition[][],
): Definition[] {
  const blend = new BlendSearch(controller);
  const members = searches.flatMap((definitions, member) =>
    prefixed(`member${member}_`, definitions.map(outOfLine)),
  );
  return [
    ...blendArraysOf(controller),
    ...members,
    blend.adding("places"),
    blend.adding("drifts"),
    blend.memberSearch(),
    blend.search(),
  ];
}

/** Only one member runs at a time, so each gets a frame of its own. */
function outOfLine(definition: Definition): Definition {
  return definition.kind === "routine" && definition.name === "search"
    ? { ...definition, isInline: false, isAlternative: true }
    : definition;
}

/** Those beside the members' own. */
export function blendArraysOf(controller: BlendController): ConstantArray[] {
  const stored = storedNumbersOf(controller);
  const formulas = storedFormulasOf(controller);
  return [
    ...controller.blend.axes.map((axis, at) =>
      constants(
        `grid${at}`,
        `The operating points along parameter ${axis.parameter}.`,
        storedGridOf(stored, axis),
      ),
    ),
    ...(["places", "drifts"] as const).flatMap((key) =>
      formulas[key].tables.map((table, at) =>
        constants(`${key}_constants${at}`, `Constants of the ${key}.`, table),
      ),
    ),
  ];
}

class BlendSearch {
  private readonly stored: StoredNumbers;
  private readonly isFixed: boolean;
  private readonly one: number;
  private readonly formulas: BlendFormulas;

  constructor(private readonly controller: BlendController) {
    this.stored = storedNumbersOf(controller);
    this.isFixed = this.stored.format === "fixed";
    this.one = this.isFixed ? 2 ** WEIGHT_BITS : 1;
    this.formulas = storedFormulasOf(controller);
  }

  search(): Routine {
    const { axes } = this.controller.blend;
    const { parameters, outputs } = this.stored;
    const { length: driftCount } = this.formulas.drifts.results;
    const totals = outputs.map((_, index) => `total${index}`);
    const finish = (total: string): Value =>
      this.isFixed ? value`narrow(${total}, ${WEIGHT_BITS})` : value`${total}`;
    return routine`
      int search(int status, array parameters, array outputs) {
        real point[${pointLengthOf(this.controller)}];
        real answer[${outputs.length}];
        for position in 0..${parameters.length} unrolled point[position] = parameters[position];
        ${axes.length > 0 && block`add_places(0, point);`}
        ${axes.map((axis, at) => this.locating(axis, at))}
        ${totals.map((total) => block`sum ${total} = 0;`)}
        for corner in 0..${2 ** axes.length} {
          index member = 0;
          real weight = ${this.one};
          ${axes.map((axis, at) => this.weighing(axis, at))}
          if (weight == 0) continue;
          ${driftCount > 0 && block`add_drifts(member, point);`}
          int ending = member_search(member, point, answer);
          if (ending == ${NO_ANSWER}) return ${NO_ANSWER};
          if (status != 1 && ending != 0) status = ending;
          ${totals.map((total, index) => block`${total} += sum(weight) * answer[${index}];`)}
        }
        ${totals.map((total, index) => block`outputs[${index}] = ${clampedTo(outputs[index], finish(total))};`)}
        return status;
      }`;
  }

  /** Finds the interval of the grid that a parameter is in, and how far along that it lies. */
  private locating(axis: BlendAxis, at: number): Block {
    const [grid, place, cell, share] = ["grid", "place", "cell", "share"].map(
      (name) => `${name}${at}`,
    );
    const ends = spanOf(storedGridOf(this.stored, axis));
    const [past, width] = [
      value`${place} - ${grid}[${cell}]`,
      value`${grid}[${cell} + 1] - ${grid}[${cell}]`,
    ];
    return block`
      real ${place} = ${clampedTo(ends, value`point[${this.stored.parameters.length + at}]`)};
      index ${cell} = 0;
      while (${place} > ${grid}[${cell} + 1]) most ${axis.values.length - 2} ${cell} += 1;
      real ${share} = ${this.isFixed ? value`real(quotient(sum(${past}) * ${this.one}, ${width}))` : value`${past} / ${width}`};
      ${this.controller.blend.isNearest && block`${share} = ${share} > ${this.one / 2} ? ${this.one} : 0;`}`;
  }

  /** Each bit of a corner says at which end of an axis's interval it lies. */
  private weighing(axis: BlendAxis, at: number): Block {
    const [side, share] = [`side${at}`, `share${at}`];
    const factor = value`${side} == 1 ? ${share} : ${this.one} - ${share}`;
    return block`
      index ${side} = ${at === 0 ? value`corner` : value`corner / ${2 ** at}`} % 2;
      member = member * ${axis.values.length} + ${`cell${at}`} + ${side};
      weight = ${this.isFixed ? value`real(narrow(sum(weight) * ${factor}, ${WEIGHT_BITS}))` : value`weight * ${factor}`};`;
  }

  memberSearch(): Routine {
    const among = (first: number, end: number): Block => {
      if (end - first === 1) return block`ending = ${`member${first}_search`}(0, point, answer);`;
      const middle = Math.floor((first + end) / 2);
      return block`if (member < ${middle}) ${among(first, middle)} else ${among(middle, end)}`;
    };
    return routine`
      int member_search(index member, array point, array answer) {
        int ending = 0;
        ${among(0, this.controller.blend.members.length)}
        return ending;
      }`;
  }

  /** Writes the results of some formulas after the blend's own parameters. */
  adding(key: keyof BlendFormulas): Routine {
    const { values, results } = this.formulas[key];
    const writing = results.map((result, at) => {
      const found = value`${`value${result}`}`;
      const finite = this.isFixed ? found : value`is_finite(${found}) ? ${found} : 0`;
      return block`point[${this.stored.parameters.length + at}] = ${finite};`;
    });
    return routine`
      void ${`add_${key}`}(index member, array point) {
        ${values.map((formula, at) => block`real ${`value${at}`} = real(${this.valueOf(key, formula)});`)}
        ${writing}
      }`;
  }

  private valueOf(key: keyof BlendFormulas, formula: StoredFormula): Value {
    if (typeof formula === "number") return literal(formula);
    const [operator, ...parts] = formula as [string, ...StoredFormula[]];
    const index = Number(parts[0]);
    const table = `${key}_constants${index}`;
    if (operator === "parameter") return value`point[${index}]`;
    if (operator === "value") return value`${`value${index}`}`;
    if (operator === "member") return value`${table}[member]`;
    if (operator === "entry")
      return value`${table}[position(${this.valueOf(key, parts[1])}, ${this.formulas[key].tables[index].length - 1})]`;
    return loweredOperation(
      operator as Operator,
      parts.map((part) => this.valueOf(key, part)),
    );
  }
}
