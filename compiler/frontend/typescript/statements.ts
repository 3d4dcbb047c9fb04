import { dependenciesOf, type NodeId, type Statement, sumAt } from "../../automaton/automaton.js";
import { isReal } from "../../automaton/signal.js";
import { FormulaError, type Place } from "../../support/diagnostics.js";
import type { Declaration } from "../draft.js";
import type { Formula } from "../formula/formula.js";
import { asScalar, describe, entriesOf, type Value } from "../formula/values.js";
import { failingAt, readGrid } from "../loop/options.js";
import { Handle, type Symbols } from "./symbols.js";

/** The formulas of a model that state something. Those of `m.keep` are gathered here, and all others in its draft. */
export class Statements {
  readonly bounds: Statement[] = [];
  readonly distances: Statement[] = [];
  form: { readonly isSemiExplicit: boolean; readonly place: Place } | undefined;

  constructor(private readonly symbols: Symbols) {}

  define(formula: Formula): { name: string; value: Value } {
    const [target, source] = formula.sides("name = formula");
    if (target.kind !== "name") throw new FormulaError('Write a new name to the left of "=".');
    const value = formula.evaluate(source);
    this.symbols.bind(target.name, value, formula.place);
    return { name: target.name, value };
  }

  output(formula: Formula): void {
    const { name, value } = this.define(formula);
    const node = this.symbols.plainNode(asScalar(value));
    this.symbols.outputs.push({ name, node });
  }

  /** `m.next` and `m.derivative`. */
  update(key: "next" | "derivative", formula: Formula): void {
    const { symbols } = this;
    const [target, source] = formula.sides("state = formula");
    const states = symbols.entryNodes(formula.evaluate(target)).map((node) => this.updatable(node));
    const value = formula.evaluate(source);
    const nodes = entriesOf(value).map((entry) => symbols.plainNode(entry));
    if (nodes.length !== states.length) {
      const names = states.map(({ signal }) => signal.name).join(", ");
      throw new FormulaError(
        `Size mismatch: the update of [${names}] is ${describe(value)}. Give one entry per state.`,
      );
    }
    states.forEach((state, index) => {
      const earlier = state.derivative ?? state.next;
      if (earlier) {
        const { line } = earlier.place;
        throw new FormulaError(
          `"${state.signal.name}" is already updated on line ${line}. Keep one update.`,
        );
      }
      if (key === "derivative") this.checkDerivative(state, nodes[index]);
      state[key] = statementOf(formula, nodes[index]);
    });
  }

  private checkDerivative({ signal }: Declaration, rate: NodeId): void {
    if (!isReal(signal))
      throw new FormulaError(
        `"${signal.name}" has a list of values, and so no derivative. Use m.next.`,
      );
    const kinds = dependenciesOf(this.symbols.graph.nodes, rate).map(({ kind }) => kind);
    if (kinds.includes("scheduled") || kinds.includes("flow"))
      throw new FormulaError(
        "A derivative cannot hold next(…) or a function of the step. Use a parameter with m.preview.",
      );
  }

  schedule(handle: unknown, values: unknown): void {
    const { symbols } = this;
    const given = symbols.declarationIn(
      typeof handle === "string" ? new Handle(symbols, symbols.lookUp(handle)) : handle,
    );
    const state = given?.role === "input" ? given.previous : given;
    if (!state || !isReal(state.signal))
      return symbols.fail(
        "m.schedule takes a real state or parameter, as m.state or m.parameter returned it. An input needs its m.previous first.",
      );
    if (state.grid && !state.grid.isGridOpen)
      symbols.fail(`The model has m.schedule twice for "${state.signal.name}". Keep one.`);
    state.grid = { grid: readGrid(values, state.signal, failingAt("m.schedule", symbols.place)) };
  }

  constrain(formula: Formula): void {
    this.symbols.constraints.push(statementOf(formula, this.conditionIn(formula)));
  }

  minimize(formula: Formula): void {
    this.symbols.stageCosts.push(this.costIn(formula));
  }

  constrainTerminal(formula: Formula): void {
    const node = this.ofStateAlone(this.conditionIn(formula));
    this.symbols.terminalSet.push(statementOf(formula, node));
  }

  minimizeTerminal(formula: Formula): void {
    this.symbols.terminalCosts.push(this.ofStateAlone(this.costIn(formula)));
  }

  keep(formula: Formula): void {
    const node = this.ofStateAlone(this.conditionIn(formula), "in bounds on the state");
    this.bounds.push(statementOf(formula, node));
  }

  steerBack(formula: Formula): void {
    const distance = this.symbols.graph.withoutProducts(this.realIn(formula));
    const node = this.ofStateAlone(distance, "in a state's distance from the bounds");
    this.distances.push(statementOf(formula, node));
  }

  conditionIn(formula: Formula): NodeId {
    return this.symbols.conditionNode(formula.evaluate());
  }

  private realIn(formula: Formula): NodeId {
    return this.symbols.realNode(formula.evaluate());
  }

  /** A tangent has no curvature, so a cost must show its own as squares. */
  private costIn(formula: Formula): NodeId {
    const { symbols } = this;
    const cost = this.realIn(formula);
    for (const { node: id } of sumAt(symbols.graph.nodes, cost).terms) {
      const node = symbols.graph.nodes[id];
      if (node.kind === "smooth" && node.operator !== "weight" && !symbols.isOfParameters(id))
        throw new FormulaError(
          `The cost has a nonlinear term in ${symbols.namesIn(id)} that is no square. Write it as (…)^2 or abs(…), with any smooth formula inside.`,
        );
    }
    return cost;
  }

  private updatable(node: NodeId): Declaration {
    const declaration = this.symbols.declarationOf(node);
    if (declaration?.role === "plant" || declaration?.role === "previous") return declaration;
    throw new FormulaError(
      declaration
        ? `The ${declaration.role} "${declaration.signal.name}" cannot be updated. Declare it with m.state.`
        : 'Write a state, or a vector of states, to the left of "=".',
    );
  }

  private ofStateAlone(root: NodeId, where = "at the end of the horizon"): NodeId {
    for (const node of dependenciesOf(this.symbols.graph.nodes, root)) {
      if (node.kind === "input") {
        const { name } = this.symbols.inputs[node.index].signal;
        throw new FormulaError(`There is no input "${name}" ${where}. Use states only.`);
      }
      if (node.kind === "scheduled") {
        throw new FormulaError(
          "A function of the step covers steps 0 … N − 1. Use a constant here.",
        );
      }
    }
    return root;
  }
}

function statementOf({ text, place }: Formula, node: NodeId): Statement {
  return { node, text, place };
}
