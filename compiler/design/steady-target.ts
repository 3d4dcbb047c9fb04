import { type AffineForm, affineFormOf, nodeOf } from "../automaton/affine-form.js";
import {
  type Automaton,
  isNeverNegative,
  type NodeId,
  type State,
} from "../automaton/automaton.js";
import { positionsOf } from "../automaton/derived/roles.js";
import { Graph } from "../automaton/graph.js";
import { reachOf } from "../automaton/intervals.js";
import type { Draft } from "../automaton/rewriting.js";
import { radiusOf } from "../automaton/signal.js";
import { Matrix } from "../solvers/ml-matrix.js";
import { basisOf, dot, extendBasis, pseudoInverseOf } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { sumOf } from "../support/lists.js";

// Under a load, a cost such as (y − r)² + u² has its least value at an offset, since holding y = r takes an input.
// So each weighted expression is measured from its value at the best steady state, which is affine in the parameters.
/** An expression whose size the cost weighs, scaled so that its square has about that weight. */
type Weighed = AffineForm;

/** The same problem, with its cost measured from the steady-state target. Terms that are zero there stay as they are. */
export function withSteadyTarget({ graph, automaton }: Draft): Automaton {
  const target = new SteadyTarget(automaton);
  if (!target.equations) {
    const warning =
      "The plant is not linear, so there is no steady-state target. To avoid an offset, weigh the changes of the inputs, not their sizes.";
    return { ...automaton, warnings: [...(automaton.warnings ?? []), warning] };
  }
  const valueAtTarget = target.valuesFor(target.weighedIn(graph), target.equations);
  return withWeighed({ graph, automaton }, target.sizeAt, (id) =>
    graph.difference(id, nodeOf(graph, automaton, valueAtTarget(target.formOfUnknowns(id) ?? []))),
  );
}

/**
 * The target of a linear problem for the parameters among some states: all the states, and then the inputs.
 * Undefined if its cost needs none, or if it has modes.
 */
export function steadyTargetAt(
  { graph, automaton }: Draft,
  state: readonly number[],
): number[] | undefined {
  const target = new SteadyTarget(automaton);
  if (!target.equations) return undefined;
  const weighed = target.weighedIn(graph);
  const valueAtTarget = target.valuesFor(weighed, target.equations);
  if (weighed.every((form) => valueAtTarget(form).every((entry) => entry === 0))) return undefined;
  const point = [...state, ...automaton.inputs.map(() => 0), 1];
  return point
    .slice(0, -1)
    .map((_, column) =>
      dot(valueAtTarget(point.map((_, other) => Number(other === column))), point),
    );
}

/** The size of an expression that a target can move. Undefined for any other. */
type SizeAt = (id: NodeId) => number | undefined;
type Change = (id: NodeId, weight: number) => NodeId;

/** The same problem, with each expression changed whose size its cost weighs. */
export function withWeighed(
  { graph, automaton }: Draft,
  sizeAt: SizeAt,
  change: Change,
): Automaton {
  return {
    ...automaton,
    stageCost: mapWeighed(graph, sizeAt, automaton.stageCost, 1, change),
    terminalCost: mapWeighed(graph, sizeAt, automaton.terminalCost, 1, change),
  };
}

/** Changes the factors of products and the arguments of norms. Prices and soft constraints are no such terms. */
function mapWeighed(
  graph: Graph,
  sizeAt: SizeAt,
  id: NodeId,
  weight: number,
  change: Change,
): NodeId {
  const node = graph.nodes[id];
  const inner = (operand: NodeId, factor = 1): NodeId =>
    mapWeighed(graph, sizeAt, operand, weight * factor, change);
  if (node.kind === "linear")
    return graph.linear(
      node.terms.map((term) => ({ ...term, node: inner(term.node, term.weight) })),
      node.offset,
    );
  if (node.kind === "scheduled")
    return graph.scheduled(node.factors, inner(node.operand, Math.max(...node.factors)));
  if (node.kind === "smooth" && node.operator === "weight")
    return graph.smooth("weight", [node.operands[0], inner(node.operands[1])]);
  if (node.kind !== "product" && node.kind !== "maximum") return id;

  const [left, right] = [node.left, node.right].map((side) => sizeAt(side));
  if (node.kind === "product") {
    if (!left || !right) return id;
    const balance = Math.sqrt(right / left);
    const root = Math.sqrt(Math.abs(weight));
    return graph.product(change(node.left, root * balance), change(node.right, root / balance));
  }
  if (left && graph.scale(-1, node.left) === node.right)
    return graph.absolute(change(node.left, weight));
  const isNorm = (side: NodeId): boolean =>
    graph.constantValue(side) === undefined && isNeverNegative(graph.nodes, side);
  return isNorm(node.left) && isNorm(node.right)
    ? graph.maximum(inner(node.left), inner(node.right))
    : id;
}

class SteadyTarget {
  /** next(x) − x for each state that is no parameter. Undefined if one of them is not affine. */
  readonly equations: readonly AffineForm[] | undefined;
  /** The columns of the states and inputs that the target chooses. */
  private readonly unknowns: readonly number[];
  private readonly radii: readonly number[];

  constructor(private readonly automaton: Automaton) {
    const { states, inputs } = automaton;
    const moving = positionsOf(states, "plant", "previous");
    this.unknowns = [...moving, ...inputs.map((_, input) => states.length + input)];
    this.radii = [
      ...[...states, ...inputs].map((signal) => radiusOf(signal) || reachOf(signal) || 1),
      1,
    ];
    const equations = moving.map((index) =>
      this.formOf(states[index].next.node)?.map(
        (entry, column) => entry - Number(column === index),
      ),
    );
    this.equations = equations.every((equation) => equation !== undefined) ? equations : undefined;
  }

  /** Undefined unless an expression is affine, and depends on what the target chooses. */
  formOfUnknowns(id: NodeId): AffineForm | undefined {
    const form = this.formOf(id);
    return form && this.sizeOf(form) > 0 ? form : undefined;
  }

  readonly sizeAt: SizeAt = (id) => {
    const form = this.formOfUnknowns(id);
    return form && this.sizeOf(form);
  };

  weighedIn(graph: Graph): Weighed[] {
    const weighed: Weighed[] = [];
    withWeighed({ graph, automaton: this.automaton }, this.sizeAt, (id, weight) => {
      weighed.push((this.formOfUnknowns(id) ?? []).map((entry) => weight * entry));
      return id;
    });
    return weighed;
  }

  private sizeOf(form: AffineForm): number {
    return Math.hypot(...this.onUnknowns(form));
  }

  /**
   * The steady state's freedom goes first to the errors from references, then to the set points of the sensors, then
   * to keeping the sensors where they would rest with no load, and last to the other states and the inputs.
   */
  valuesFor(
    weighed: readonly Weighed[],
    equations: readonly AffineForm[],
  ): (form: AffineForm) => AffineForm {
    const { states, sensors = [] } = this.automaton;
    const has = (form: AffineForm, wanted: (state: State, column: number) => boolean): boolean =>
      states.some((state, column) => form[column] !== 0 && wanted(state, column));
    const isReference = ({ role }: State, column: number): boolean =>
      role === "parameter" && equations.every((equation) => equation[column] === 0);
    const ofStates = weighed.filter((form) => has(form, ({ role }) => role === "plant"));
    const seen = sensors
      .map(({ node }) => this.formOfUnknowns(node))
      .filter((form) => form !== undefined);
    const spans = [seen, seen.map((form) => this.oneStepLater(form))].map((forms) =>
      basisOf(forms.map((form) => this.onUnknowns(form))),
    );
    const isSeen = (form: AffineForm): boolean =>
      spans.some((span) => !extendBasis([...span], this.onUnknowns(form)));

    const normalised = (form: AffineForm): AffineForm =>
      form.map((entry) => entry / (this.sizeOf(form) || 1));
    const leading = [
      equations.map(normalised),
      weighed.filter((form) => has(form, isReference)),
      ofStates.filter(isSeen),
    ];
    const unloaded = this.solve([...leading, ofStates, weighed]);
    const fromRest = seen.map((form) => {
      const rest = this.valueAt(unloaded, form);
      return normalised(
        form.map(
          (entry, column) => entry - (states.at(column)?.role === "load" ? 0 : rest[column]),
        ),
      );
    });
    const target = this.solve([...leading, fromRest, ofStates, weighed]);
    return (form) => this.valueAt(target, form);
  }

  /** Brings each group of forms as near to zero as the groups before it allow. */
  private solve(groups: readonly (readonly AffineForm[])[]): Matrix {
    const { unknowns, radii } = this;
    // The steady states that remain: an offset that is affine in the parameters, plus any mix of the free directions.
    let offset = Matrix.zeros(unknowns.length, radii.length);
    let free = Matrix.eye(unknowns.length).to2DArray();
    for (const forms of groups) {
      if (forms.length === 0 || free.length === 0) continue;
      const directions = new Matrix(free).transpose();
      const rows = new Matrix(forms.map((form) => this.onUnknowns(form)));
      const values = rows.mmul(offset).add(forms.map((form) => this.onParameters(form)));
      const { inverse, nullSpace } = pseudoInverseOf(rows.mmul(directions), rows.norm());
      offset = Matrix.sub(offset, directions.mmul(inverse).mmul(values));
      free = nullSpace.map((mix) => directions.mmul(Matrix.columnVector([...mix])).getColumn(0));
    }
    return offset;
  }

  /** What cancels but for rounding is exactly zero, so that a term which needs no target gets none. */
  private valueAt(target: Matrix, form: AffineForm): AffineForm {
    const moved = Matrix.rowVector(this.onUnknowns(form)).mmul(target).getRow(0);
    return this.onParameters(form).map((entry, column) => {
      const value = entry + moved[column];
      return Math.abs(value) * this.radii[column] <= tolerance.rank * this.sizeOf(form) ? 0 : value;
    });
  }

  private oneStepLater(form: AffineForm): AffineForm {
    const updates = this.automaton.states.map(({ next }) => this.formOf(next.node));
    return form.map((_, column) =>
      sumOf(updates, (update, state) => form[state] * (update?.[column] ?? 0)),
    );
  }

  /** What varies by step is taken at the last step. */
  private formOf(id: NodeId): AffineForm | undefined {
    return affineFormOf(this.automaton, id, (this.automaton.horizon ?? 1) - 1);
  }

  /** The unknowns count in half ranges. */
  private onUnknowns(form: AffineForm): number[] {
    return this.unknowns.map((column) => form[column] * this.radii[column]);
  }

  private onParameters(form: AffineForm): number[] {
    return form.map((entry, column) => (this.unknowns.includes(column) ? 0 : entry));
  }
}
