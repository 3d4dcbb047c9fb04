// What one call takes at worst, counted on the code that is printed.
import type { NumberFormat } from "../../runtime/controller.js";
import { LIBRARY_FUNCTIONS } from "../automaton/expression.js";
import { cached, sumOf } from "../support/lists.js";
import { type Block, isNumeric, operandsOf, type Statement, type Value, valuesIn } from "./form.js";
import { Linked, type Local } from "./link.js";

/** Operations on signals. Those on indices and statuses are left out. */
export interface Operations {
  readonly comparisons: number;
  readonly multiplications: number;
  readonly divisions: number;
  /** Square roots and the like. */
  readonly functions: number;
}

const NONE: Operations = { comparisons: 0, multiplications: 0, divisions: 0, functions: 0 };
/** What a compiler adds to each function: saved registers, and this many numbers for each variable that it may spill. */
const [FRAME_BYTES, NUMBERS_PER_VARIABLE] = [48, 2];

function combined(
  combine: (...counts: number[]) => number,
  ...parts: readonly Operations[]
): Operations {
  const of = (kind: keyof Operations): number => combine(...parts.map((part) => part[kind]));
  return {
    comparisons: of("comparisons"),
    multiplications: of("multiplications"),
    divisions: of("divisions"),
    functions: of("functions"),
  };
}

function total(...parts: readonly Operations[]): Operations {
  return combined((...counts) => counts.reduce((sum, count) => sum + count, 0), ...parts);
}

/** The most of each kind, each on the path that has most of it. */
export function operationsOf(routine: Linked): Operations {
  // A loop's bound may be an average, whose multiples are whole but for rounding.
  return combined((count) => Math.ceil(count - 1e-6), new Counter(routine).ofRoutine());
}

class Counter {
  /** The most that each index reaches, where that is known. */
  private readonly bounds = new Map<string, number>();
  private readonly ofCallees = new Map<Linked, Operations>();

  constructor(private readonly scope: Linked) {}

  ofRoutine(): Operations {
    return this.ofBlock(this.scope.routine.body ?? []);
  }

  /** `passed` is the dearest way to a statement, and `dearest` that to any return before it. */
  private ofBlock(body: Block): Operations {
    let [passed, dearest] = [NONE, NONE];
    for (const statement of body) {
      passed = total(passed, ...valuesIn(statement).map((value) => this.ofValue(value)));
      if (statement.kind === "declare")
        this.bounds.set(
          statement.name,
          statement.most ?? this.boundOf(statement.value, statement.name),
        );
      if (statement.kind === "for" || statement.kind === "while")
        passed = total(passed, this.ofLoop(statement));
      if (statement.kind !== "if") continue;
      const [inside, otherwise] = [this.ofBlock(statement.body), this.ofBlock(statement.otherwise)];
      const leaves = statement.body.at(-1)?.kind === "return";
      if (leaves) dearest = combined(Math.max, dearest, total(passed, inside));
      passed = total(passed, leaves ? otherwise : combined(Math.max, inside, otherwise));
    }
    return combined(Math.max, dearest, passed);
  }

  private ofLoop(loop: Extract<Statement, { kind: "for" | "while" }>): Operations {
    const end = loop.kind === "for" ? this.boundOf(loop.end) : Infinity;
    if (loop.kind === "for") this.bounds.set(loop.counter, end);
    const passes = loop.most ?? end;
    if (passes === Infinity) throw new Error(`A loop in ${this.scope.routine.name} has no bound`);
    const test = loop.kind === "while" ? this.ofValue(loop.condition) : NONE;
    return combined((count) => passes * count, total(test, this.ofBlock(loop.body)));
  }

  /** Of an index, which is never negative. `holder` is the variable that starts with it, and may then grow. */
  private boundOf(value: Value, holder = ""): number {
    if (this.scope.written.has(holder)) return Infinity;
    if (value.kind === "literal") return value.value;
    if (value.kind === "variable") return this.bounds.get(value.name) ?? Infinity;
    return value.kind === "arithmetic" && value.operator === "-"
      ? this.boundOf(value.operands[0])
      : Infinity;
  }

  private ofValue(value: Value): Operations {
    const parts = operandsOf(value).map((operand) => this.ofValue(operand));
    if (value.kind === "choice") return total(parts[0], combined(Math.max, parts[1], parts[2]));
    return total(
      value.kind === "call" ? this.ofCall(value.name) : this.ofOperator(value),
      ...parts,
    );
  }

  private ofOperator(value: Value): Operations {
    if (!("operator" in value)) return NONE;
    // A condition that is used as a number chooses between two literals, and so has no type of its own.
    if (!isNumeric(this.scope.commonTypeOf(value.operands) ?? "real")) return NONE;
    if (value.kind === "relation") return { ...NONE, comparisons: 1 };
    return {
      ...NONE,
      multiplications: Number(value.operator === "*"),
      divisions: Number(value.operator === "/"),
    };
  }

  private ofCall(name: string): Operations {
    const callee = this.scope.callee(name);
    if (!callee) return { ...NONE, [name in LIBRARY_FUNCTIONS ? "functions" : "comparisons"]: 1 };
    return cached(this.ofCallees, callee, () => new Counter(callee).ofRoutine());
  }
}

/** The stack of a call in C. All frames add up, since a compiler may inline one callee and keep it while another runs. */
export function stackBytesOf(entry: Linked, format: NumberFormat): number {
  const numberBytes = format === "f32" ? 4 : 8;
  const bytesOf = ({ type, length }: Local): number => {
    if (length === undefined) return NUMBERS_PER_VARIABLE * numberBytes;
    return length * (isNumeric(type) ? numberBytes : 4);
  };
  const reached = new Set([entry]);
  let [bytes, ofAlternatives] = [0, 0];
  for (const { locals, callees } of reached) {
    bytes += sumOf([...locals.values()], bytesOf, FRAME_BYTES);
    for (const callee of callees) {
      if (callee.routine.isAlternative)
        ofAlternatives = Math.max(ofAlternatives, stackBytesOf(callee, format));
      else reached.add(callee);
    }
  }
  return bytes + ofAlternatives;
}
