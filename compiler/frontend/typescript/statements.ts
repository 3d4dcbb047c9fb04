import { dependenciesOf, type NodeId, type Statement } from "../../automaton/automaton.js";
import { FormulaError, type Place } from "../../support/diagnostics.js";
import type { Declaration } from "../draft.js";
import type { Formula } from "../formula/formula.js";
import { describe, type Value } from "../formula/values.js";
import type { Symbols } from "./symbols.js";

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
    const node = this.symbols.graph.piecewiseAffine(this.symbols.realNode(value));
    this.symbols.outputs.push({ name, node });
  }

  next(formula: Formula): void {
    const { symbols } = this;
    const [target, source] = formula.sides("state = formula");
    const states = symbols.entryNodes(formula.evaluate(target)).map((node) => this.updatable(node));
    const value = formula.evaluate(source);
    const nodes = symbols.entryNodes(value).map((node) => symbols.graph.piecewiseAffine(node));
    if (nodes.length !== states.length) {
      const names = states.map(({ signal }) => signal.name).join(", ");
      throw new FormulaError(
        `Size mismatch: the update of [${names}] is ${describe(value)}. Give one entry per state.`,
      );
    }
    states.forEach((state, index) => {
      if (state.next) {
        const { line } = state.next.place;
        throw new FormulaError(
          `"${state.signal.name}" is already updated on line ${line}. Keep one update.`,
        );
      }
      state.next = statementOf(formula, nodes[index]);
    });
  }

  constrain(formula: Formula): void {
    this.symbols.constraints.push(statementOf(formula, this.conditionIn(formula)));
  }

  minimize(formula: Formula): void {
    this.symbols.stageCosts.push(this.realIn(formula));
  }

  constrainTerminal(formula: Formula): void {
    const node = this.ofStateAlone(this.conditionIn(formula));
    this.symbols.terminalSet.push(statementOf(formula, node));
  }

  minimizeTerminal(formula: Formula): void {
    this.symbols.terminalCosts.push(this.ofStateAlone(this.realIn(formula)));
  }

  keep(formula: Formula): void {
    const node = this.ofStateAlone(this.conditionIn(formula), "in bounds on the state");
    this.bounds.push(statementOf(formula, node));
  }

  steerBack(formula: Formula): void {
    const distance = this.symbols.graph.piecewiseAffine(this.realIn(formula));
    const node = this.ofStateAlone(distance, "in a state's distance from the bounds");
    this.distances.push(statementOf(formula, node));
  }

  conditionIn(formula: Formula): NodeId {
    return this.symbols.conditionNode(formula.evaluate());
  }

  private realIn(formula: Formula): NodeId {
    return this.symbols.realNode(formula.evaluate());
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
