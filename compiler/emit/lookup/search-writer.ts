import type { Controller } from "../../../runtime/controller.js";
import type { Dialect, Lines } from "../dialect.js";
import { leadsOutside } from "../layout.js";
import { SolverWriter } from "../solver/solver-writer.js";
import { lookupArraysOf } from "./arrays.js";
import { CompactWriter } from "./compact-writer.js";
import { ContestWriter } from "./contest-writer.js";
import { TableText } from "./table-text.js";

/** What the search of an inner table returns if it has no answer. */
export const NO_ANSWER = "2";

/** The search of one table, or the solve of one solver, at a point within its ranges. */
export class SearchWriter extends TableText {
  private readonly compact: CompactWriter | undefined;
  /** Whether a walk that is led outside goes on along the other side of that test. */
  private readonly detours: boolean;

  constructor(
    controller: Controller,
    dialect: Dialect,
    prefix: string,
    private readonly extrapolates: boolean,
  ) {
    super(controller, dialect, prefix);
    this.compact = controller.projection && new CompactWriter(controller, dialect, prefix);
    this.detours = extrapolates && leadsOutside(controller);
  }

  /** Whether `body` assigns to the variable `status`. */
  get changesStatus(): boolean {
    return this.detours || this.controller.solver !== undefined;
  }

  arrays(): string[] {
    return lookupArraysOf(this.controller).map((array) =>
      this.dialect.array({ ...array, name: this.named(array.name) }),
    );
  }

  /** The functions that `body` calls, each after those that it needs. */
  functions(): string[] {
    const { controller, dialect, prefix } = this;
    const { solver } = controller;
    const comparing = controller.contests
      ? new ContestWriter(controller, dialect, prefix).functions()
      : [];
    return [
      ...(solver
        ? new SolverWriter(solver, controller, dialect, prefix).functions()
        : [this.rowFunction("law"), this.leafFunction()]),
      ...comparing,
      ...(this.compact?.functions() ?? []),
    ];
  }

  /** The search of an inner table as a function, and a call of it. */
  searchFunction(): string {
    const { dialect } = this;
    const parameters = { parameters: "given", outputs: "results" } as const;
    return dialect.function({ name: this.named("search"), parameters, result: "status" }, [
      dialect.declaration("status", "status", "0", this.changesStatus),
      ...this.body("parameters", "outputs", this.returning(NO_ANSWER)),
      this.returning("status"),
    ]);
  }

  searching(point: string, outputs: string): string {
    return this.call("search", point, outputs);
  }

  /** Reads the array `point` and writes the array `outputs`, or runs the statement `leave` if there is no answer. */
  body(point: string, outputs: string, leave: string): Lines {
    const { dialect, stored, compact } = this;
    const coordinates = compact?.coordinates ?? point;
    if (this.controller.solver) {
      return [
        ...(compact?.projection(point) ?? []),
        dialect.declaration(
          "status",
          dialect.receiving("ending", [outputs]),
          this.call("solve", coordinates, outputs),
        ),
        ...(this.extrapolates ? [] : [dialect.guard(dialect.equality("ending", "==", "1"), leave)]),
        dialect.guard(dialect.equality("status", "==", "0"), this.assigning("status", "ending")),
      ];
    }
    return [
      ...this.combination(point, leave),
      "",
      ...(compact?.projection(point) ?? []),
      ...this.lawSearch(coordinates),
      dialect.guard(`law >= ${dialect.index(stored.laws.length)}`, leave),
      "",
      dialect.comment("Nothing is written until all is read, so the two arrays may overlap."),
      ...stored.outputs.flatMap((_, index) => this.outputValue(index, coordinates)),
      ...stored.outputs.map((_, index) => this.storingIn(outputs, index, `output${index}`)),
    ];
  }

  /** Numbers the values of the finite-valued parameters, the last changing fastest. */
  private combination(point: string, leave: string): Lines {
    const { dialect } = this;
    const checks = this.stored.parameters.flatMap(({ values }, index) => {
      const options = values?.map((value, position): [string, string] => [
        dialect.equality(dialect.element(point, index), "==", dialect.literal(value)),
        this.assigning(
          "combination",
          `combination * ${dialect.index(values.length)} + ${dialect.index(position)}`,
        ),
      ]);
      return options ? dialect.cases(options, leave) : [];
    });
    return [
      dialect.declaration("index", "combination", dialect.index(0), checks.length > 0),
      ...checks,
    ];
  }

  /** What a walk adds to its link if it has made a detour. */
  private get detourMark(): string {
    return this.dialect.index(this.layout.lastLink + 1);
  }

  private lawSearch(point: string): Lines {
    const { controller, dialect, detours, detourMark } = this;
    const walk = this.call("leaf", this.entry("roots", "combination"), point);
    const leaf = detours ? "link" : walk;
    const chooser = (controller.contests && "winner") ?? (controller.lists && "nearest_law");
    const link = chooser ? this.call(chooser, leaf, point) : leaf;
    const law = `${link} - ${dialect.index(controller.nodes.length)}`;
    if (detours) {
      return [
        dialect.declaration("index", "link", walk, true),
        ...dialect.when(`link >= ${detourMark}`, [
          this.assigning("link", `link - ${detourMark}`),
          this.assigning("status", "1"),
        ]),
        dialect.declaration("index", "law", law),
      ];
    }
    if (!controller.runs) return [dialect.declaration("index", "law", law)];
    const none = dialect.index(controller.laws.length);
    return [
      dialect.declaration("index", "law", none, true),
      ...this.bestRun(point),
      dialect.guard(dialect.equality("law", "==", none), this.assigning("law", law)),
    ];
  }

  /** Algorithm 7.3. The inputs stand in the order of their best ranks, so the loop can stop early. */
  private bestRun(point: string): Lines {
    const { dialect } = this;
    const { outside, runCount, runSteps, rankBits } = this.layout;
    const first = `combination * ${dialect.index(runCount)}`;
    const run = dialect.row(
      "run",
      { name: this.named("runs"), bits: rankBits },
      `input * ${dialect.index(1 + runSteps)}`,
    );
    const rank = run.at(`reached - ${dialect.index(outside)}`);
    return [
      dialect.declaration("index", "best", dialect.index(runCount * runSteps), true),
      ...dialect.indexLoop("input", first, `${first} + ${dialect.index(runCount)}`, [
        run.declaration,
        dialect.guard(`${run.at(runSteps)} >= best`, dialect.statement("break")),
        dialect.declaration(
          "index",
          "reached",
          this.call("leaf", this.entry("run_roots", "input"), point),
        ),
        ...dialect.when(`reached > ${dialect.index(outside)} ${dialect.and} ${rank} < best`, [
          this.assigning("best", rank),
          this.assigning("law", run.at(0)),
        ]),
      ]),
    ];
  }

  private outputValue(index: number, point: string): Lines {
    const { dialect, stored } = this;
    const { stride } = this.layout.laws;
    const start = `start${index}`;
    const sum = this.call("law_value", start, point);
    const value = this.isFixed
      ? this.helper("narrow", sum, this.afterSlopes("law", start, 1))
      : sum;
    const turning =
      this.controller.mirror === undefined ? undefined : this.compact?.unmirrored(index, value);
    return [
      dialect.declaration(
        "index",
        start,
        index > 0
          ? `start0 + ${dialect.index(index * stride)}`
          : `law * ${dialect.index(stored.outputs.length * stride)}`,
      ),
      ...(turning ?? []),
      dialect.declaration(
        "real",
        `output${index}`,
        this.clamped(turning ? `value${index}` : value, stored.outputs[index]),
      ),
    ];
  }

  private leafFunction(): string {
    const { dialect } = this;
    const { length: nodeCount } = this.controller.nodes;
    const isNode = `link < ${dialect.index(nodeCount)}`;
    const descent = nodeCount > 0 ? dialect.whileLoop(isNode, this.stepDown()) : [];
    return dialect.function(
      {
        name: this.named("leaf"),
        parameters: { link: "index", parameters: "given" },
        result: "index",
      },
      this.detours
        ? this.walkWithDetours(isNode)
        : [...descent, ...this.ignoredUnless(nodeCount > 0), this.returning("link")],
    );
  }

  /** The inner loop is the usual walk, so that a lookup with status 0 pays nothing for the detours. */
  private walkWithDetours(isNode: string): Lines {
    const { dialect } = this;
    const outside = dialect.index(this.layout.outside);
    const otherSide = `${this.entry("below", "node")} + ${this.entry("above", "node")} - ${outside}`;
    return [
      dialect.declaration("index", "mark", dialect.index(0), true),
      ...dialect.whileLoop(isNode, [
        dialect.declaration("index", "node", "link", true),
        ...dialect.whileLoop(isNode, [this.assigning("node", "link"), ...this.stepDown()]),
        dialect.comment("Where a test leads outside, its other side has the nearest laws."),
        ...dialect.when(dialect.equality("link", "==", outside), [
          this.assigning("link", otherSide),
          this.assigning("mark", this.detourMark),
        ]),
      ]),
      this.returning("link + mark"),
    ];
  }

  private stepDown(): Lines {
    const { dialect, isFixed } = this;
    const row = this.rowOf("plane", this.entry("tests", "link"));
    const terms = this.termsOf(row);
    // In floating point, comparing with the last term saves an addition, and cannot change the outcome.
    const summed = isFixed ? terms : terms.slice(0, -1);
    const limit = isFixed ? "0" : `-(${terms[terms.length - 1]})`;
    return [
      row.declaration,
      ...this.summing(this.constantOf(row), summed),
      this.assigning(
        "link",
        dialect.choice(
          `value <= ${limit}`,
          this.entry("below", "link"),
          this.entry("above", "link"),
        ),
      ),
    ];
  }
}
