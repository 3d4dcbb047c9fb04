// The rows of a circuit's equations as expressions of a model's graph.
import { type NodeId, sumAt } from "../automaton/automaton.js";
import type { Graph } from "../automaton/graph.js";
import { tolerance } from "../solvers/tolerances.js";
import { cached } from "../support/lists.js";
import type { Row } from "./elimination.js";
import type { Equations, Network } from "./network.js";

export class CircuitFormulas {
  private readonly variables = new Map<Equations, readonly NodeId[]>();

  /** `signals` has a node for each of the network's states, and then for each of the circuit's parameters. */
  constructor(
    readonly graph: Graph,
    private readonly network: Network,
    private readonly signals: readonly NodeId[],
  ) {}

  nodeOf(row: Row, equations: Equations): NodeId {
    return this.graph.dot(
      row,
      cached(this.variables, equations, () => this.variablesIn(equations)),
    );
  }

  /** A difference, without the specks that rounding leaves of equal terms. Each would make a curve of its own. */
  difference(left: NodeId, right: NodeId): NodeId {
    const { graph } = this;
    const [whole, change] = [left, graph.difference(left, right)].map((id) =>
      sumAt(graph.nodes, id),
    );
    const counts = (weight: number, before = 0): boolean =>
      Math.abs(weight) > tolerance.cancelledInCircuit * Math.abs(before);
    const terms = change.terms.filter(({ weight, node }) =>
      counts(weight, whole.terms.find((term) => term.node === node)?.weight),
    );
    return graph.linear(terms, counts(change.offset, whole.offset) ? change.offset : 0);
  }

  product(left: NodeId, right: NodeId): NodeId {
    return this.graph.smooth("*", [left, right]);
  }

  private parameterOf(element: number): NodeId | undefined {
    const { circuit, states } = this.network;
    const at = circuit.parameters.findIndex((parameter) => parameter.element === element);
    return at < 0 ? undefined : this.signals[states.length + at];
  }

  /**
   * A resistor of R ohms, where the analysis had R₀, draws the further current j with R R₀ j = (R₀ − R) v. Its voltage v
   * depends on all such currents, so they are solved for together.
   */
  private variablesIn({ voltages }: Equations): NodeId[] {
    const { graph } = this;
    const { circuit, states, drives } = this.network;
    const resistors = drives.filter((at) => circuit.elements[at].kind === "resistor");
    const columnOf = (element: number): number => states.length + drives.indexOf(element);
    const variables = [
      ...this.signals.slice(0, states.length),
      ...drives.map((at) =>
        resistors.includes(at)
          ? graph.constant(0)
          : (this.parameterOf(at) ?? graph.constant(circuit.elements[at].value)),
      ),
    ];
    let rows = resistors.map((own) => {
      const { value: analysed } = circuit.elements[own];
      const actual = this.parameterOf(own) ?? graph.constant(analysed);
      const gap = graph.dot([-1], [actual], analysed);
      const left = resistors.map((other) =>
        graph.dot([other === own ? analysed : 0, -voltages[own][columnOf(other)]], [actual, gap]),
      );
      return [...left, this.product(gap, graph.dot(voltages[own], variables))];
    });
    resistors.forEach((_, column) => {
      const pivot = rows[column].map((entry) => graph.smooth("/", [entry, rows[column][column]]));
      rows = rows.map((row, at) =>
        at === column
          ? pivot
          : row.map((entry, other) =>
              graph.difference(entry, this.product(row[column], pivot[other])),
            ),
      );
    });
    resistors.forEach((own, at) => (variables[columnOf(own)] = rows[at][resistors.length]));
    return variables;
  }
}
