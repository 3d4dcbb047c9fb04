import {
  conditionBehind,
  type Named,
  type NodeId,
  type Sum,
  sumAt,
  type Term,
} from "../../automaton/automaton.js";
import type { SmoothOperator } from "../../automaton/nonlinear/operators.js";
import { shown, sumText, termText } from "../style.js";
import type { Abbreviations } from "./abbreviations.js";
import { type Comparison, comparisonText, inequationIn, paired, textOf } from "./comparisons.js";
import { type Expressions, finiteProductAt, signalAt, valueTestText } from "./finite-signals.js";
import { absoluteArgumentOf, factored, gathered, ratioOf, scaled } from "./sums.js";

/** A longer choice gets a line for each branch. */
const LONGEST_LINE = 90;

/** A term of a sum in words. A constant has no text. */
interface Summand {
  readonly weight: number;
  readonly text: string;
}

export interface Wording {
  /** Expressions that are written by their name, such as the outputs. */
  readonly named: readonly Named[];
  /** In a cost, max(e, 0) is the violation of a soft constraint. */
  readonly isCost?: boolean;
}

/** Writes an automaton's expressions much as a model states them. */
export class FormulaWriter {
  private readonly names = new Map<NodeId, string>();
  /** The named sums that are worth looking for, the longest first. */
  private readonly namedSums: NodeId[];

  constructor(
    private readonly automaton: Expressions,
    private readonly abbreviations: Abbreviations,
    private readonly wording: Wording,
  ) {
    const { nodes } = automaton;
    const lengthOf = (id: NodeId): number => sumAt(nodes, id).terms.length;
    for (const { name, node } of wording.named) {
      const isPlain = sumAt(nodes, node).terms.every((term) => signalAt(this.automaton, term.node));
      if (!this.names.has(node) && (lengthOf(node) > 1 || !isPlain)) this.names.set(node, name);
    }
    this.namedSums = [...this.names.keys()].sort((left, right) => lengthOf(right) - lengthOf(left));
  }

  /** An expression or condition. It is spelled out even if it has an abbreviation. */
  formula(id: NodeId): string {
    const { kind } = this.automaton.nodes[id];
    if (kind === "choice") return this.choice(id);
    if (kind === "threshold" || kind === "not" || kind === "and")
      return this.conditions(id).join(" and ");
    if (kind === "linear") return this.sum(this.sumAt(id));
    return joined(this.spelledOut({ weight: 1, node: id }));
  }

  /** The parts of a condition, which all hold. */
  conditions(id: NodeId): string[] {
    const node = this.automaton.nodes[id];
    if (node.kind !== "and") return [textOf(this.condition(id, true))];
    if (node.operands.length === 0) return ["true"];
    return paired(node.operands.map((operand) => this.operand(operand, true)));
  }

  private sumAt(id: NodeId): Sum {
    const { nodes } = this.automaton;
    return gathered(nodes, sumAt(nodes, id), this.namedSums);
  }

  private nameOf(id: NodeId): string | undefined {
    return this.names.get(id) ?? this.abbreviations.nameOf(id, () => this.formula(id));
  }

  private sum({ terms, offset }: Sum): string {
    const summands = terms.flatMap((term) => this.summands(term));
    const constant = { weight: offset, text: "" };
    // 5 − x reads better than −x + 5.
    const isConstantFirst = offset > 0 && summands.every(({ weight }) => weight < 0);
    return joined(isConstantFirst ? [constant, ...summands] : [...summands, constant]);
  }

  /** A sum that is fit to be multiplied or squared. */
  private factor(sum: Sum): string {
    const isSingle = sum.terms.length === 1 && sum.terms[0].weight === 1 && sum.offset === 0;
    const text = this.sum(sum);
    return isSingle && !text.startsWith("−") && !text.includes(" · ") ? text : `(${text})`;
  }

  private summands(term: Term): Summand[] {
    const name = this.nameOf(term.node);
    return name === undefined ? this.spelledOut(term) : [{ weight: term.weight, text: name }];
  }

  private spelledOut({ weight, node: id }: Term): Summand[] {
    const node = this.automaton.nodes[id];
    switch (node.kind) {
      case "product":
        return this.product(weight, node.left, node.right);
      case "maximum":
        return [this.maximum(weight, id)];
      case "smooth":
        return [{ weight, text: this.curve(node.operator, node.operands) }];
      case "flow":
        return [{ weight, text: `next(${this.sum(this.sumAt(node.operands[node.entry]))})` }];
      case "scheduled": {
        const bySteps = node.factors.map((factor) => shown(factor));
        const factors = `[${bySteps.join(", ")}]ₖ`;
        const operand = this.sumAt(node.operand);
        return operand.terms.length === 0
          ? [{ weight: weight * operand.offset, text: factors }]
          : [{ weight, text: `${factors} · ${this.factor(operand)}` }];
      }
      default:
        return [{ weight, text: signalAt(this.automaton, id)?.name ?? bracketed(this.choice(id)) }];
    }
  }

  private curve(operator: SmoothOperator, operands: readonly NodeId[]): string {
    const sums = operands.map((operand) => this.sumAt(operand));
    const [first, second] = sums.map((sum) => {
      const isNumber = sum.terms.length === 0 && sum.offset >= 0;
      const text = isNumber ? this.sum(sum) : this.factor(sum);
      return text.includes(" / ") && !text.startsWith("(") ? `(${text})` : text;
    });
    if (operator === "whole" || operator === "held") return first;
    if (operator === "*" && first === second) return `${first}²`;
    if (operator === "*" || operator === "weight") return `${first} · ${second}`;
    if (operator === "/") return `${first} / ${second}`;
    if (operator === "pow") return `${first}^${second}`;
    return `${operator}(${sums.map((sum) => this.sum(sum)).join(", ")})`;
  }

  private product(weight: number, left: NodeId, right: NodeId): Summand[] {
    const { nodes } = this.automaton;
    // A row of a weight matrix may have the weights of a named sum by chance, as x + v is next(x) of an integrator.
    const isRow = [left, right].some((side) => {
      const { terms, offset } = sumAt(nodes, side);
      return terms.length === 1 && offset === 0 && nodes[terms[0].node].kind === "state";
    });
    const [first, second] = [left, right].map((side) =>
      factored(isRow ? sumAt(nodes, side) : this.sumAt(side)),
    );
    const total = weight * first.factor * second.factor;
    const ratio = ratioOf(second.rest, first.rest);
    if (ratio !== undefined)
      return [{ weight: total * ratio, text: `${this.factor(first.rest)}²` }];
    if (first.rest.terms.length > 1 || first.rest.offset !== 0 || second.rest.offset !== 0)
      return [{ weight: total, text: `${this.factor(first.rest)} · ${this.factor(second.rest)}` }];
    // A row of a weight matrix. Its cross terms are put in order, so that they meet those of the other rows.
    const [{ node: own }] = first.rest.terms;
    const textAt = (node: NodeId): string =>
      this.factor({ terms: [{ weight: 1, node }], offset: 0 });
    return second.rest.terms.map(({ weight: entry, node: other }) => ({
      weight: total * entry,
      text:
        own === other
          ? `${textAt(own)}²`
          : `${textAt(Math.min(own, other))} · ${textAt(Math.max(own, other))}`,
    }));
  }

  private maximum(weight: number, id: NodeId): Summand {
    const { nodes } = this.automaton;
    const argument = absoluteArgumentOf(nodes, nodes[id]);
    if (argument !== undefined) {
      const { factor, rest } = factored(this.sumAt(argument));
      return { weight: weight * Math.abs(factor), text: `abs(${this.sum(rest)})` };
    }
    const sums = this.argumentsOf(id).map((operand) => this.sumAt(operand));
    const varying = sums.filter(({ terms }) => terms.length > 0);
    const hasZero = sums.some(({ terms, offset }) => terms.length === 0 && offset === 0);
    if (this.wording.isCost && weight > 0 && hasZero && sums.length === 2 && varying.length === 1) {
      const { factor, rest } = factored(varying[0]);
      const bound = comparisonText(this.comparison(scaled(rest, Math.sign(factor)), true));
      return { weight: weight * Math.abs(factor), text: `violation(${bound})` };
    }
    // The automaton holds min(a, b) as −max(−a, −b).
    const isMinimum = weight < 0 && varying.every(({ terms }) => terms[0].weight < 0);
    const sign = isMinimum ? -1 : 1;
    const texts = sums.map((sum) => this.sum(scaled(sum, sign)));
    return { weight: sign * weight, text: `${isMinimum ? "min" : "max"}(${texts.join(", ")})` };
  }

  /** Nested maxima are one maximum of many. */
  private argumentsOf(id: NodeId): NodeId[] {
    const { nodes } = this.automaton;
    const node = nodes[id];
    if (node.kind !== "maximum" || absoluteArgumentOf(nodes, node) !== undefined) return [id];
    return [node.left, node.right].flatMap((operand) =>
      this.nameOf(operand) ? [operand] : this.argumentsOf(operand),
    );
  }

  private choice(id: NodeId): string {
    const { nodes } = this.automaton;
    const indicated = conditionBehind(nodes, id);
    const boolean =
      indicated === undefined ? undefined : valueTestText(this.automaton, indicated, true);
    if (boolean !== undefined && !boolean.includes(" ")) return boolean;

    const product = finiteProductAt(this.automaton, id);
    if (product)
      return `${product.name} · ${this.factor(gathered(nodes, product.other, this.namedSums))}`;

    const branches: string[] = [];
    let rest = id;
    for (let node = nodes[id]; node.kind === "choice"; node = nodes[rest]) {
      if (rest !== id && this.nameOf(rest)) break;
      const test = this.nameOf(node.condition) ?? this.formula(node.condition);
      branches.push(`if ${test} then ${this.sum(this.sumAt(node.whenTrue))}`);
      rest = node.whenFalse;
    }
    branches.push(this.sum(this.sumAt(rest)));
    return branches.join(branches.join(" else ").length > LONGEST_LINE ? "\nelse " : " else ");
  }

  /** A condition, or its negation. */
  private condition(id: NodeId, holds: boolean): Comparison | string {
    const node = this.automaton.nodes[id];
    if (node.kind === "not") return this.condition(node.operand, !holds);
    if (node.kind === "threshold")
      return (
        valueTestText(this.automaton, id, holds) ?? this.comparison(this.sumAt(node.operand), holds)
      );
    const name = this.nameOf(id);
    if (name !== undefined) return holds ? name : `not ${name}`;
    if (holds || node.kind !== "and") return this.formula(id);
    const alternatives = node.operands.map((operand) => this.operand(operand, false));
    return inequationIn(alternatives) ?? (alternatives.map(textOf).join(" or ") || "false");
  }

  /** A condition that is fit to stand beside "and" or "or". */
  private operand(id: NodeId, holds: boolean): Comparison | string {
    const condition = this.condition(id, holds);
    return typeof condition === "string" && / (and|or) /.test(condition)
      ? `(${condition})`
      : condition;
  }

  /** That a sum is at most zero, or that it is not. What the controller cannot move goes to the right. */
  private comparison({ terms, offset }: Sum, holds: boolean): Comparison {
    const moving = terms.filter(({ node }) => !this.isGiven(node));
    const isDifference = terms.length === 2 && terms[0].weight === -terms[1].weight && offset === 0;
    const left = isDifference || moving.length === 0 ? [moving.at(0) ?? terms[0]] : moving;
    const { factor, rest } = factored({ terms: left, offset: 0 });
    const right = { terms: terms.filter((term) => !left.includes(term)), offset };
    return {
      subject: this.sum(rest),
      isUpper: factor > 0 === holds,
      isStrict: !holds,
      bound: this.sum(scaled(right, -1 / factor)),
    };
  }

  private isGiven(id: NodeId): boolean {
    const { nodes, states } = this.automaton;
    const node = nodes[id];
    if (node.kind === "state") return states[node.index].role === "parameter";
    return node.kind === "scheduled" && sumAt(nodes, node.operand).terms.length === 0;
  }
}

/** A choice reaches as far right as it can, so inside a sum it needs brackets. */
function bracketed(text: string): string {
  return text.startsWith("if ") ? `(${text.replaceAll("\n", " ")})` : text;
}

function joined(summands: readonly Summand[]): string {
  const weights = new Map<string, number>();
  for (const { weight, text } of summands) weights.set(text, (weights.get(text) ?? 0) + weight);
  const terms = [...weights]
    .filter(([, weight]) => weight !== 0)
    .map(([text, weight]) => termText(weight, text));
  return sumText(terms.join(" "));
}
