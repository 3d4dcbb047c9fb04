import {
  dependenciesOf,
  type Loop,
  type Named,
  type NodeId,
  type Statement,
} from "../../automaton/automaton.js";
import { FormulaError, type Place } from "../../support/diagnostics.js";
import type { Formula } from "../formula/formula.js";
import { asCondition, describe } from "../formula/shapes.js";
import type { Syntax } from "../formula/syntax.js";
import { sidesOf } from "../formula/template.js";
import { asScalar, entriesOf, type Value } from "../formula/values.js";
import type { Declaration, Symbols } from "./symbols.js";

/** The formulas of a model that state something, gathered as it is described. */
export class Statements {
  readonly outputs: Named[] = [];
  readonly events: NodeId[] = [];
  readonly loops: Loop[] = [];
  readonly warnings: string[] = [];
  readonly constraints: Statement[] = [];
  readonly stageCosts: NodeId[] = [];
  readonly terminalSet: Statement[] = [];
  readonly terminalCosts: NodeId[] = [];
  readonly bounds: Statement[] = [];
  readonly distances: Statement[] = [];
  form: { readonly isSemiExplicit: boolean; readonly place: Place } | undefined;

  constructor(private readonly symbols: Symbols) {}

  define(formula: Formula, syntax: Syntax): { name: string; value: Value } {
    const [target, source] = sidesOf(syntax, "name = formula");
    if (target.kind !== "name") throw new FormulaError('Write a new name to the left of "=".');
    const value = formula.evaluate(source);
    this.symbols.bind(target.name, value, formula.place);
    return { name: target.name, value };
  }

  output(formula: Formula, syntax: Syntax): void {
    const { name, value } = this.define(formula, syntax);
    this.outputs.push({
      name,
      node: this.symbols.graph.piecewiseAffine(asScalar(this.symbols.graph, value)),
    });
  }

  next(formula: Formula, syntax: Syntax): void {
    const { graph } = this.symbols;
    const [target, source] = sidesOf(syntax, "state = formula");
    const states = entriesOf(graph, formula.evaluate(target)).map((node) => this.updatable(node));
    const value = formula.evaluate(source);
    const nodes = entriesOf(graph, value).map((node) => graph.piecewiseAffine(node));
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

  constrain(formula: Formula, syntax: Syntax): void {
    this.constraints.push(statementOf(formula, asCondition(formula.evaluate(syntax))));
  }

  minimize(formula: Formula, syntax: Syntax): void {
    this.stageCosts.push(asScalar(this.symbols.graph, formula.evaluate(syntax)));
  }

  constrainTerminal(formula: Formula, syntax: Syntax): void {
    const node = this.ofStateAlone(asCondition(formula.evaluate(syntax)));
    this.terminalSet.push(statementOf(formula, node));
  }

  minimizeTerminal(formula: Formula, syntax: Syntax): void {
    this.terminalCosts.push(
      this.ofStateAlone(asScalar(this.symbols.graph, formula.evaluate(syntax))),
    );
  }

  keep(formula: Formula, syntax: Syntax): void {
    const node = this.ofStateAlone(asCondition(formula.evaluate(syntax)), "in bounds on the state");
    this.bounds.push(statementOf(formula, node));
  }

  steerBack(formula: Formula, syntax: Syntax): void {
    const { graph } = this.symbols;
    const distance = graph.piecewiseAffine(asScalar(graph, formula.evaluate(syntax)));
    const node = this.ofStateAlone(distance, "in a state's distance from the bounds");
    this.distances.push(statementOf(formula, node));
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
