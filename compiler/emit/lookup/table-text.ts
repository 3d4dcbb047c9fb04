import { FIXED_BITS, FIXED_ONE } from "../../../runtime/arithmetic.js";
import {
  type Controller,
  type StoredNumbers,
  storedNumbersOf,
} from "../../../runtime/controller.js";
import type { Dialect, Lines, RowView } from "../dialect.js";
import { type Layout, layoutOf } from "../layout.js";

/** The names, sums and statements that the parts of one table's lookup are written with. */
export abstract class TableText {
  protected readonly stored: StoredNumbers;
  protected readonly layout: Layout;
  protected readonly isFixed: boolean;

  constructor(
    protected readonly controller: Controller,
    protected readonly dialect: Dialect,
    /** Starts the names of its arrays and functions. */
    protected readonly prefix: string,
  ) {
    this.stored = storedNumbersOf(controller);
    this.layout = layoutOf(controller);
    this.isFixed = this.stored.format === "fixed";
  }

  protected termsOf(row: RowView): string[] {
    return this.layout.realPositions.map((position, column) =>
      this.monomial(row.at(column), [this.parameter(position)]),
    );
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

  /** Adds some terms to a first one, in order, as `value`. */
  protected summing(first: string, terms: readonly string[]): Lines {
    const { dialect } = this;
    return [
      dialect.declaration("sum", "value", first, terms.length > 0),
      ...terms.map((term) => this.assigning("value", dialect.rounded(`value + ${term}`))),
    ];
  }

  protected ignoredUnless(readsParameters: boolean): Lines {
    return readsParameters ? [] : [this.dialect.ignored("parameters")];
  }

  protected parameter(position: number | string): string {
    return this.dialect.element("parameters", position);
  }

  protected entry(array: string, position: string): string {
    return this.dialect.element(this.dialect.own(this.named(array)), position);
  }

  protected named(name: string): string {
    return this.prefix + name;
  }

  protected call(name: string, ...operands: string[]): string {
    return this.helper(this.named(name), ...operands);
  }

  /** Calls a function that all tables of a file share. */
  protected helper(name: string, ...operands: string[]): string {
    return `${this.dialect.own(name)}(${operands.join(", ")})`;
  }

  protected assigning(target: string, value: string): string {
    return this.dialect.statement(`${target} = ${value}`);
  }

  protected returning(value: string): string {
    return this.dialect.statement(`return ${value}`);
  }
}
