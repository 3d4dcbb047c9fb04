import type { Comparison } from "../../automaton/step-program.js";
import { FormulaError, InputError, type Place, type Span } from "../../support/diagnostics.js";
import { parseFormula } from "./parser.js";
import { asCondition, condition, type Shaped, vector } from "./shapes.js";
import { type BinaryOperator, PLACEHOLDER, type Syntax } from "./syntax.js";

const MOST_QUOTED = 400;

function shortened(text: string): string {
  return text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)}…` : text;
}

/** A tagged template: the walk over its syntax, and the placing of faults in it. A subclass gives each part its meaning. */
export abstract class Template<Entry> {
  private readonly source: string;

  constructor(
    strings: readonly string[],
    protected readonly inserted: readonly unknown[],
    readonly place: Place,
  ) {
    this.source = strings.join(PLACEHOLDER);
  }

  /** The formula on one line, for messages. */
  get text(): string {
    return this.quote({ start: 0, end: this.source.length });
  }

  /** Runs an action on the formula's syntax, and gives any fault in it a file and line. */
  interpret<Result>(action: (syntax: Syntax) => Result): Result {
    try {
      return action(parseFormula(this.source));
    } catch (error) {
      if (!(error instanceof FormulaError)) throw error;
      const linesBefore = this.source.slice(0, error.span?.start ?? 0).split("\n").length - 1;
      const line = this.place.line === undefined ? undefined : this.place.line + linesBefore;
      const reason = `${error.message.replaceAll(PLACEHOLDER, "${…}")}\n  in: ${shortened(this.text)}`;
      throw new InputError(reason, { ...this.place, line });
    }
  }

  evaluate(syntax: Syntax): Shaped<Entry> {
    try {
      return this.meaningOf(syntax);
    } catch (error) {
      if (!(error instanceof FormulaError) || error.span) throw error;
      const part = this.quote(syntax);
      const isNamed = syntax.kind === "name" || syntax.kind === "inserted" || part === this.text;
      throw new FormulaError(
        isNamed ? error.message : `${error.message}\n  at: ${shortened(part)}`,
        syntax,
      );
    }
  }

  private meaningOf(syntax: Syntax): Shaped<Entry> {
    const evaluate = (inner: Syntax): Shaped<Entry> => this.evaluate(inner);
    switch (syntax.kind) {
      case "number":
      case "truth":
        return this.constant(syntax.value);
      case "name":
        return this.named(syntax.name);
      case "inserted":
        return this.read(this.inserted[syntax.index]);
      case "unary":
        return syntax.operator === "-"
          ? this.negative(evaluate(syntax.operand))
          : condition(this.not(asCondition(evaluate(syntax.operand))));
      case "binary":
        return this.binary(syntax.operator, evaluate(syntax.left), evaluate(syntax.right));
      case "comparison": {
        const operands = syntax.operands.map(evaluate);
        const links = syntax.operators.map((operator, index) =>
          this.compare(operator, operands[index], operands[index + 1]),
        );
        return condition(this.all(links));
      }
      case "if": {
        const test = asCondition(evaluate(syntax.condition));
        return this.choose(test, evaluate(syntax.whenTrue), evaluate(syntax.whenFalse));
      }
      case "call":
        return this.call(syntax.name, syntax.operands.map(evaluate));
      case "list":
        return vector(syntax.items.flatMap((item) => this.entriesOfItem(item)));
      case "element":
        return this.element(evaluate(syntax.vector), evaluate(syntax.index));
    }
  }

  /** The JavaScript value of a `${…}`. */
  abstract read(operand: unknown): Shaped<Entry>;
  protected abstract constant(value: number | boolean): Shaped<Entry>;
  protected abstract named(name: string): Shaped<Entry>;
  protected abstract negative(value: Shaped<Entry>): Shaped<Entry>;
  protected abstract not(test: Entry): Entry;
  protected abstract all(tests: readonly Entry[]): Entry;
  protected abstract binary(
    operator: BinaryOperator,
    left: Shaped<Entry>,
    right: Shaped<Entry>,
  ): Shaped<Entry>;
  protected abstract compare(
    operator: Comparison,
    left: Shaped<Entry>,
    right: Shaped<Entry>,
  ): Entry;
  protected abstract choose(
    test: Entry,
    whenTrue: Shaped<Entry>,
    whenFalse: Shaped<Entry>,
  ): Shaped<Entry>;
  protected abstract call(name: string, operands: readonly Shaped<Entry>[]): Shaped<Entry>;
  protected abstract entriesOfItem(item: Syntax): readonly Entry[];
  protected abstract element(value: Shaped<Entry>, index: Shaped<Entry>): Shaped<Entry>;

  private quote({ start, end }: Span): string {
    return this.source
      .slice(start, end)
      .replaceAll(PLACEHOLDER, "${…}")
      .replace(/\s+/g, " ")
      .trim();
  }
}

/** The two sides of a statement whose `form` has an "=". */
export function sidesOf(syntax: Syntax, form: string): [Syntax, Syntax] {
  if (syntax.kind === "binary" && syntax.operator === "=") return [syntax.left, syntax.right];
  throw new FormulaError(`This statement has the form ${form}. Add the part with "=".`);
}
