import type { Dialect, Lines } from "../dialect.js";
import { realPositionsOf } from "../layout.js";
import { TableText } from "./table-text.js";

/** The parts of a lookup that only a compact table has: its projection, its mirror and its lists. */
export class CompactWriter extends TableText {
  /** The array that takes the place of the parameters. */
  readonly coordinates = this.named("coordinates");

  functions(): string[] {
    const { mirror, lists } = this.controller;
    return [
      ...this.workspace().sections,
      ...(mirror !== undefined || lists ? [this.rowFunction("plane")] : []),
      ...(lists ? [this.excessFunction(), this.nearestFunction()] : []),
    ];
  }

  /** Computes the coordinates, and then those of the image if the point lies beyond the mirror. */
  projection(point: string): Lines {
    const { dialect, coordinates } = this;
    const { projection = [] } = this.stored;
    const { mirror } = this.controller;
    const computed = [
      ...this.workspace().locals,
      ...projection.flatMap((row, axis) => this.coordinate(point, row, axis)),
    ];
    if (mirror === undefined) return computed;
    const side = this.call(
      "plane_value",
      dialect.index(mirror * this.layout.planes.stride),
      coordinates,
    );
    return [
      ...computed,
      dialect.declaration("sum", "side", side),
      ...dialect.when(
        `side > ${dialect.literal(0)}`,
        projection.map((_, axis) =>
          this.storingIn(coordinates, axis, `-${dialect.element(coordinates, axis)}`),
        ),
      ),
    ];
  }

  /** An output's value, turned about the middle of its limits if the point was mirrored. */
  unmirrored(output: number, value: string): Lines {
    const { dialect } = this;
    const { min, max } = this.stored.outputs[output];
    const sum = this.stored.format === "f32" ? Math.fround(min + max) : min + max;
    const name = `value${output}`;
    const turned = dialect.rounded(`${dialect.literal(sum)} - ${name}`);
    return [
      dialect.declaration("sum", name, value, true),
      dialect.guard(`side > ${dialect.literal(0)}`, this.assigning(name, turned)),
    ];
  }

  private workspace(): ReturnType<Dialect["workspace"]> {
    return this.dialect.workspace(this.coordinates, this.layout.realPositions.length);
  }

  private coordinate(point: string, row: readonly number[], axis: number): Lines {
    const { dialect } = this;
    const positions = realPositionsOf(this.controller.parameters);
    const coefficient = (column: number): string => `(${dialect.literal(row[column])})`;
    const terms = positions.flatMap((position, column) =>
      row[column] === 0
        ? []
        : [this.monomial(coefficient(column), [this.distance(point, position)])],
    );
    const name = `coordinate${axis}`;
    const value = this.isFixed
      ? this.helper("narrow", name, String(row[positions.length + 1]))
      : name;
    return [
      ...this.summing(this.monomial(coefficient(positions.length), []), terms, name),
      this.storingIn(this.coordinates, axis, dialect.stored(value)),
    ];
  }

  /** By how much a point breaks the worst facet of a region. It stops once that reaches a positive `limit`. */
  private excessFunction(): string {
    const { dialect } = this;
    const zero = dialect.literal(0);
    const first = `region + ${dialect.index(2)}`;
    const start = `${dialect.halved("facet")} * ${dialect.index(this.layout.planes.stride)}`;
    const isBelow = dialect.isEven("facet");
    return dialect.function(
      {
        name: this.named("excess"),
        parameters: { region: "index", limit: "sum", parameters: "given" },
        result: "sum",
      },
      [
        dialect.declaration("sum", "worst", zero, true),
        ...dialect.indexLoop("entry", first, `${first} + ${this.entry("regions", "region")}`, [
          dialect.declaration("index", "facet", this.entry("regions", "entry")),
          dialect.declaration("sum", "value", this.call("plane_value", start, "parameters")),
          dialect.declaration("sum", "height", dialect.choice(isBelow, "value", "-value")),
          dialect.guard("height <= worst", dialect.statement("continue")),
          this.assigning("worst", "height"),
          dialect.guard(
            `limit > ${zero} ${dialect.and} worst >= limit`,
            dialect.statement("break"),
          ),
        ]),
        this.returning("worst"),
      ],
    );
  }

  /** Turns the link to a list into that to the law of its region that the point is in, or misses least. */
  private nearestFunction(): string {
    const { dialect } = this;
    const { outside } = this.layout;
    const zero = dialect.literal(0);
    const startOf = (offset: number): string =>
      this.entry("lists", `link - ${dialect.index(offset)}`);
    const law = this.entry("regions", `best + ${dialect.index(1)}`);
    return dialect.function(
      {
        name: this.named("nearest_law"),
        parameters: { link: "index", parameters: "given" },
        result: "index",
      },
      [
        dialect.guard(`link <= ${dialect.index(outside)}`, this.returning("link")),
        dialect.declaration("index", "first", startOf(outside + 1)),
        dialect.declaration("index", "best", this.entry("listed", "first"), true),
        dialect.declaration("sum", "least", this.call("excess", "best", zero, "parameters"), true),
        ...dialect.indexLoop("entry", `first + ${dialect.index(1)}`, startOf(outside), [
          dialect.guard(`least <= ${zero}`, dialect.statement("break")),
          dialect.declaration("index", "region", this.entry("listed", "entry")),
          dialect.declaration("sum", "worst", this.call("excess", "region", "least", "parameters")),
          dialect.guard("worst >= least", dialect.statement("continue")),
          this.assigning("best", "region"),
          this.assigning("least", "worst"),
        ]),
        this.returning(`${dialect.index(this.controller.nodes.length)} + ${law}`),
      ],
    );
  }
}
