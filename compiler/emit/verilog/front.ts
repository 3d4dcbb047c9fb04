import { acceptedParametersOf, FIXED_ONE } from "../../../runtime/arithmetic.js";
import type { Lines } from "../../code/printer.js";
import { realPositionsOf } from "../../numbers/rows.js";
import type { Rows } from "../../solvers/subspaces.js";
import { type Stage, TablePart } from "./table-part.js";
import {
  clocked,
  FACTOR_BITS,
  field,
  isWithin,
  narrowed,
  partlyUsed,
  PORT_BITS,
  registered,
  signed,
  SUM_BITS,
  vector,
} from "./text.js";

/**
 * From the table's own `parameter`s to `is_accepted`, the `point` that the rows are applied to, and `is_value` for
 * each listed value. Each stage follows the one before in every clock.
 */
export class Front extends TablePart {
  stage(parameters: Stage): Stage {
    const { projection } = this.stored;
    const { mirror } = this.table;
    const reals = realPositionsOf(this.table.parameters).map(
      (position) => `$signed(${field(this.named("parameter", position), 0, FACTOR_BITS)})`,
    );
    const coordinates = projection?.map((_, axis) => this.named("coordinate", axis)) ?? reals;
    return {
      lines: [
        ...parameters.lines,
        ...this.checks(),
        ...(projection ? this.projection(projection, reals) : []),
        ...(mirror === undefined ? this.point(coordinates) : this.mirroring(mirror, coordinates)),
      ],
      readyAt: parameters.readyAt + 1 + (projection ? 2 : 0) + Number(mirror !== undefined),
    };
  }

  private checks(): Lines {
    const signals = acceptedParametersOf(this.stored);
    const tests = signals.flatMap(({ values = [] }, index) =>
      values.map(
        (value, position) =>
          `wire ${this.named("is_value", index, position)} = ${this.named("parameter", index)} == ${signed(PORT_BITS, value)};`,
      ),
    );
    const conditions = signals.map(
      (signal, index) =>
        signal.values?.map((_, position) => this.named("is_value", index, position)).join(" || ") ??
        isWithin(this.named("parameter", index), signal),
    );
    const accepted = this.named("is_accepted");
    return [
      ...tests,
      `reg ${accepted};`,
      ...clocked([`${accepted} <= (${conditions.join(")\n    && (") || "1'b1"});`]),
    ];
  }

  private projection(rows: Rows, reals: readonly string[]): Lines {
    return [
      "// The combinations of the parameters that the law depends on.",
      ...rows.flatMap((row, axis) => {
        const [sum, wide, coordinate] = ["projected", "wide_coordinate", "coordinate"].map((name) =>
          this.named(name, axis),
        );
        return [
          `reg signed ${vector(SUM_BITS)} ${sum};`,
          ...partlyUsed([
            `wire signed ${vector(SUM_BITS)} ${wide} = ${narrowed(sum, SUM_BITS, row[reals.length + 1])};`,
          ]),
          `reg signed ${vector(FACTOR_BITS)} ${coordinate};`,
          ...clocked([
            `${sum} <= ${valueOf(row, reals)};`,
            `${coordinate} <= ${field(wide, 0, FACTOR_BITS)};`,
          ]),
        ];
      }),
    ];
  }

  private mirroring(mirror: number, coordinates: readonly string[]): Lines {
    const isMirrored = this.named("is_mirrored");
    return [
      "// The table holds the states on one side of a plane, and the others are their images.",
      `reg ${isMirrored};`,
      `always @(posedge clk) ${isMirrored} <= ${valueOf(this.stored.planes[mirror], coordinates)} > ${signed(SUM_BITS, 0)};`,
      ...this.point(
        coordinates.map((coordinate) => `${isMirrored} ? -${coordinate} : ${coordinate}`),
      ),
    ];
  }

  private point(values: readonly string[]): Lines {
    return values.flatMap((value, axis) =>
      registered(this.named("point", axis), FACTOR_BITS, value),
    );
  }
}

function valueOf(row: readonly number[], operands: readonly string[]): string {
  const terms = operands.flatMap((operand, axis) =>
    row[axis] === 0 ? [] : [`(${signed(SUM_BITS, row[axis])}) * ${operand}`],
  );
  return [signed(SUM_BITS, row[operands.length] * FIXED_ONE), ...terms].join(" + ");
}
