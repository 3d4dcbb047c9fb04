// From `given` to `answer_status` and each `answer`. Every table has a circuit of its own: `front` checks its
// parameters, a search finds the law (`tree-search` or `boolean-search`), and both use the multipliers of `datapath`.
import { acceptedParametersOf, droppedBitsOf } from "../../../runtime/arithmetic.js";
import {
  canBeClamped,
  type Controller,
  type Limiter,
  type StoredNumbers,
  storedNumbersOf,
  type StoredSignal,
  type Table,
  takesWanted,
} from "../../../runtime/controller.js";
import { type Interval, standInOf, validIntervalsOf } from "../../../runtime/safeguards.js";
import type { Lines } from "../../code/printer.js";
import { asTable } from "../../forms/index.js";
import { leadsOutside } from "../../forms/table/walk.js";
import { sumOf } from "../../support/lists.js";
import type { CircuitForm } from "../targets.js";
import { BooleanSearch } from "./boolean-search.js";
import { Datapath, RESULT_LATENCY } from "./datapath.js";
import { Front } from "./front.js";
import type { SearchOptions, Stage } from "./table-part.js";
import {
  clamped,
  field,
  isWithin,
  narrowed,
  partlyUsed,
  PORT_BITS,
  registered,
  signed,
  vector,
} from "./text.js";
import { TreeSearch } from "./tree-search.js";

export interface LookupCircuit extends Stage {
  readonly multipliers: number;
  /** What the head of the file says of each table. */
  readonly descriptions: readonly string[];
}

/** The steps of all walks get this many clocks, and as few multipliers as that allows. The rest of 100 is for the ends. */
const CLOCKS_OF_STEPS = 91;
const SIGNAL = `signed ${vector(PORT_BITS)}`;

export class Lookup {
  private readonly stored: StoredNumbers;
  private readonly valid: readonly Interval[];
  private readonly clamps: readonly number[];
  private readonly limiters: readonly Limiter[];

  constructor(
    private readonly controller: Table,
    private readonly form: CircuitForm,
  ) {
    this.stored = storedNumbersOf(controller);
    this.valid = validIntervalsOf(controller);
    this.clamps = controller.safeguards?.clamped ?? [];
    this.limiters = controller.safeguards?.limiters ?? [];
  }

  circuit(): LookupCircuit {
    const { controller } = this;
    const recovery = controller.recovery && asTable(controller.recovery);
    // The limiters work on what the tables give, so their clocks are taken from those of the walks.
    const limiting = this.limiterCircuits(0).map(({ readyAt }) => readyAt);
    const clocksOfSteps = CLOCKS_OF_STEPS - Math.max(0, ...limiting);
    const detours = controller.safeguards?.extrapolates === true && leadsOutside(controller);
    const tables = [
      this.tableCircuit(controller, "", this.ownParameters(), { detours, clocksOfSteps }),
    ];
    if (recovery) {
      const parameters = this.handedOver(recovery, "recovery_", [...recovery.parameters.keys()]);
      const options = { detours: false, clocksOfSteps };
      tables.push(this.tableCircuit(recovery, "recovery_", parameters, options, "for recovery, "));
    }
    const wantedAt = Math.max(...tables.map(({ readyAt }) => readyAt));
    const ofLimiters = this.limiterCircuits(wantedAt);
    const all = [...tables, ...ofLimiters];
    const parts = [
      this.checks(),
      ...tables.map(({ lines }) => lines),
      this.wanted(detours),
      ...ofLimiters.map(({ lines }) => lines),
      this.answers(),
    ];
    return {
      lines: spaced(parts),
      readyAt: Math.max(...all.map(({ readyAt }) => readyAt)),
      multipliers: sumOf(all, ({ multipliers }) => multipliers),
      descriptions: all.flatMap(({ descriptions }) => descriptions),
    };
  }

  private tableCircuit(
    table: Table,
    prefix: string,
    parameters: Stage,
    options: Omit<SearchOptions, "begin">,
    purpose = "",
  ): LookupCircuit {
    const front = new Front(table, prefix).stage(parameters);
    const Finder = this.form === "tree" ? TreeSearch : BooleanSearch;
    const { plan, declarations, logic, sumTimes, description } = new Finder(table, prefix).search({
      ...options,
      begin: front.readyAt,
    });
    const datapath = new Datapath(table, prefix);
    return {
      lines: spaced([
        front.lines,
        declarations,
        datapath.sums(plan),
        logic,
        datapath.results(sumTimes),
      ]),
      readyAt: Math.max(...sumTimes) + RESULT_LATENCY,
      multipliers: datapath.multipliersOf(plan),
      descriptions: [purpose + description],
    };
  }

  private checks(): Lines {
    const tests = this.valid.flatMap(({ min }, index) =>
      Number.isFinite(min) ? [this.isValid(index)] : [],
    );
    return [
      ...this.stored.parameters.map(
        (_, index) => `wire ${SIGNAL} given_${index} = ${field("given", index, PORT_BITS)};`,
      ),
      `wire is_valid = ${allOf(tests)};`,
    ];
  }

  private isValid(index: number): string {
    const { min, max } = this.valid[index];
    return `given_${index} > ${signed(PORT_BITS, min)} && given_${index} < ${signed(PORT_BITS, max)}`;
  }

  private isUsable(index: number): string {
    const options = this.stored.parameters[index].values?.map(
      (value) => `given_${index} == ${signed(PORT_BITS, value)}`,
    );
    return `(${options?.join(" || ") ?? this.isValid(index)})`;
  }

  private ownParameters(): Stage {
    const { parameters } = this.stored;
    if (this.clamps.length === 0) {
      const lines = parameters.map(
        (_, index) => `wire ${SIGNAL} parameter_${index} = given_${index};`,
      );
      return { lines, readyAt: 0 };
    }
    const tests = acceptedParametersOf(this.stored).flatMap((accepted, index) =>
      canBeClamped(parameters[index]) ? [isWithin(`given_${index}`, accepted)] : [],
    );
    const nearest = parameters.flatMap((signal, index) => {
      const given = `given_${index}`;
      const value = `is_in_range ? ${given} : ${clamped(given, PORT_BITS, signal)}`;
      return registered(
        `parameter_${index}`,
        PORT_BITS,
        this.clamps.includes(index) ? value : given,
      );
    });
    return {
      lines: [
        "// Beyond the ranges, the table is looked up at their nearest point.",
        `wire is_in_range = ${allOf(tests)};`,
        ...nearest,
      ],
      readyAt: 1,
    };
  }

  /** Some parameters at the nearest point of an inner table's ranges, which may have fewer fraction bits. */
  private handedOver(
    table: Controller,
    prefix: string,
    read: readonly number[],
    otherwise?: (signal: StoredSignal) => number,
  ): Stage {
    const bits = PORT_BITS + 1;
    const { parameters: inner } = storedNumbersOf(table);
    const lines = read.flatMap((index, at) => {
      const [given, scaled] = [`given_${index}`, `${prefix}scaled_${at}`];
      const dropped = Math.max(0, droppedBitsOf(this.stored.parameters[index], inner[at]));
      const widened = `$signed({${given}[${PORT_BITS - 1}], ${given}})`;
      const nearest = !canBeClamped(inner[at]) ? given : clamped(scaled, bits, inner[at]);
      const value = otherwise
        ? `!${this.isUsable(index)} ? ${signed(PORT_BITS, otherwise(inner[at]))} : ${nearest}`
        : nearest;
      return [
        ...(!canBeClamped(inner[at])
          ? []
          : [`wire signed ${vector(bits)} ${scaled} = ${narrowed(widened, bits, dropped)};`]),
        ...registered(`${prefix}parameter_${at}`, PORT_BITS, value),
      ];
    });
    return { lines, readyAt: 1 };
  }

  /** The status, and what the tables or else the fallbacks want of each output. */
  private wanted(detours: boolean): Lines {
    const { recovery } = this.controller;
    const isOk = [
      "is_answered",
      ...(this.clamps.length > 0 ? ["is_in_range"] : []),
      ...(detours ? ["!has_left"] : []),
    ];
    return [
      "wire is_answered = is_valid && is_accepted && has_law;",
      `wire is_steered = is_answered${recovery ? " || is_valid && recovery_is_accepted && recovery_has_law" : ""};`,
      `wire [1:0] answer_status = ${isOk.join(" && ")} ? 2'd0 : is_valid ? 2'd1 : 2'd2;`,
      ...this.stored.outputs.map(({ fallback }, index) => {
        const result = recovery
          ? `(is_answered ? result_${index} : recovery_result_${index})`
          : `result_${index}`;
        return `wire ${SIGNAL} wanted_${index} = is_steered ? ${result} : ${signed(PORT_BITS, fallback)};`;
      }),
    ];
  }

  /** A limiter waits for those before it that share an output with it. */
  private limiterCircuits(wantedAt: number): LookupCircuit[] {
    const readyAt = this.stored.outputs.map(() => wantedAt);
    return this.limiters.map((limiter, number) => {
      const waits = takesWanted(limiter) ? limiter.outputs.map((output) => readyAt[output]) : [];
      const circuit = this.limiterCircuit(limiter, number, Math.max(0, ...waits));
      for (const output of limiter.outputs)
        readyAt[output] = Math.max(readyAt[output], circuit.readyAt);
      return circuit;
    });
  }

  /** The value of an output after the limiters before the one with this number. */
  private limited(output: number, number: number): string {
    const last = this.limiters.findLastIndex(
      ({ outputs }, at) => at < number && outputs.includes(output),
    );
    return last < 0 ? `wanted_${output}` : `limiter${last}_limited_${output}`;
  }

  /** `begin` is when the wanted values can be read. */
  private limiterCircuit(limiter: Limiter, number: number, begin: number): LookupCircuit {
    const { parameters: read, outputs } = limiter;
    const table = limiter.table as Table;
    const prefix = `limiter${number}_`;
    const wanted = (takesWanted(limiter) ? outputs : []).flatMap((output, at) =>
      registered(`${prefix}parameter_${read.length + at}`, PORT_BITS, this.limited(output, number)),
    );
    const lines = [...this.handedOver(table, prefix, read, standInOf).lines, ...wanted];
    const options = { detours: leadsOutside(table), clocksOfSteps: 0 };
    const own = this.tableCircuit(
      table,
      prefix,
      { lines, readyAt: begin + 1 },
      options,
      "as a limiter, ",
    );
    // A limiter's detours do not matter to the status.
    const unread = options.detours ? partlyUsed([`wire ${prefix}unread = ${prefix}has_left;`]) : [];
    const isNeeded = takesWanted(limiter) ? "answer_status != 2'd0" : "!is_steered";
    const results = outputs.map(
      (output, at) =>
        `wire ${SIGNAL} ${prefix}limited_${output} = ${isNeeded} && ${prefix}is_accepted && ${prefix}has_law\n` +
        `    ? ${prefix}result_${at} : ${this.limited(output, number)};`,
    );
    return { ...own, lines: [...own.lines, ...unread, ...results] };
  }

  /** A named fallback undoes what a limiter has made of it. */
  private answers(): Lines {
    return this.stored.outputs.map((limits, index) => {
      const choices: string[] = [];
      const named = this.controller.safeguards?.named.find(({ output }) => output === index);
      if (named?.previous !== undefined) {
        const last = clamped(`given_${named.previous}`, PORT_BITS, limits);
        choices.push(`!is_steered && ${this.isUsable(named.previous)} ? (${last})`);
      }
      if (named) choices.push(`!is_steered ? ${signed(PORT_BITS, limits.fallback)}`);
      choices.push(this.limited(index, this.limiters.length));
      return `wire ${SIGNAL} answer_${index} = ${choices.join("\n    : ")};`;
    });
  }
}

function allOf(tests: readonly string[]): string {
  return tests.join("\n    && ") || "1'b1";
}

function spaced(parts: readonly Lines[]): Lines {
  return parts.flatMap((lines, index) => (index > 0 ? ["", ...lines] : lines));
}
