import { FormulaError, InputError, type Place, type Span } from "../../support/diagnostics.js";
import { parseFormula } from "./parser.js";
import { PLACEHOLDER, type Syntax } from "./syntax.js";

const MOST_QUOTED = 400;

function shortened(text: string): string {
  return text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)}…` : text;
}

/** The text of a tagged template, and the placing of faults in it. A subclass gives it meaning. */
export abstract class Template<Value> {
  private readonly source: string;

  constructor(
    strings: readonly string[],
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

  evaluate(syntax: Syntax): Value {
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

  protected abstract meaningOf(syntax: Syntax): Value;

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
