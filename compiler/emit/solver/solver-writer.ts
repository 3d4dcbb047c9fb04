import { capacityOf, UNLIMITED } from "../../../runtime/solver/program.js";
import { HELD } from "../../../runtime/solver/solver.js";
import type { Lines } from "../dialect.js";
import { FactorsWriter } from "./factors-writer.js";
import { workspacesOf } from "./solver-layout.js";
import { SolverText } from "./solver-text.js";

/**
 * The dual active-set method for one program, in any language. It does the same operations in the same order as
 * the runtime's `Solver`, which is written by hand and tested against it. Only a program with prices gets their code.
 */
export class SolverWriter extends SolverText {
  private readonly factors = new FactorsWriter(
    this.program,
    this.controller,
    this.dialect,
    this.prefix,
  );
  private readonly hasPrices = this.program.prices !== undefined;
  /** In place of a row, and of a slot. */
  private readonly noRow = this.dialect.index(this.program.normals.length);
  private readonly noSlot = this.dialect.index(capacityOf(this.program) + 1);
  private readonly zero = this.dialect.literal(0);
  private readonly never = this.dialect.literal(UNLIMITED);

  /** The function `solve`, which writes the point that it has reached, whatever it returns. */
  functions(): string[] {
    const { dialect, program } = this;
    const spaces = workspacesOf(program).map(({ name, length, type }) =>
      dialect.workspace(this.named(name), length, type),
    );
    const body = [
      ...spaces.flatMap(({ locals }) => locals),
      ...this.start(),
      ...this.upTo("iteration", dialect.index(program.cap + 1), [
        ...dialect.when(
          dialect.equality("row", "==", this.noRow),
          this.controller.rounded ? this.pickingOrRestoring() : this.picking(),
        ),
        dialect.guard(dialect.equality("row", "==", this.noRow), this.assigning("status", "0")),
        dialect.guard(
          `${dialect.equality("row", "==", this.noRow)} ${dialect.or} ${dialect.equality("iteration", "==", dialect.index(program.cap))}`,
          dialect.statement("break"),
        ),
        "",
        ...this.factors.expressing(),
        "",
        ...this.ratioTest(),
        ...dialect.when(
          `${dialect.not("independent")} ${dialect.and} ${dialect.equality("blocker", "==", this.noSlot)}`,
          this.forgiving(),
        ),
        "",
        ...this.stepping(),
      ]),
      "",
      ...this.finish(),
    ];
    const signature = {
      name: this.named("solve"),
      parameters: { coordinates: "given", outputs: "results" },
      result: "status",
    } as const;
    return [...spaces.flatMap(({ sections }) => sections), dialect.function(signature, body)];
  }

  private start(): Lines {
    const { dialect, zero } = this;
    const { length } = this.program.levels[0];
    const slopes = dialect.row(
      "slopes",
      { name: this.named("levels") },
      this.times("index", length),
    );
    return [
      dialect.declaration("status", "status", "3", true),
      dialect.comment("How many levels are held at a limit, and the one that is being mended."),
      this.indexed("count", dialect.index(0), true),
      this.indexed("row", this.noRow, true),
      this.real("sign", zero, true),
      this.real("excess", zero, true),
      this.real("multiplier", zero, true),
      dialect.comment("These are never read, but static analysers cannot tell."),
      ...["basis", "squares"].map((array) => this.storing(array, dialect.index(0), zero)),
      ...this.overAxes((axis) => [this.storing("vector", axis, zero)]),
      ...this.upTo("index", this.noRow, [
        slopes.declaration,
        this.real("level", zero, true),
        ...Array.from({ length }, (_, axis) =>
          this.assigning(
            "level",
            this.plusProduct("level", slopes.at(axis), dialect.element("coordinates", axis)),
          ),
        ),
        this.storing("bases", "index", "level"),
        this.storing("zones", "index", "0"),
      ]),
    ];
  }

  private picking(): Lines {
    const { dialect, hasPrices } = this;
    const zone = this.at("zones", "index");
    const [up, down] = [dialect.literal(1), dialect.literal(-1)];
    const within = (ofZone: string, beyond: string): string =>
      hasPrices
        ? dialect.choice(dialect.equality(zone, "==", "0"), `(${ofZone})`, `(${beyond})`)
        : ofZone;
    return [
      dialect.comment("Pick the most broken limit."),
      this.real("least", this.zero, true),
      ...this.upTo("index", this.noRow, [
        dialect.guard(dialect.equality(zone, "==", String(HELD)), dialect.statement("continue")),
        this.real("level", this.at("bases", "index"), true),
        ...dialect.when(`iteration > ${dialect.index(0)}`, this.addingLevel("index")),
        this.real("above", this.result("level", "-", this.limitOf("index", 1))),
        this.real("below", this.result(this.limitOf("index", 0), "-", "level")),
        this.real(
          "broken",
          within(
            dialect.choice("above > below", "above", "below"),
            dialect.choice(`${zone} > 0`, "-above", "-below"),
          ),
        ),
        ...dialect.when(`broken > least ${dialect.and} broken > ${this.toleranceOf("index")}`, [
          this.assigning(
            "least",
            this.result("broken", "*", dialect.literal(this.tolerances.lead)),
          ),
          this.assigning("row", "index"),
          this.assigning(
            "sign",
            within(
              dialect.choice("above > below", up, down),
              dialect.choice(`${zone} > 0`, down, up),
            ),
          ),
          this.assigning("excess", "broken"),
        ]),
      ]),
      this.assigning("multiplier", this.zero),
    ];
  }

  private pickingOrRestoring(): Lines {
    const { dialect, hasPrices } = this;
    const [row, side] = [this.at("rows", "slot"), this.at("sides", "slot")];
    const home = this.at("homes", "slot");
    const towards = hasPrices
      ? `(${dialect.choice(dialect.equality(home, "==", "0"), side, home)})`
      : side;
    const reasonsToStop = [
      dialect.equality("row", "!=", this.noRow),
      dialect.equality("iteration", "==", "count"),
      `attempt > ${dialect.index(0)}`,
    ];
    return this.upTo("attempt", dialect.index(2), [
      ...this.picking(),
      dialect.guard(reasonsToStop.join(` ${dialect.or} `), dialect.statement("break")),
      dialect.comment(
        "On a long path the held levels drift. Put them back on their limits, and look again.",
      ),
      ...this.upTo("slot", "count", [
        this.indexed("held", row),
        this.real("level", this.at("bases", "held"), true),
        ...this.addingLevel("held"),
        this.real(
          "limit",
          dialect.choice(`${towards} > 0`, this.limitOf("held", 1), this.limitOf("held", 0)),
        ),
        this.real("drift", this.result("level", "-", "limit")),
        ...this.factors.takingFromVector(`(${dialect.choice(`${side} > 0`, "drift", "-drift")})`),
      ]),
    ]);
  }

  private ratioTest(): Lines {
    const { dialect, hasPrices, zero, never } = this;
    const blocking = (step: string, slot: string): Lines => [
      this.assigning("step", step),
      this.assigning("blocker", slot),
    ];
    const ownPrice = this.entry("prices", "row");
    const price = this.entry("prices", this.at("rows", "slot"));
    const multiplier = this.at("multipliers", "slot");
    const canBlock = hasPrices
      ? `(weight > ${zero} ${dialect.or} ${price} < ${never})`
      : `weight > ${zero}`;
    const way = hasPrices
      ? `(${dialect.choice(`weight > ${zero}`, multiplier, this.result(multiplier, "-", price))})`
      : multiplier;
    return [
      dialect.comment(
        "Its multiplier rises until it holds, unless another multiplier reaches its end first.",
      ),
      dialect.declaration(
        "flag",
        "independent",
        `count < ${dialect.index(capacityOf(this.program))} ${dialect.and} rate > noise`,
      ),
      this.real(
        "step",
        dialect.choice("independent", this.result("excess", "/", "rate"), never),
        true,
      ),
      this.indexed("blocker", this.noSlot, true),
      ...(hasPrices
        ? [
            this.real("rest", this.result(ownPrice, "-", "multiplier")),
            ...dialect.when(
              `${ownPrice} < ${never} ${dialect.and} rest < step`,
              blocking("rest", "count"),
            ),
          ]
        : []),
      ...this.upTo("slot", "count", [
        this.real("weight", this.at("weights", "slot")),
        ...dialect.when(
          `${canBlock} ${dialect.and} ${this.result("weight", "*", "weight")} > noise`,
          [
            this.real("ratio", this.helper("max", this.result(way, "/", "weight"), zero)),
            ...dialect.when(
              `${this.result("ratio", "*", dialect.literal(this.tolerances.lead))} < step`,
              blocking("ratio", "slot"),
            ),
          ],
        ),
      ]),
    ];
  }

  private forgiving(): Lines {
    const { dialect } = this;
    const held = this.at("rows", "blocker");
    return [
      dialect.comment(
        "The limits contradict each other. Within the margin, the one that has to move least gives way.",
      ),
      this.real("allowed", this.toleranceOf("row"), true),
      this.real("largest", "allowed", true),
      ...this.upTo("slot", "count", [
        this.real("tolerance", this.toleranceOf(this.at("rows", "slot"))),
        this.real(
          "slack",
          this.result(this.helper("abs", this.at("weights", "slot")), "*", "tolerance"),
        ),
        this.assigning("allowed", this.result("allowed", "+", "slack")),
        ...dialect.when("slack > largest", [
          this.assigning("largest", "slack"),
          this.assigning("blocker", "slot"),
        ]),
      ]),
      ...dialect.when(
        dialect.not(
          `(excess <= ${this.result("allowed", "*", dialect.literal(this.tolerances.room))})`,
        ),
        [this.assigning("status", "1"), dialect.statement("break")],
      ),
      ...dialect.when(dialect.equality("blocker", "==", this.noSlot), [
        this.storing("bases", "row", this.minusProduct(this.at("bases", "row"), "sign", "excess")),
        this.assigning("row", this.noRow),
        dialect.statement("continue"),
      ]),
      this.real("shift", this.result("excess", "/", this.at("weights", "blocker"))),
      this.storing(
        "bases",
        held,
        this.result(
          this.at("bases", held),
          "+",
          `(${dialect.choice(`${this.at("sides", "blocker")} > 0`, "shift", "-shift")})`,
        ),
      ),
      dialect.comment("It is let go without a step, as if its multiplier had fallen to zero."),
      this.storing("weights", "blocker", dialect.literal(1)),
      this.assigning("step", this.zero),
    ];
  }

  private stepping(): Lines {
    const { dialect, hasPrices } = this;
    const side = `(${dialect.choice(`sign > ${this.zero}`, "1", "-1")})`;
    const done = [this.assigning("row", this.noRow), dialect.statement("continue")];
    const ofSlots = ["rows", "sides", "multipliers", ...(hasPrices ? ["homes"] : [])];
    const home = this.at("homes", "blocker");
    const freedZone = dialect.choice(
      `${this.at("weights", "blocker")} > ${this.zero}`,
      home,
      `${home} + ${this.at("sides", "blocker")}`,
    );
    return [
      ...dialect.when("independent", [
        ...this.overAxes((axis) => [
          this.storing(
            "vector",
            axis,
            this.minusProduct(this.at("vector", axis), "step", this.at("across", axis)),
          ),
        ]),
        this.assigning("excess", this.minusProduct("excess", "step", "rate")),
      ]),
      ...this.upTo("slot", "count", [
        this.storing(
          "multipliers",
          "slot",
          this.minusProduct(this.at("multipliers", "slot"), "step", this.at("weights", "slot")),
        ),
      ]),
      this.assigning("multiplier", this.result("multiplier", "+", "step")),
      ...dialect.when(dialect.equality("blocker", "==", this.noSlot), [
        dialect.comment("The level is held at its limit."),
        ...this.factors.adding(),
        this.storing("rows", "count", "row"),
        this.storing("sides", "count", side),
        this.storing("multipliers", "count", "multiplier"),
        ...(hasPrices ? [this.storing("homes", "count", this.at("zones", "row"))] : []),
        this.storing("zones", "row", String(HELD)),
        this.assigning("count", this.plus("count", 1)),
        ...done,
      ]),
      ...(hasPrices
        ? dialect.when(dialect.equality("blocker", "==", "count"), [
            dialect.comment("It is cheaper to pass the limit."),
            this.storing("zones", "row", `${this.at("zones", "row")} + ${side}`),
            ...done,
          ])
        : []),
      dialect.comment("Another level is let go."),
      this.storing("zones", this.at("rows", "blocker"), hasPrices ? freedZone : "0"),
      ...this.factors.removing(
        ofSlots.map((array) => this.storing(array, "before", this.at(array, "slot"))),
      ),
      this.assigning("count", this.plus("count", -1)),
    ];
  }

  private finish(): Lines {
    const { dialect, program, stored } = this;
    const outputCount = dialect.index(program.gains.length);
    const row = this.at("rows", "slot");
    const limit = dialect.choice(
      `${this.at("sides", "slot")} > 0`,
      this.limitOf(row, 1),
      this.limitOf(row, 0),
    );
    return [
      dialect.comment(
        "The outputs are the first levels. One that is held is its limit, to the last bit.",
      ),
      ...this.upTo("index", outputCount, [
        this.real("level", this.at("bases", "index"), true),
        ...this.addingLevel("index"),
        this.storing("bases", "index", "level"),
      ]),
      ...this.upTo("slot", "count", [
        dialect.guard(`${row} < ${outputCount}`, this.storing("bases", row, limit)),
      ]),
      ...program.gains.flatMap(([gain, offset], index) => {
        const { min, max, fallback } = stored.outputs[index];
        const [name, literal] = [
          `output${index}`,
          (value: number): string => dialect.literal(value),
        ];
        const isFinite = `${dialect.finiteTest}(${name})`;
        return [
          this.real(
            name,
            this.plusProduct(literal(offset), literal(gain), this.at("bases", String(index))),
          ),
          dialect.guard(
            `${dialect.not(isFinite)} ${dialect.and} ${dialect.equality("status", "==", "0")}`,
            this.assigning("status", "3"),
          ),
          this.storingIn(
            "outputs",
            index,
            dialect.choice(
              isFinite,
              this.helper("clamp", name, literal(min), literal(max)),
              literal(fallback),
            ),
          ),
        ];
      }),
      this.returning("status"),
    ];
  }
}
