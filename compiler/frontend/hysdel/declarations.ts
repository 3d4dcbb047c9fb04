import type { Graph } from "../../automaton/graph.js";
import type { Input, Interval } from "../../automaton/signal.js";
import type { Equations } from "../implicit/equations.js";
import type { Settings } from "../settings.js";
import { readMatrix, readOneOrTwo } from "./brackets.js";
import { Expressions } from "./expressions.js";
import {
  describeSize,
  entryAt,
  isVector,
  mapped,
  type Matrix,
  single,
  type Size,
  tabulated,
} from "./matrix.js";
import { Parameters } from "./parameters.js";
import type { Token, Tokens } from "./tokens.js";
import type { Element, Role, Variable } from "./variables.js";

/** The range of a real signal that has none, as in HYSDEL 3. */
const WIDE = { min: -1e4, max: 1e4 };
/** Of all the states, inputs, outputs and auxiliaries that are declared with a size. */
const MOST_ELEMENTS = 10_000;
const KEYWORDS =
  /^(SYSTEM|INTERFACE|IMPLEMENTATION|STATE|INPUT|OUTPUT|PARAMETER|AUX|REAL|BOOL|AD|DA|LOGIC|LINEAR|CONTINUOUS|AUTOMATA|MUST|IF|THEN|ELSE|TRUE|FALSE)$/;

/** The names of a HYSDEL model. */
export class Declarations {
  readonly variables = new Map<string, Variable>();
  readonly graph: Graph;
  readonly expressions: Expressions;
  private readonly parameters: Parameters;
  /** The elements that are seen outside the file, by their names there. */
  private readonly signals = new Map<string, Element>();
  private elementCount = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly equations: Equations,
    settings: Settings,
  ) {
    this.graph = equations.graph;
    this.expressions = new Expressions(tokens, this.graph, this.variables);
    this.parameters = new Parameters(tokens, this.graph, this.expressions, settings);
  }

  /** Reads the braces after INTERFACE. Parameters go first, since a size above them may use them. */
  readInterface(): void {
    const { tokens } = this;
    tokens.expect("{");
    const start = tokens.position;
    const module = tokens.blocksAhead("MODULE").at(0);
    if (module !== undefined) {
      tokens.position = module;
      tokens.unexpected("a block");
    }
    for (const position of tokens.blocksAhead("PARAMETER")) {
      tokens.position = position + 1;
      this.readBlock("PARAMETER");
    }
    tokens.position = start;
    while (!tokens.accept("}")) {
      const role = tokens.expect("STATE", "INPUT", "OUTPUT", "PARAMETER", "}").text as Role;
      if (role === "PARAMETER" && tokens.peek().text === "{")
        tokens.position += tokens.afterGroup(0);
      else this.readBlock(role);
    }
  }

  /** Reads the braces after STATE, AUX and the like. */
  readBlock(role: Role): void {
    const { tokens } = this;
    tokens.expect("{");
    while (!tokens.accept("}")) {
      const type = tokens.expect("REAL", "BOOL", ...(role === "AUX" ? ["INDEX"] : []), "}").text;
      do this.readVariable(type === "INDEX" ? type : role, type === "BOOL");
      while (tokens.expect(",", ";").text === ",");
    }
  }

  /** Whether a vector, a matrix or an index is declared, which HYSDEL 2 does not have. */
  isVersion3(): boolean {
    const hasOwnSyntax = ({ role, value }: Variable): boolean =>
      role === "INDEX" || (value?.entries.length ?? 1) > 1;
    return this.elementCount > 0 || [...this.variables.values()].some(hasOwnSyntax);
  }

  elementsOf(role: Role): Element[] {
    return this.withRole(role).flatMap(({ elements }) => elements?.entries ?? []);
  }

  /** Numbers the states or the inputs, once all are declared. */
  signalsOf(role: "STATE" | "INPUT"): Input[] {
    const { graph } = this;
    const signals: Input[] = [];
    for (const variable of this.withRole(role)) {
      if (!variable.elements) continue;
      variable.value = mapped(variable.elements, ({ name, isBoolean, range }) => {
        const real = range ?? { ...WIDE, isUnbounded: true };
        const signal = { name, ...(isBoolean ? { min: 0, max: 1, values: [0, 1] } : real) };
        const node = graph.signal(role === "STATE" ? "state" : "input", signals.length, signal);
        signals.push(signal);
        return isBoolean ? graph.isSet(node) : node;
      });
    }
    return signals;
  }

  /** Real ones first, and otherwise in declared order. */
  private withRole(role: Role): Variable[] {
    return [...this.variables.values()]
      .filter((variable) => variable.role === role)
      .sort((left, right) => Number(left.isBoolean) - Number(right.isBoolean));
  }

  private readVariable(role: Role, isBoolean: boolean): void {
    const { tokens } = this;
    const token = this.readNewName();
    const size = role !== "INDEX" && tokens.peek().text === "(" ? this.readSize() : undefined;
    let variable: Variable = { role, token, isBoolean };
    if (role === "PARAMETER") variable.value = this.parameters.read(token, isBoolean, size);
    else if (role !== "INDEX") variable = this.withElements(variable, size);
    this.variables.set(token.text, variable);
  }

  private readNewName(): Token {
    const { tokens } = this;
    if (tokens.peek().kind !== "name" || KEYWORDS.test(tokens.peek().text))
      tokens.unexpected("a name");
    const token = tokens.next();
    const other = this.variables.get(token.text)?.token;
    if (!other) return token;
    const [earlier, later] = other.offset < token.offset ? [other, token] : [token, other];
    return tokens.fail(
      `"${token.text}" is already declared on line ${tokens.placeOf(earlier).line}.`,
      later,
    );
  }

  private readSize(): Size {
    const { tokens, expressions } = this;
    const [rows, columns = 1] = readOneOrTwo(tokens, () => {
      const start = tokens.peek();
      const count = expressions.constant("A size");
      return Number.isInteger(count) && count >= 1
        ? count
        : tokens.fail(`A size is a whole number from 1 up, but this is ${count}.`, start);
    });
    return { rows, columns };
  }

  private withElements(variable: Variable, size: Size | undefined): Variable {
    const { tokens, equations, graph } = this;
    const { role, token, isBoolean } = variable;
    this.elementCount += size ? size.rows * size.columns : 0;
    if (this.elementCount > MOST_ELEMENTS)
      tokens.fail(
        `With "${token.text}", the variables have ${this.elementCount} entries, and the limit is ${MOST_ELEMENTS}. Check the sizes, or reduce the plant's order.`,
        token,
      );
    const names = namesOf(token.text, size);
    const ranges = tokens.peek().text === "[" ? this.readRanges(variable, names) : [];
    const elements = mapped(names, (naming, position): Element => {
      const range = ranges.at(ranges.length === 1 ? 0 : position);
      return { role, token, isBoolean, range, ...naming };
    });
    if (role !== "AUX") {
      for (const element of elements.entries) this.addSignal(element);
      return { ...variable, elements };
    }
    const place = tokens.placeOf(token);
    const auxiliaries = mapped(elements, (element) => ({
      ...element,
      unknown: equations.add(element.label, isBoolean, place),
    }));
    const value = mapped(auxiliaries, ({ unknown: { node } }) =>
      isBoolean ? graph.isSet(node) : node,
    );
    return { ...variable, elements: auxiliaries, value };
  }

  private addSignal(element: Element): void {
    const { tokens, signals } = this;
    const other = signals.get(element.name);
    if (other)
      tokens.fail(
        `Both "${element.label}" and "${other.label}" of line ${tokens.placeOf(other.token).line} would be the signal "${element.name}". Rename one of them.`,
        element.token,
      );
    signals.set(element.name, element);
  }

  /** One range for all entries, or one for each. */
  private readRanges({ token, isBoolean }: Variable, size: Size): Interval[] {
    const { tokens, expressions } = this;
    const start = tokens.peek();
    if (isBoolean) tokens.refuse("A range on a Boolean", "Remove it.", start);
    const bounds = readMatrix(tokens, () => expressions.constants("A bound"));
    const count = size.rows * size.columns;
    if (bounds.columns !== 2 || ![1, count].includes(bounds.rows)) {
      const forEach = count > 1 ? `, or ${count} such rows with semicolons between them` : "";
      tokens.fail(
        `Size mismatch: the range of "${token.text}" is ${describeSize(bounds)}. Write [min, max]${forEach}.`,
        start,
      );
    }
    return Array.from({ length: bounds.rows }, (_, row) => {
      const [min, max] = [entryAt(bounds, row, 0), entryAt(bounds, row, 1)];
      const subject = bounds.rows === 1 ? "The range" : `Row ${row + 1} of the range`;
      return min <= max
        ? { min, max }
        : tokens.fail(`${subject} is [${min}, ${max}]. Put the smaller number first.`, start);
    });
  }
}

/** A signal's name has no parentheses, so that it can stand in formulas, CSV headers and C. */
function namesOf(name: string, size: Size | undefined): Matrix<Pick<Element, "label" | "name">> {
  if (!size) return single({ label: name, name });
  return tabulated(size, (row, column) => {
    const indices = isVector(size) ? [Math.max(row, column) + 1] : [row + 1, column + 1];
    return { label: `${name}(${indices.join(",")})`, name: [name, ...indices].join("_") };
  });
}
