// Squared soft limits as a part of the Hessian. runtime/solver/folding.ts explains it.
import { HELD } from "../../../runtime/solver/solver.js";
import type { Block, Routine, Value } from "../../code/form.js";
import { block, value } from "../../code/template.js";
import { squareAdding } from "../solving/lower.js";
import { ActiveSet } from "./active-set.js";

export class Folding extends ActiveSet {
  protected override readonly direction = "course";
  /** In place of a slot: a folded level comes back to its limit. */
  private readonly returningSlot = this.noSlot + 1;

  override routines(extrapolates: boolean): Routine[] {
    return [...super.routines(extrapolates), squareAdding(this.width)];
  }

  protected override allocate(): Block {
    const { width, noLevel } = this;
    return block`
      ${super.allocate()}
      // The side on which each level is folded, and the Hessian with those levels.
      int folds[${noLevel}];
      real hessian[${width * width}];
      real inverses[${width}];
      real course[${width}];
      for number in 0..${noLevel} folds[number] = 0;
      ${this.resetHessian()}
      ${this.overAxes(block`inverses[axis] = 1;`)}`;
  }

  protected override timesAcross(entry: Value): Value {
    return value`${super.timesAcross(entry)} * inverses[axis]`;
  }

  /** The normal is taken along the axes on which the Hessian is diagonal. */
  protected override loading(number: string, sign: Value): Block {
    const { width } = this;
    return block`
      ${super.loading(number, sign)}
      for axis in 0..${width} {
        for later in axis + 1..${width} most ${(width - 1) / 2} across[later] -= hessian[axis * ${width} + later] * across[axis];
      }`;
  }

  protected override expressPicked(): Block {
    return block`
      ${super.expressPicked()}
      ${this.overAxes(block`course[axis] = independent ? across[axis] : 0;`)}
      ${this.toVariables()}
      rate = (independent ? rate : 0) + compliances[picked];
      independent = independent || compliances[picked] > 0;`;
  }

  protected override ratioTest(): Block {
    return block`
      ${super.ratioTest()}
      // A folded level may also come back to its limit.
      index returning = 0;
      for number in 0..${this.noLevel} {
        if (folds[number] == 0) continue;
        real level = bases[number];
        real fall = 0;
        ${this.overNormal("number", block`fall += normal[axis] * course[axis]; level += normal[axis] * vector[axis];`, true)}
        if (folds[number] < 0) fall = -fall;
        real past = max(folds[number] > 0 ? level - ${this.limitOf("number", 1)} : ${this.limitOf("number", 0)} - level, 0);
        if (fall > 0 && past * ${this.tolerances.lead} < step * fall) {
          step = past / fall;
          blocker = ${this.returningSlot};
          returning = number;
        }
      }`;
  }

  protected override change(): Block {
    const { returningSlot } = this;
    return block`
      flag returns = blocker == ${returningSlot};
      if (!returns && (blocker != ${this.noSlot} || compliances[picked] == 0)) {
        ${super.change()}
        continue;
      }
      if (returns) {
        folds[returning] = 0;
        segments[returning] = 0;
        ${this.resetHessian()}
      } else {
        folds[picked] = sign > 0 ? 1 : -1;
        segments[picked] = ${HELD};
      }
      ${this.refactor()}
      if (!returns) picked = ${this.noLevel};`;
  }

  protected override takingShare(): Block {
    return block`
      ${this.overAxes(block`course[axis] = share * basis[start + axis];`)}
      ${this.toVariables()}
      ${this.overAxes(block`vector[axis] -= course[axis];`)}`;
  }

  private refactor(): Block {
    const { width } = this;
    return block`
      // Add the new square to the Hessian, or all that are left. Then find the working set in its metric.
      index lowest = returns ? 0 : picked;
      index beyond = returns ? ${this.noLevel} : picked + 1;
      for number in lowest..beyond most ${this.noLevel} {
        if (folds[number] == 0) continue;
        ${this.overAxes(block`course[axis] = 0;`)}
        ${this.overNormal("number", block`course[axis] = normal[axis];`)}
        add_square(hessian, 0, course, 1 / compliances[number]);
      }
      for axis in 0..${width} inverses[axis] = 1 / hessian[axis * ${width + 1}];
      index held_count = count most ${this.capacity};
      count = 0;
      for place in 0..held_count {
        index held = members[place];
        real held_sign = sides[place] > 0 ? 1 : -1;
        ${this.loading("held", value`held_sign`)}
        ${this.project()}
        ${this.add()}
      }`;
  }

  private resetHessian(): Block {
    const { width } = this;
    return block`
      for place in 0..${width * width} hessian[place] = 0;
      for axis in 0..${width} hessian[axis * ${width + 1}] = 1;`;
  }

  /** Turns a force in `course` into the move of the vector that it causes. */
  private toVariables(): Block {
    const { width } = this;
    return block`
      for done in 0..${width} {
        index axis = ${width - 1} - done;
        real move = course[axis] * inverses[axis];
        for later in axis + 1..${width} most ${(width - 1) / 2} move -= hessian[axis * ${width} + later] * course[later];
        course[axis] = move;
      }`;
  }
}
