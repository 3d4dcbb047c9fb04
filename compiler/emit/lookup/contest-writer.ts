import { monomialsOf } from "../layout.js";
import { TableText } from "./table-text.js";

/** Where laws compete, the lookup compares their costs. */
export class ContestWriter extends TableText {
  functions(): string[] {
    return [this.costFunction(), this.winnerFunction()];
  }

  /** The quadratic cost of one entry of a contest. */
  private costFunction(): string {
    const { dialect } = this;
    const { realPositions } = this.layout;
    const { costFrame } = this.stored;
    const monomials = monomialsOf(realPositions.length);
    const row = dialect.row(
      "row",
      { name: this.named("costs") },
      `number * ${dialect.index(monomials.length)}`,
    );
    const distances = (costFrame ?? []).map(([origin, gain], axis) => {
      const distance = dialect.rounded(
        `${this.parameter(realPositions[axis])} - ${dialect.literal(origin)}`,
      );
      return dialect.declaration(
        "real",
        `distance${axis}`,
        gain === 1 ? distance : `(${distance}) * ${gain}`,
      );
    });
    const factorOn = (axis: number): string =>
      costFrame ? `distance${axis}` : this.parameter(realPositions[axis]);
    const [constant, ...terms] = monomials.map((axes, column) =>
      this.monomial(row.at(column), axes.map(factorOn)),
    );
    return dialect.function(
      {
        name: this.named("cost_of"),
        parameters: { entry: "index", parameters: "given" },
        result: "sum",
      },
      [
        dialect.declaration(
          "index",
          "number",
          this.entry("entries", `${dialect.index(2)} * entry + ${dialect.index(1)}`),
        ),
        row.declaration,
        ...distances,
        ...this.summing(constant, terms),
        ...this.ignoredUnless(terms.length > 0),
        this.returning("value"),
      ],
    );
  }

  /** Turns the link to a contest into that to its winner. */
  private winnerFunction(): string {
    const { dialect } = this;
    const { outside } = this.layout;
    const startOf = (offset: number): string =>
      this.entry("contests", `link - ${dialect.index(offset)}`);
    const law = this.entry("entries", `${dialect.index(2)} * best`);
    return dialect.function(
      {
        name: this.named("winner"),
        parameters: { link: "index", parameters: "given" },
        result: "index",
      },
      [
        dialect.guard(`link <= ${dialect.index(outside)}`, this.returning("link")),
        dialect.declaration("index", "best", startOf(outside + 1), true),
        dialect.declaration("sum", "least", this.call("cost_of", "best", "parameters"), true),
        ...dialect.indexLoop("entry", `best + ${dialect.index(1)}`, startOf(outside), [
          dialect.declaration("sum", "cost", this.call("cost_of", "entry", "parameters")),
          dialect.guard("cost >= least", dialect.statement("continue")),
          this.assigning("best", "entry"),
          this.assigning("least", "cost"),
        ]),
        this.returning(`${dialect.index(this.controller.nodes.length)} + ${law}`),
      ],
    );
  }
}
