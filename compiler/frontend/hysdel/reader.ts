import type { Automaton, NodeId, Statement } from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import { mapPlant } from "../../automaton/rewriting.js";
import type { Input } from "../../automaton/signal.js";
import { didYouMean, formatPlace, FormulaError, InputError } from "../../support/diagnostics.js";
import { Equations } from "../implicit/equations.js";
import type { Settings } from "../settings.js";
import { Declarations, type Role, type Variable } from "./declarations.js";
import { Tokens } from "./tokens.js";

/** What may stand on the left in each section but MUST. */
const SECTIONS: Readonly<Record<string, { role: Role; isBoolean?: boolean; what: string }>> = {
  AD: { role: "AUX", isBoolean: true, what: "Boolean auxiliaries" },
  LOGIC: { role: "AUX", isBoolean: true, what: "Boolean auxiliaries" },
  DA: { role: "AUX", isBoolean: false, what: "real auxiliaries" },
  LINEAR: { role: "AUX", isBoolean: false, what: "real auxiliaries" },
  CONTINUOUS: { role: "STATE", isBoolean: false, what: "real states" },
  AUTOMATA: { role: "STATE", isBoolean: true, what: "Boolean states" },
  OUTPUT: { role: "OUTPUT", what: "outputs" },
};

/** Reads a plant in HYSDEL 2 (Torrisi and Bemporad, 2004). */
export function readHysdel(source: string, file: string, settings: Settings): Automaton {
  const tokens = new Tokens(source, file);
  try {
    return new Reader(tokens, settings).read();
  } catch (error) {
    // A program that calls the library may have less stack than the limit on nesting needs.
    if (error instanceof RangeError && error.message.includes("call stack"))
      tokens.fail("This is nested too deep. Name a part of it.", tokens.peek());
    // Definitions that are each in order can still overflow when they are put together.
    throw error instanceof FormulaError ? new InputError(error.message, { file }) : error;
  }
}

class Reader {
  private readonly equations = new Equations();
  private readonly declarations: Declarations;
  private readonly constraints: Statement[] = [];
  private readonly events: NodeId[] = [];
  private readonly warnings: string[] = [];

  constructor(
    private readonly tokens: Tokens,
    settings: Settings,
  ) {
    this.declarations = new Declarations(tokens, this.equations, settings);
  }

  read(): Automaton {
    const { tokens, declarations } = this;
    tokens.expect("SYSTEM");
    const name =
      tokens.peek().kind === "name" ? tokens.next().text : tokens.unexpected("the system's name");
    for (const text of ["{", "INTERFACE", "{"]) tokens.expect(text);
    while (!tokens.accept("}"))
      declarations.readBlock(
        tokens.expect("STATE", "INPUT", "OUTPUT", "PARAMETER", "}").text as Role,
      );
    const [states, inputs] = [declarations.signalsOf("STATE"), declarations.signalsOf("INPUT")];
    for (const text of ["IMPLEMENTATION", "{"]) tokens.expect(text);
    while (!tokens.accept("}")) {
      const section = tokens.expect("AUX", ...Object.keys(SECTIONS), "MUST", "}").text;
      if (section === "AUX") declarations.readBlock("AUX");
      else this.readSection(section);
    }
    tokens.expect("}");
    if (tokens.peek().kind !== "end") tokens.unexpected("the end of the file");
    return this.finish(name, states, inputs);
  }

  private readSection(section: string): void {
    const { tokens } = this;
    tokens.expect("{");
    while (!tokens.accept("}")) {
      const start = tokens.peek();
      if (["FOR", "INDEX"].includes(start.text) && !this.declarations.variables.has(start.text))
        tokens.unexpected("an item");
      // Published models have inequalities in LINEAR too.
      if (section === "MUST" || (section === "LINEAR" && tokens.peek(1).text !== "=")) {
        const node = this.declarations.expressions.requirement();
        this.constraints.push({ node, text: tokens.textFrom(start), place: tokens.placeOf(start) });
      } else this.readDefinition(section);
      tokens.expect(";");
    }
  }

  private readDefinition(section: string): void {
    const { tokens } = this;
    const { variables } = this.declarations;
    const { role, isBoolean, what } = SECTIONS[section];
    const token =
      tokens.peek().kind === "name" ? tokens.next() : tokens.unexpected('a name or "}"');
    const variable =
      variables.get(token.text) ??
      tokens.fail(
        `"${token.text}" is not declared.${didYouMean(token.text, variables.keys())}`,
        token,
      );
    if (variable.role !== role || variable.isBoolean !== (isBoolean ?? variable.isBoolean))
      tokens.fail(`${section} defines ${what}, and "${token.text}" is not one.`, token);
    if (variable.item)
      tokens.fail(
        `"${token.text}" is already defined on line ${tokens.placeOf(variable.item.token).line}.`,
        token,
      );
    if (tokens.peek().text === "(") tokens.refuseNewer("An index", tokens.peek());
    tokens.expect("=");
    const value = this.readRightSide(section, variable.isBoolean);
    const node = variable.isBoolean ? this.equations.graph.indicator(value) : value;
    variable.item = { node, token, text: tokens.textFrom(token) };
    if (variable.unknown) variable.unknown.definition = node;
  }

  private readRightSide(section: string, isBoolean: boolean): NodeId {
    const { tokens } = this;
    const { expressions } = this.declarations;
    const { graph } = this.equations;
    if (section === "AD") {
      const event = this.withHint(expressions.comparison());
      this.events.push(event);
      return event;
    }
    if (section !== "DA") return expressions.of(isBoolean);
    for (const text of ["{", "IF"]) tokens.expect(text);
    const condition = expressions.of(true);
    tokens.expect("THEN");
    const whenTrue = this.withHint(expressions.of(false));
    const whenFalse = tokens.accept("ELSE")
      ? this.withHint(expressions.of(false))
      : graph.constant(0);
    tokens.expect("}");
    return graph.choice(condition, whenTrue, whenFalse);
  }

  /** Passes over hints for big-M values, which are computed here. */
  private withHint(node: NodeId): NodeId {
    if (!this.tokens.accept("[")) return node;
    do this.declarations.expressions.constant();
    while (this.tokens.expect(",", "]").text === ",");
    return node;
  }

  private statementOf({ item, token: declared, role }: Variable): Statement {
    const place = this.tokens.placeOf(item?.token ?? declared);
    if (item) return { node: item.node, text: item.text, place };
    const fault =
      role === "STATE" ? "is never updated, so its next value" : "is never defined, so it";
    this.warnings.push(`${formatPlace(place)}: "${declared.text}" ${fault} is zero.`);
    return { node: this.equations.graph.constant(0), text: `${declared.text} = 0`, place };
  }

  private finish(name: string, signals: readonly Input[], inputs: readonly Input[]): Automaton {
    const { declarations, equations, constraints, events, warnings } = this;
    const states = declarations.withRole("STATE").map((variable, index) => ({
      ...signals[index],
      role: "plant" as const,
      next: this.statementOf(variable),
    }));
    const outputs = declarations
      .withRole("OUTPUT")
      .map((variable) => ({ name: variable.token.text, node: this.statementOf(variable).node }));
    const solved = equations.solve({ states, outputs, constraints, events, loops: [] }, true);
    // A fresh graph leaves behind the unknowns, and what was built in solving for them.
    const graph = new Graph();
    const copy = graph.copier(equations.graph.nodes, (kind, index) =>
      graph.signal(kind, index, (kind === "state" ? signals : inputs)[index]),
    );
    const zero = graph.constant(0);
    return {
      ...mapPlant(solved, copy),
      name,
      place: { file: this.tokens.file },
      settings: {},
      inputs,
      warnings,
      horizon: undefined,
      heldSteps: [],
      stageCost: zero,
      terminalSet: [],
      terminalCost: zero,
      scenarios: [],
      nodes: graph.nodes,
    };
  }
}
