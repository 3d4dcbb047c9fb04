import { droppedBitsOf } from "../../../runtime/arithmetic.js";
import {
  type Controller,
  type Limiter,
  type NamedFallback,
  storedNumbersOf,
  type StoredSignal,
  takesWanted,
  canBeClamped,
} from "../../../runtime/controller.js";
import { standInOf, validIntervalsOf } from "../../../runtime/safeguards.js";
import type { Dialect, Lines } from "../dialect.js";
import { NO_ANSWER, SearchWriter } from "./search-writer.js";
import { TableText } from "./table-text.js";

/** The outputs on their way through the limiters. The caller's array may overlap the parameters, which those still read. */
export const WANTED = "wanted";
const READS_AND_WRITES = { parameters: "given", outputs: "results" } as const;

/** The parts of a lookup that run where its table has no answer. */
export class SafeguardWriter extends TableText {
  private readonly recovery: SearchWriter | undefined;
  private readonly limiters: readonly (Limiter & { readonly search: SearchWriter })[];
  private readonly valid = validIntervalsOf(this.controller);

  constructor(controller: Controller, dialect: Dialect) {
    super(controller, dialect, "");
    const { recovery, safeguards } = controller;
    this.recovery = recovery && new SearchWriter(recovery, dialect, "recovery_", false);
    this.limiters = (safeguards?.limiters ?? []).map((limiter, index) => ({
      ...limiter,
      search: new SearchWriter(limiter.table, dialect, `limiter${index}_`, !limiter.table.solver),
    }));
  }

  /** Whether an answer with another status than 0 can break an output's own limits. */
  get limitsAnswers(): boolean {
    return this.limiters.some(takesWanted);
  }

  arrays(): string[] {
    return [
      ...(this.recovery?.arrays() ?? []),
      ...this.limiters.flatMap(({ search }) => search.arrays()),
    ];
  }

  functions(): string[] {
    return [
      ...this.wantedSpace().sections,
      ...(this.allValidTests().length > 0 ? [this.invalidFunction()] : []),
      ...(this.recovery ? this.recoveryFunctions(this.recovery) : []),
      ...this.limiters.flatMap((limiter, index) => this.limiterFunctions(limiter, index)),
      this.fallBackFunction(),
    ];
  }

  wantedSpace(): ReturnType<Dialect["workspace"]> {
    return this.dialect.workspace(WANTED, this.stored.outputs.length);
  }

  /** Leaves the lookup with what takes the place of an answer. By default the parameters decide the status. */
  fallingBack(status?: "1" | "2"): string {
    const { dialect } = this;
    const canBeInvalid = this.allValidTests().length > 0;
    const given = status ?? (canBeInvalid ? dialect.choice(this.isInvalid(), "2", "1") : "1");
    return dialect.returning(this.call("fall_back", given, "parameters", "outputs"), ["outputs"]);
  }

  isInvalid(): string {
    return this.call("is_invalid", "parameters");
  }

  /** Calls the limiters of any answer, or the further ones that only the fallback needs. */
  limiting(what: "answer" | "fallback"): Lines {
    return this.limiters.flatMap((limiter, index) =>
      takesWanted(limiter) === (what === "answer")
        ? [this.dialect.discarding(this.call(`limit${index}`, "parameters", WANTED), [WANTED])]
        : [],
    );
  }

  handingOut(): Lines {
    return this.stored.outputs.map((_, index) =>
      this.storingIn("outputs", index, this.dialect.element(WANTED, index)),
    );
  }

  private validTests(index: number): string[] {
    const { dialect } = this;
    const { min, max } = this.valid[index];
    const value = this.parameter(index);
    return [
      ...(dialect.hasNonFinite ? [`${dialect.finiteTest}(${value})`] : []),
      ...(Number.isFinite(min)
        ? [`${value} > ${dialect.literal(min)}`, `${value} < ${dialect.literal(max)}`]
        : []),
    ];
  }

  private isUsable(index: number): string {
    const { dialect } = this;
    const options = this.stored.parameters[index].values?.map((value) =>
      dialect.equality(this.parameter(index), "==", dialect.literal(value)),
    );
    const tests = this.validTests(index);
    return [...tests, ...(options ? [`(${options.join(` ${dialect.or} `)})`] : [])].join(
      ` ${dialect.and} `,
    );
  }

  /** There are none without parameters, or in fixed point for a bare program. */
  private allValidTests(): string[] {
    return this.stored.parameters
      .map((_, index) => this.validTests(index).join(` ${this.dialect.and} `))
      .filter((tests) => tests !== "");
  }

  private invalidFunction(): string {
    const { dialect } = this;
    const areValid = this.allValidTests().join(` ${dialect.and}${dialect.lineBreak}`);
    return dialect.function(
      { name: "is_invalid", parameters: { parameters: "given" }, result: "flag" },
      [this.returning(dialect.not(`(${areValid})`))],
    );
  }

  private fallBackFunction(): string {
    const { dialect, stored, recovery } = this;
    const constants = [
      ...stored.outputs.map(({ fallback }, index) =>
        this.storingIn(WANTED, index, dialect.literal(fallback)),
      ),
      ...this.limiting("fallback"),
    ];
    const named = this.controller.safeguards?.named.flatMap((entry) => this.naming(entry)) ?? [];
    const isUnanswered = dialect.equality("answer", "==", NO_ANSWER);
    const steps = recovery
      ? [
          dialect.declaration("status", "answer", NO_ANSWER, true),
          dialect.guard(
            dialect.equality("status", "==", "1"),
            this.assigning(
              dialect.receiving("answer", [WANTED]),
              this.call("recover", "parameters", WANTED),
            ),
          ),
          ...dialect.when(isUnanswered, constants),
          ...this.limiting("answer"),
          ...(named.length > 0 ? dialect.when(isUnanswered, named) : []),
        ]
      : [...constants, ...this.limiting("answer"), ...named];
    const parameters = { status: "status", ...READS_AND_WRITES } as const;
    const readsParameters = recovery ?? this.limiters.at(0) ?? named.at(0);
    return dialect.function({ name: "fall_back", parameters, result: "status" }, [
      ...this.wantedSpace().locals,
      ...this.ignoredUnless(readsParameters !== undefined),
      ...steps,
      ...this.handingOut(),
      this.returning("status"),
    ]);
  }

  /** A named fallback undoes what a limiter has made of it. */
  private naming({ output, previous }: NamedFallback): Lines {
    const { dialect } = this;
    const limits = this.stored.outputs[output];
    const isLimited = this.limiters.some(({ outputs }) => outputs.includes(output));
    const constant = this.storingIn(WANTED, output, dialect.literal(limits.fallback));
    return [
      ...(isLimited ? [constant] : []),
      ...(previous === undefined
        ? []
        : [
            dialect.guard(
              this.isUsable(previous),
              this.storingIn(WANTED, output, this.clamped(this.parameter(previous), limits)),
            ),
          ]),
    ];
  }

  /** A parameter as an inner table stores it, at the nearest point of that table's range. */
  private handedOver(index: number, inner: StoredSignal): string {
    const bits = droppedBitsOf(this.stored.parameters[index], inner);
    const value = this.parameter(index);
    if (!canBeClamped(inner)) return value;
    return this.clamped(bits > 0 ? this.helper("narrow", value, String(bits)) : value, inner);
  }

  /** The second table, and the function that looks it up at the nearest point of its ranges. */
  private recoveryFunctions(recovery: SearchWriter): string[] {
    const { dialect } = this;
    const { parameters: wider } = storedNumbersOf(recovery.controller);
    const point = "recovery_point";
    const { sections, locals } = dialect.workspace(point, wider.length);
    return [
      ...recovery.functions(),
      recovery.searchFunction(),
      ...sections,
      dialect.function({ name: "recover", parameters: READS_AND_WRITES, result: "status" }, [
        ...locals,
        ...wider.map((signal, index) =>
          this.storingIn(point, index, this.handedOver(index, signal)),
        ),
        dialect.returning(recovery.searching(point, "outputs"), ["outputs"]),
      ]),
    ];
  }

  /** A limiter's table, and the function that moves some outputs to the nearest values that it allows. */
  private limiterFunctions(limiter: (typeof this.limiters)[number], number: number): string[] {
    const { dialect } = this;
    const { parameters: read, outputs: written, search, table } = limiter;
    const { parameters: inner } = storedNumbersOf(table);
    const [point, limited] = [`limiter${number}_point`, `limiter${number}_outputs`];
    const spaces = [
      dialect.workspace(point, inner.length),
      dialect.workspace(limited, written.length),
    ];
    const sources = [
      ...read.map((index, at) =>
        dialect.choice(
          `(${this.isUsable(index)})`,
          this.handedOver(index, inner[at]),
          dialect.literal(standInOf(inner[at])),
        ),
      ),
      ...(takesWanted(limiter) ? written.map((index) => dialect.element("outputs", index)) : []),
    ];
    return [
      ...search.functions(),
      search.searchFunction(),
      ...spaces.flatMap(({ sections }) => sections),
      dialect.function({ name: `limit${number}`, parameters: READS_AND_WRITES, result: "status" }, [
        ...spaces.flatMap(({ locals }) => locals),
        ...this.ignoredUnless(read.length > 0),
        ...sources.map((source, at) => this.storingIn(point, at, source)),
        dialect.declaration(
          "status",
          dialect.receiving("answer", [limited]),
          search.searching(point, limited),
        ),
        ...dialect.when(
          dialect.equality("answer", "!=", NO_ANSWER),
          written.map((index, at) =>
            this.storingIn("outputs", index, dialect.element(limited, at)),
          ),
        ),
        this.returning("answer"),
      ]),
    ];
  }
}
