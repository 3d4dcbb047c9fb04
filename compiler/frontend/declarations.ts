// The types that the statements of a model and of its step function share.

declare const brand: unique symbol;

/** A real-valued expression. Insert it into a formula with `${…}`. */
export interface Real {
  readonly [brand]: "real";
}

/** An expression that is true or false. Insert it into a formula with `${…}`. */
export interface Condition {
  readonly [brand]: "condition";
}

type Entry = number | boolean | Real | Condition;
type Entries = Entry | readonly Entry[] | readonly (readonly Entry[])[];

/**
 * What `${…}` accepts: a number or expression, an array of them (a vector), an array of rows
 * (a matrix), or a function that gives one of those for each step 0 … N − 1 of the horizon.
 */
export type Operand = Entries | ((step: number) => Entries);

/** A tag for a template that holds a formula, as in m.constrain`abs(x) <= 5`. */
export type FormulaTag<Result> = (strings: TemplateStringsArray, ...operands: Operand[]) => Result;

export interface Labels {
  readonly unit?: string;
  readonly description?: string;
}

/** A real signal has a range; a finite-valued one lists its values. */
export type NumericDomain = Labels &
  (
    { readonly range: readonly [min: number, max: number] } | { readonly values: readonly number[] }
  );

export type BooleanDomain = Labels & { readonly boolean: true };

/** Values of a signal that play a part of their own. */
export interface SpecialValues {
  /**
   * For an input or a command: the value for when there is no answer, or "previous" to keep the last one. It applies
   * at once. Without it, an input moves within its limits to the allowed value nearest to zero.
   */
  readonly fallback?: number | boolean | "previous";
  /** For a run-time parameter: where `analyze` holds it. By default, the allowed value nearest to the middle. */
  readonly nominal?: number | boolean;
}

export interface Declare {
  (name: string, domain: NumericDomain & SpecialValues): Real;
  (name: string, domain: BooleanDomain & SpecialValues): Condition;
}
