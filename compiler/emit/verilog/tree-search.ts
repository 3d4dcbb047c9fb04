import { combinationsOf } from "../../automaton/signal.js";
import type { Lines } from "../../code/printer.js";
import { layoutOf } from "../../forms/table/layout.js";
import { Datapath, SUM_LATENCY } from "./datapath.js";
import {
  bypassedNodesOf,
  type Plan,
  type Search,
  type SearchOptions,
  TablePart,
} from "./table-part.js";
import {
  bitsToHold,
  clocked,
  field,
  memory,
  packedWord,
  signed,
  SUM_BITS,
  unsigned,
  vector,
} from "./text.js";

/**
 * Walks the search tree, with one plane in each step. Each leaf is a node that leads to itself, so that every walk
 * takes as long as the deepest. The steps after that apply the leaf's law, one for each output.
 */
export class TreeSearch extends TablePart {
  private readonly depth = layoutOf(this.table).treeDepth;
  private readonly outside = layoutOf(this.table).outside;
  private readonly linkBits = bitsToHold(this.outside);

  search({ begin, detours, clocksOfSteps }: SearchOptions): Search {
    const { depth, stored } = this;
    const plan = this.plan(clocksOfSteps);
    const period = plan.passes + SUM_LATENCY;
    const addressBits = bitsToHold(Datapath.wordCountOf(plan) - 1);
    const [pass, offset, node] = ["pass", "offset", "node"].map((name) => this.named(name));
    const [lastPass, zero] = [period - 1, 0].map((value) => unsigned(addressBits, value));
    const [below, above] = [0, 1].map((side) => field(node, side, this.linkBits));
    const linkAndAddressBits = 2 * this.linkBits + addressBits;
    const nodeBits = linkAndAddressBits + (detours ? 2 : 0);
    const isAbove = `${this.named("sum", 0)} > ${signed(SUM_BITS, 0)}`;
    const hasLeft = this.named("has_left");
    const noting = [
      "// The two highest bits of a node mark the side that leads outside.",
      `reg ${hasLeft};`,
      ...clocked([
        `if (clocks <= ${begin}) ${hasLeft} <= 1'b0;`,
        `else if (${pass} == ${lastPass} && (${isAbove} ? ${node}[${nodeBits - 1}] : ${node}[${nodeBits - 2}])) ${hasLeft} <= 1'b1;`,
      ]),
    ];
    return {
      plan,
      description: `a walk through a tree of ${this.table.nodes.length} nodes, in ${depth} steps of ${period} clocks`,
      sumTimes: stored.outputs.map((_, index) => begin + (depth + index + 1) * period),
      declarations: [
        "// A node has its links from below and above its plane, and the address of that plane or of its law.",
        ...memory(this.named("nodes"), nodeBits, this.nodeWords(plan.passes, addressBits, detours)),
        `reg ${vector(nodeBits)} ${node};`,
        `reg ${vector(addressBits)} ${pass}, ${offset};`,
        `wire ${vector(addressBits)} ${this.named("address")} = ${node}[${linkAndAddressBits - 1}:${2 * this.linkBits}] + ${offset} + ${pass};`,
      ],
      logic: [
        ...this.root(),
        `wire ${vector(this.linkBits)} ${this.named("link")} =`,
        `    clocks <= ${begin} ? ${this.named("root")} : ${isAbove} ? ${above} : ${below};`,
        ...clocked([
          `${pass} <= clocks < ${begin} ? ${lastPass} : ${pass} == ${lastPass} ? ${zero} : ${pass} + ${unsigned(addressBits, 1)};`,
          `if (${pass} == ${lastPass}) ${node} <= ${this.named("nodes")}[${this.named("link")}];`,
          `if (clocks <= ${begin + depth * period}) ${offset} <= ${zero};`,
          `else if (${pass} == ${lastPass}) ${offset} <= ${offset} + ${unsigned(addressBits, stored.outputs.length > 1 ? plan.passes : 0)};`,
        ]),
        `wire ${this.named("has_law")} = ${below} != ${unsigned(this.linkBits, this.outside)};`,
        ...(detours ? noting : []),
      ],
    };
  }

  private plan(clocksOfSteps: number): Plan {
    const { planes, laws, outputs } = this.stored;
    const columns = this.dimension + 1;
    const mostPasses = Math.max(
      1,
      Math.floor(clocksOfSteps / (this.depth + outputs.length)) - SUM_LATENCY,
    );
    const lanes = Math.ceil(columns / mostPasses);
    return {
      batches: [...planes, ...laws.flat()].map((row) => [row]),
      passes: Math.ceil(columns / lanes),
    };
  }

  private nodeWords(passes: number, addressBits: number, detours: boolean): string[] {
    const { nodes, planes, laws, outputs } = this.table;
    const leaves = laws.map((_, law) => [
      planes.length + law * outputs.length,
      nodes.length + law,
      nodes.length + law,
    ]);
    const walked = detours ? bypassedNodesOf(this.table) : nodes;
    const marksOf = (node: number): [number, number][] =>
      [1, 2].map((side) => [1, Number(nodes.at(node)?.[side] === this.outside)]);
    return [...walked, ...leaves, [0, this.outside, this.outside]].map(
      ([row, below, above], node) =>
        packedWord([
          [this.linkBits, below],
          [this.linkBits, above],
          [addressBits, row * passes],
          ...(detours ? marksOf(node) : []),
        ]),
    );
  }

  /** The first link, by the values of the finite-valued parameters. */
  private root(): Lines {
    const { parameters, roots } = this.table;
    const root = this.named("root");
    const finite = parameters.flatMap(({ values }, index) => (values ? [{ values, index }] : []));
    const choices = combinationsOf(parameters).map((combination, number) => {
      const tests = finite.map(({ values, index }, at) =>
        this.named("is_value", index, values.indexOf(combination[at])),
      );
      return `${number > 0 ? `if (${tests.join(" && ")}) ` : ""}${root} <= ${unsigned(this.linkBits, roots[number])};`;
    });
    return [`reg ${vector(this.linkBits)} ${root};`, ...clocked(choices)];
  }
}
