// The Boolean form departs from section 4.8 in two ways. Its planes pass through the multipliers in batches, since a
// multiplier for each coefficient would take thousands. And its functions start from the paths of the tree, not from
// the merged regions, whose rounded planes could leave gaps.
import type { Lines } from "../../code/printer.js";
import { Datapath, SUM_LATENCY } from "./datapath.js";
import { functionsOf, type Term } from "./law-functions.js";
import { bypassedNodesOf, type Search, type SearchOptions, TablePart } from "./table-part.js";
import { bitsToHold, block, clocked, signed, SUM_BITS, unsigned, vector } from "./text.js";

const MOST_MULTIPLIERS = 24;

/** Works out the signs of all planes, and then every law's function of those at once. */
export class BooleanSearch extends TablePart {
  search({ begin, detours }: SearchOptions): Search {
    const { stored, table } = this;
    const links = table.laws.map((_, law) => table.nodes.length + law);
    const functions = functionsOf(
      detours ? { ...table, nodes: bypassedNodesOf(table) } : table,
      links,
    );
    const ofLeaving = detours ? functionsOf(table, [table.nodes.length + links.length]) : [];
    const terms = [...functions, ...ofLeaving].flat();
    // The planes that a function reads, in the order of their signs.
    const variables = terms.flat().map(({ variable }) => variable);
    const read = [...new Set(variables.flatMap((each) => ("plane" in each ? [each.plane] : [])))];
    const places = new Map(read.map((plane, place) => [plane, place]));
    const sumOf = (own: readonly Term[]): string =>
      own.map((term) => this.product(term, places)).join("\n    | ") || "1'b0";
    const planes = read.map((plane) => stored.planes[plane]);
    const batchCount = Math.ceil(
      planes.length / Math.max(1, Math.floor(MOST_MULTIPLIERS / this.dimension)),
    );
    const width = Math.ceil(planes.length / batchCount);
    const ofPlanes = Array.from({ length: batchCount }, (_, batch) =>
      planes.slice(batch * width, (batch + 1) * width),
    );
    const plan = { batches: [...ofPlanes, ...stored.laws.flat().map((row) => [row])], passes: 1 };
    const bits = bitsToHold(Datapath.wordCountOf(plan) - 1);
    const [address, holds] = [this.named("address"), this.named("holds")];
    const signsAt = begin + batchCount + SUM_LATENCY;
    const starts = functions.map(
      (_, law) =>
        `({${bits}{${holds}[${law}]}} & ${unsigned(bits, batchCount + law * stored.outputs.length)})`,
    );
    const hasLeft = this.named("has_left");
    const truths = [
      ...functions.map((own, law) => `${holds}[${law}] <= ${sumOf(own)};`),
      ...ofLeaving.map((own) => `${hasLeft} <= ${sumOf(own)};`),
    ];
    return {
      plan,
      description: `${terms.length} product terms with ${terms.flat().length} literals, on the signs of ${planes.length} planes`,
      sumTimes: stored.outputs.map((_, index) => signsAt + 2 + index + SUM_LATENCY),
      declarations: [`reg ${vector(bits)} ${address};`],
      logic: [
        ...(batchCount > 0 ? this.signs(batchCount, width, signsAt) : []),
        "// The function of each law. No two are true at once.",
        `reg ${vector(functions.length)} ${holds};`,
        ...(detours ? [`reg ${hasLeft};`] : []),
        ...clocked(block(`if (clocks == ${signsAt})`, truths)),
        `wire ${this.named("has_law")} = |${holds};`,
        ...clocked([
          `if (clocks < ${begin}) ${address} <= ${unsigned(bits, 0)};`,
          `else if (clocks == ${signsAt + 1}) ${address} <= ${starts.join("\n    | ")};`,
          `else ${address} <= ${address} + ${unsigned(bits, 1)};`,
        ]),
      ],
    };
  }

  /** The signs of each batch are shifted in from above. They are no vector, since Verilator 5.006 miscomputes long products of its bits. */
  private signs(batchCount: number, width: number, readyAt: number): Lines {
    const signs = Array.from({ length: batchCount * width }, (_, place) =>
      this.named("is_above", place),
    );
    const latest = Array.from(
      { length: width },
      (_, row) => `${this.named("sum", row)} > ${signed(SUM_BITS, 0)}`,
    );
    const sources = [...signs.slice(width), ...latest];
    return [
      ...signs.map((sign) => `reg ${sign};`),
      ...clocked(
        block(
          `if (clocks < ${readyAt})`,
          signs.map((sign, place) => `${sign} <= ${sources[place]};`),
        ),
      ),
    ];
  }

  private product(term: Term, places: ReadonlyMap<number, number>): string {
    const literals = term.map(({ variable, isTrue }) => {
      const name =
        "plane" in variable
          ? `${this.named("is_above")}_${String(places.get(variable.plane))}`
          : this.named("is_value", variable.parameter, variable.position);
      return isTrue ? name : `~${name}`;
    });
    return `(${literals.join(" & ") || "1'b1"})`;
  }
}
