import type { NodeId } from "../../automaton/automaton.js";
import type { Input, Interval } from "../../automaton/signal.js";
import type { Equations } from "../implicit/equations.js";
import type { Unknown } from "../implicit/unknown.js";
import type { Settings } from "../settings.js";
import { Expressions } from "./expressions.js";
import type { Token, Tokens } from "./tokens.js";

export type Role = "STATE" | "INPUT" | "OUTPUT" | "PARAMETER" | "AUX";

export interface Variable {
  readonly role: Role;
  readonly token: Token;
  readonly isBoolean: boolean;
  readonly range?: Interval;
  /** How formulas read it. */
  node?: NodeId;
  unknown?: Unknown;
  /** Its item, as a number: the next value of a state, or the value of an output or auxiliary. */
  item?: { readonly node: NodeId; readonly token: Token; readonly text: string };
}

/** The range of a real signal that has none, as in HYSDEL 3. */
const WIDE = { min: -1e4, max: 1e4 };
const KEYWORDS =
  /^(SYSTEM|INTERFACE|IMPLEMENTATION|STATE|INPUT|OUTPUT|PARAMETER|AUX|REAL|BOOL|AD|DA|LOGIC|LINEAR|CONTINUOUS|AUTOMATA|MUST|IF|THEN|ELSE|TRUE|FALSE)$/;

/** The names of a HYSDEL model. */
export class Declarations {
  readonly variables = new Map<string, Variable>();
  readonly expressions: Expressions;

  constructor(
    private readonly tokens: Tokens,
    private readonly equations: Equations,
    private readonly settings: Settings,
  ) {
    this.expressions = new Expressions(tokens, equations.graph, this.variables);
  }

  /** Reads the braces after STATE, AUX and the like. */
  readBlock(role: Role): void {
    const { tokens } = this;
    tokens.expect("{");
    while (!tokens.accept("}")) {
      const isBoolean = tokens.expect("REAL", "BOOL", "}").text === "BOOL";
      do this.readVariable(role, isBoolean);
      while (tokens.expect(",", ";").text === ",");
    }
  }

  /** Real ones first, and otherwise in declared order. */
  withRole(role: Role): Variable[] {
    return [...this.variables.values()]
      .filter((variable) => variable.role === role)
      .sort((left, right) => Number(left.isBoolean) - Number(right.isBoolean));
  }

  /** Numbers the states or the inputs, once all are declared. */
  signalsOf(role: "STATE" | "INPUT"): Input[] {
    const { graph } = this.equations;
    return this.withRole(role).map((variable, index) => {
      const { token, isBoolean, range } = variable;
      const real = range ?? { ...WIDE, isUnbounded: true };
      const signal = {
        name: token.text,
        ...(isBoolean ? { min: 0, max: 1, values: [0, 1] } : real),
      };
      const node = graph.signal(role === "STATE" ? "state" : "input", index, signal);
      variable.node = isBoolean ? graph.isSet(node) : node;
      return signal;
    });
  }

  private readVariable(role: Role, isBoolean: boolean): void {
    const { tokens, equations } = this;
    if (tokens.peek().kind !== "name" || KEYWORDS.test(tokens.peek().text))
      tokens.unexpected("a name");
    const token = tokens.next();
    const earlier = this.variables.get(token.text);
    if (earlier)
      tokens.fail(
        `"${token.text}" is already declared on line ${tokens.placeOf(earlier.token).line}.`,
        token,
      );
    if (tokens.peek().text === "(")
      tokens.refuseNewer("A vector or matrix variable", tokens.peek());
    if (role === "OUTPUT" && tokens.peek().text === "[")
      tokens.refuseNewer("A range on an output", tokens.peek());
    const hasRange = role !== "PARAMETER" && !isBoolean && tokens.peek().text === "[";
    const variable: Variable = {
      role,
      token,
      isBoolean,
      range: hasRange ? this.readRange() : undefined,
    };
    if (role === "PARAMETER") variable.node = this.readParameter(token, isBoolean);
    if (role === "AUX") {
      variable.unknown = equations.add(token.text, isBoolean, tokens.placeOf(token));
      variable.node = isBoolean
        ? equations.graph.isSet(variable.unknown.node)
        : variable.unknown.node;
    }
    this.variables.set(token.text, variable);
  }

  private readRange(): Interval {
    const { tokens, expressions } = this;
    const start = tokens.expect("[");
    const min = expressions.constant();
    tokens.expect(",");
    const max = expressions.constant();
    if (tokens.peek().text === ";" && tokens.peek(1).kind !== "name" && tokens.peek(1).text !== "}")
      tokens.refuseNewer("A row of bounds for each element", tokens.peek());
    tokens.expect("]");
    return min <= max
      ? { min, max }
      : tokens.fail(`The range is [${min}, ${max}]. Put the smaller number first.`, start);
  }

  /** A symbolic parameter with no value, and those that follow it in its block. */
  private missingFrom(name: string): string[] {
    const { tokens, settings } = this;
    const names = [name];
    for (let ahead = 1; !["}", ""].includes(tokens.peek(ahead).text); ahead++) {
      const [before, own, after] = [-1, 0, 1].map((shift) => tokens.peek(ahead + shift).text);
      if (
        ["REAL", "BOOL", ","].includes(before) &&
        [",", ";"].includes(after) &&
        !settings.isGiven(own)
      )
        names.push(own);
    }
    return names;
  }

  /** Every parameter is a setting. A symbolic one has no default. */
  private readParameter(token: Token, isBoolean: boolean): NodeId {
    const { tokens, settings, expressions } = this;
    const { graph } = this.equations;
    const name = token.text;
    let given: number | boolean = isBoolean ? false : 0;
    if (tokens.accept("="))
      given = isBoolean ? tokens.expect("TRUE", "FALSE").text === "TRUE" : expressions.constant();
    else if (!settings.isGiven(name))
      tokens.fail(
        `The parameter "${name}" is symbolic. Give ${this.missingFrom(name)
          .map((other) => `--set ${other}=…`)
          .join(" ")}`,
        token,
      );
    const value = settings.declare(name, given, {}, tokens.placeOf(token));
    return isBoolean ? graph.truth(Boolean(value)) : graph.constant(Number(value));
  }
}
