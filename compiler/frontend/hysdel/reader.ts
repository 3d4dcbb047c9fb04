import type { Automaton, NodeId, Statement } from "../../automaton/automaton.js";
import { mapPlant } from "../../automaton/rewriting.js";
import type { Input } from "../../automaton/signal.js";
import { didYouMean, formatPlace, FormulaError, InputError } from "../../support/diagnostics.js";
import { ModelDraft } from "../draft.js";
import { Equations } from "../implicit/equations.js";
import { unknownsIn } from "../implicit/unknown.js";
import type { Settings } from "../settings.js";
import { Declarations } from "./declarations.js";
import { readItems } from "./loops.js";
import { describeSize, mapped, type Matrix, type Size, spread } from "./matrix.js";
import { uncheckedRange, within } from "./ranges.js";
import { type Token, Tokens } from "./tokens.js";
import type { Element, Role } from "./variables.js";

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

/** Reads a plant in HYSDEL 2 (Torrisi and Bemporad, 2004), with the matrices and loops of HYSDEL 3. */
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
    for (const text of ["{", "INTERFACE"]) tokens.expect(text);
    declarations.readInterface();
    const [states, inputs] = [declarations.signalsOf("STATE"), declarations.signalsOf("INPUT")];
    for (const text of ["IMPLEMENTATION", "{"]) tokens.expect(text);
    while (!tokens.accept("}")) {
      const section = tokens.expect("AUX", ...Object.keys(SECTIONS), "MUST", "}").text;
      if (section === "AUX") declarations.readBlock("AUX");
      else readItems(tokens, declarations, () => this.readItem(section));
    }
    tokens.expect("}");
    if (tokens.peek().kind !== "end") tokens.unexpected("the end of the file");
    const { ambiguousPower } = declarations.expressions;
    if (ambiguousPower && declarations.isVersion3())
      tokens.fail(
        "HYSDEL 2 applies this minus before the power, and HYSDEL 3 after it. Write (-a)^2 or -(a^2).",
        ambiguousPower,
      );
    return this.finish(name, states, inputs);
  }

  private readItem(section: string): void {
    const { tokens } = this;
    const afterTarget = tokens.peek(1).text === "(" ? tokens.afterGroup(1) : 1;
    // Published models have inequalities in LINEAR too.
    if (section === "MUST" || (section === "LINEAR" && tokens.peek(afterTarget).text !== "="))
      this.readRequirement();
    else this.readDefinition(section);
    tokens.expect(";");
  }

  private readRequirement(): void {
    const { tokens } = this;
    const start = tokens.peek();
    const { entries } = this.declarations.expressions.requirement();
    const [textOf, place] = [this.textsFrom(start, entries.length), tokens.placeOf(start)];
    entries.forEach((node, at) => this.constraints.push({ node, text: textOf(at), place }));
  }

  private readDefinition(section: string): void {
    const { tokens } = this;
    const { graph } = this.equations;
    const token = tokens.peek();
    const target = this.readTarget(section);
    tokens.expect("=");
    const values = this.readRightSide(section, target).entries;
    const textOf = this.textsFrom(token, values.length);
    target.entries.forEach((element, at) => {
      if (element.item)
        tokens.fail(
          `"${element.label}" is already defined on line ${tokens.placeOf(element.item.token).line}.`,
          token,
        );
      const node = element.isBoolean ? graph.indicator(values[at]) : values[at];
      element.item = { node, token, text: textOf(at) };
      if (element.unknown) element.unknown.definition = node;
    });
  }

  /** The elements on the left of a definition. */
  private readTarget(section: string): Matrix<Element> {
    const { tokens } = this;
    const { variables, expressions } = this.declarations;
    const { role, isBoolean, what } = SECTIONS[section];
    const token =
      tokens.peek().kind === "name" ? tokens.next() : tokens.unexpected('a name or "}"');
    const variable = variables.get(token.text);
    if (!variable) {
      const advice =
        token.text.toUpperCase() === "FOR"
          ? " Keywords are in upper case."
          : didYouMean(token.text, variables.keys());
      return tokens.fail(`"${token.text}" is not declared.${advice}`, token);
    }
    const fits = variable.role === role && variable.isBoolean === (isBoolean ?? variable.isBoolean);
    return fits && variable.elements
      ? expressions.indexed(token, variable.elements)
      : tokens.fail(`${section} defines ${what}, and "${token.text}" is not one.`, token);
  }

  private readRightSide(section: string, target: Matrix<Element>): Matrix<NodeId> {
    const { tokens } = this;
    const { expressions } = this.declarations;
    const { graph } = this.equations;
    if (section === "AD") {
      const events = this.fitted(target, () => expressions.comparison());
      this.skipHint();
      for (const event of events.entries) this.events.push(event);
      return events;
    }
    const readValue = (): Matrix<NodeId> => expressions.of(target.entries[0].isBoolean);
    if (section !== "DA") return this.fitted(target, readValue);
    for (const text of ["{", "IF"]) tokens.expect(text);
    const condition = expressions.condition();
    tokens.expect("THEN");
    const whenTrue = this.fitted(target, readValue);
    this.skipHint();
    let whenFalse = mapped(target, () => graph.constant(0));
    if (tokens.accept("ELSE")) {
      whenFalse = this.fitted(target, readValue);
      this.skipHint();
    }
    tokens.expect("}");
    return mapped(whenTrue, (node, at) => graph.choice(condition, node, whenFalse.entries[at]));
  }

  /** Reads a value that has the size of the left side, or is a scalar for each of its entries. */
  private fitted(size: Size, read: () => Matrix<NodeId>): Matrix<NodeId> {
    const start = this.tokens.peek();
    const value = read();
    return (
      spread(value, size) ??
      this.tokens.fail(
        `Size mismatch: this is ${describeSize(value)}, and defines ${describeSize(size)}.`,
        start,
      )
    );
  }

  /** Passes over hints for big-M values, which are computed here. */
  private skipHint(): void {
    if (!this.tokens.accept("[")) return;
    do this.declarations.expressions.constant("A hint");
    while (this.tokens.expect(",", "]").text === ",");
  }

  /** The text of an item for each of its entries, which tells it from the others and from other passes. */
  private textsFrom(start: Token, count: number): (position: number) => string {
    const text = this.tokens.textFrom(start);
    return (position) => {
      const notes = [...this.tokens.passes, ...(count > 1 ? [`entry ${position + 1}`] : [])];
      return notes.length > 0 ? `${text} (${notes.join(", ")})` : text;
    };
  }

  private statementOf({ item, token: declared, role, label }: Element): Statement {
    const place = this.tokens.placeOf(item?.token ?? declared);
    if (item) return { node: item.node, text: item.text, place };
    const fault =
      role === "STATE" ? "is never updated, so its next value" : "is never defined, so it";
    this.warnings.push(`${formatPlace(place)}: "${label}" ${fault} is zero.`);
    return { node: this.equations.graph.constant(0), text: `${label} = 0`, place };
  }

  /** An output's range becomes a constraint. */
  private outputOf(element: Element): { name: string; node: NodeId } {
    const { graph } = this.equations;
    const { name, label, range, token } = element;
    const { node } = this.statementOf(element);
    const place = this.tokens.placeOf(token);
    if (range) this.constraints.push(within(graph, range, { node, text: label, place }));
    return { name, node };
  }

  private rangesOfAuxiliaries(): Statement[] {
    const { graph } = this.equations;
    const auxiliaries = this.declarations.elementsOf("AUX").filter(({ range }) => range);
    if (auxiliaries.length === 0) return [];
    // One that is neither defined nor used has no value to bound.
    const used = this.unknownsInUse();
    return auxiliaries.flatMap(({ range, unknown, item, label, token }) => {
      if (!range || !unknown || !(item ?? used.has(unknown.index))) return [];
      const value = { node: unknown.node, text: label, place: this.tokens.placeOf(token) };
      return uncheckedRange(graph, range, value);
    });
  }

  private unknownsInUse(): Set<number> {
    const definitions = (["STATE", "OUTPUT", "AUX"] as const)
      .flatMap((role) => this.declarations.elementsOf(role))
      .flatMap(({ item }) => item ?? []);
    const formulas = [...definitions, ...this.constraints];
    return new Set(formulas.flatMap(({ node }) => unknownsIn(this.equations.graph, node)));
  }

  private finish(name: string, signals: readonly Input[], inputs: readonly Input[]): Automaton {
    const { declarations, equations, constraints, events, warnings } = this;
    const states = declarations.elementsOf("STATE").map((element, index) => ({
      ...signals[index],
      role: "plant" as const,
      next: this.statementOf(element),
    }));
    const outputs = declarations.elementsOf("OUTPUT").map((element) => this.outputOf(element));
    for (const range of this.rangesOfAuxiliaries()) constraints.push(range);
    const solved = equations.solve({ states, outputs, constraints, events, loops: [] }, true);
    // A fresh graph leaves behind the unknowns, and what was built in solving for them.
    const draft = new ModelDraft({ file: this.tokens.file });
    const { graph } = draft;
    const copy = graph.copier(equations.graph.nodes, graph.signalsOf({ states: signals, inputs }));
    return { ...draft.automaton(name, draft.place), ...mapPlant(solved, copy), inputs, warnings };
  }
}
