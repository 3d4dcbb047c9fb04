import { FIXED_BITS, FIXED_ONE } from "../../../runtime/arithmetic.js";
import {
  type Controller,
  type StoredNumbers,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import type { Interval } from "../../automaton/signal.js";
import type { ConstantArray, Dialect, Lines, RowView } from "../dialect.js";
import { type Layout, layoutOf } from "../layout.js";
import { lookupArraysOf } from "./arrays.js";

/** The names, sums and statements that the parts of one table's lookup are written with. */
export abstract class TableText {
  protected readonly stored: StoredNumbers;
  protected readonly layout: Layout;
  protected readonly isFixed: boolean;
  private arrayList?: readonly ConstantArray[];

  constructor(
    readonly controller: Controller,
    protected readonly dialect: Dialect,
    /** Starts the names of its arrays and functions. */
    protected readonly prefix: string,
  ) {
    this.stored = storedNumbersOf(controller);
    this.layout = layoutOf(controller);
    this.isFixed = this.stored.format === "fixed";
  }

  /** The row of a plane or law at an index, wherever its numbers are held. */
  protected rowOf(kind: "plane" | "law", index: string): RowView {
    const { dialect } = this;
    if (!this.layout[`${kind}s`].shared)
      return dialect.row("row", { name: this.named(`${kind}s`) }, index);
    const slopes = dialect.row(
      "row",
      { name: this.named(`${kind}_slopes`) },
      this.entry(`${kind}_starts`, index),
    );
    const { length } = this.layout.realPositions;
    return {
      ...slopes,
      at: (column) => (column === length ? this.afterSlopes(kind, index, 0) : slopes.at(column)),
    };
  }

  /** One of the numbers that follow a row's slopes: its constant, or then its shift. */
  protected afterSlopes(kind: "plane" | "law", index: string, position: number): string {
    const { dialect } = this;
    const { rows, shared } = this.layout[`${kind}s`];
    const { length } = rows[0];
    if (!shared)
      return this.entry(
        `${kind}s`,
        `${index} + ${dialect.index(this.layout.realPositions.length + position)}`,
      );
    return this.entry(
      `${kind}s`,
      length === 1 ? index : `${index} * ${dialect.index(length)} + ${dialect.index(position)}`,
    );
  }

  protected termsOf(row: RowView): string[] {
    return this.layout.realPositions.map((position, column) =>
      this.monomial(row.at(column), [
        this.controller.projection
          ? this.parameter(position)
          : this.distance("parameters", position),
      ]),
    );
  }

  /** What a row takes of a parameter. Fixed point has taken its origin off already. */
  protected distance(point: string, position: number): string {
    const { dialect } = this;
    const [value, { origin }] = [
      dialect.element(point, position),
      this.stored.parameters[position],
    ];
    if (this.isFixed || !origin) return value;
    return `(${dialect.rounded(`${value} - (${dialect.literal(origin)})`)})`;
  }

  protected constantOf(row: RowView): string {
    return this.monomial(row.at(this.layout.realPositions.length), []);
  }

  /** A coefficient times up to two factors. In fixed point all three kinds have one scale. */
  protected monomial(coefficient: string, factors: readonly string[]): string {
    const { dialect } = this;
    if (!this.isFixed)
      return factors.reduce((term, factor) => dialect.rounded(`${term} * ${factor}`), coefficient);
    const product =
      factors.length < 2
        ? (factors.at(0) ?? String(FIXED_ONE))
        : this.helper("narrow", dialect.wide(factors.join(" * ")), String(FIXED_BITS));
    return `${dialect.wide(coefficient)} * ${product}`;
  }

  /** Adds some terms to a first one, in order. */
  protected summing(first: string, terms: readonly string[], name = "value"): Lines {
    const { dialect } = this;
    return [
      dialect.declaration("sum", name, first, terms.length > 0),
      ...terms.map((term) => this.assigning(name, dialect.rounded(`${name} + ${term}`))),
    ];
  }

  /** A function that gives the value of the row at an index. */
  protected rowFunction(kind: "plane" | "law"): string {
    const row = this.rowOf(kind, "start");
    const terms = this.termsOf(row);
    return this.dialect.function(
      {
        name: this.named(`${kind}_value`),
        parameters: { start: "index", parameters: "given" },
        result: "sum",
        isInline: true,
      },
      [
        row.declaration,
        ...this.summing(this.constantOf(row), terms),
        ...this.ignoredUnless(terms.length > 0),
        this.returning("value"),
      ],
    );
  }

  protected ignoredUnless(readsParameters: boolean): Lines {
    return readsParameters ? [] : [this.dialect.ignored("parameters")];
  }

  protected parameter(position: number | string): string {
    return this.dialect.element("parameters", position);
  }

  protected entry(array: string, position: string): string {
    this.arrayList ??= lookupArraysOf(this.controller);
    const bits = this.arrayList.find(({ name }) => name === array)?.bits;
    return this.dialect.constant({ name: this.named(array), bits }, position);
  }

  protected named(name: string): string {
    return this.prefix + name;
  }

  protected call(name: string, ...operands: string[]): string {
    return this.helper(this.named(name), ...operands, ...this.dialect.context);
  }

  /** Calls a function that all tables of a file share. */
  protected helper(name: string, ...operands: string[]): string {
    return `${this.dialect.own(name)}(${operands.join(", ")})`;
  }

  protected clamped(value: string, { min, max }: Interval): string {
    return this.helper("clamp", value, this.dialect.literal(min), this.dialect.literal(max));
  }

  protected assigning(target: string, value: string): string {
    return this.dialect.statement(`${target} = ${value}`);
  }

  protected returning(value: string): string {
    return this.dialect.returning(value);
  }

  protected storingIn(array: string, position: string | number, value: string): string {
    return this.assigning(this.dialect.place(array, position), value);
  }
}
