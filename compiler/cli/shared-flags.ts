// The flags that several commands share, before or after their names. Each row says which commands use
// its flag. Only their help lists it, and any other refuses it.
import { availableParallelism, totalmem } from "node:os";
import { type Command, InvalidArgumentError, Option } from "commander";
import { CIRCUIT_FORMS, type Target, TARGETS } from "../emit/targets.js";
import { didYouMean } from "../support/diagnostics.js";
import { DEFAULT_LIMITS, flagOf, type Limits } from "../support/limits.js";
import { addSetting, decimalUpTo, wholeNumber } from "./flag-values.js";

interface SharedFlag {
  readonly option: Option;
  readonly usedBy: readonly string[];
  /** For the commands in which it means something else than its description says. */
  readonly meanings?: Readonly<Partial<Record<string, string>>>;
}

/** Of the machine's memory, or of its container's. */
const MEMORY_SHARE = 0.75;
const LIMITS_HEADING = "Limits:";

const EMITTING = ["compile", "reduce"];
const COMPILING = ["compile", "verify", "simulate", "analyze", "sweep"];
const TABULATING = [...COMPILING, "reduce"];
const MERGING = [...TABULATING, "modes", "export"];
const LOADING_A_MODEL = [...COMPILING, "eval", "modes", "step", "export"];
const READING_A_FILE = [...LOADING_A_MODEL, "reduce"];

const STORED_TABLE = "the folder of the compiled table (default: generated/<name>)";

const FLAGS: readonly SharedFlag[] = [
  {
    option: new Option(
      "--set <name=value>",
      "change one of the model's settings (repeatable)",
    ).argParser(addSetting),
    usedBy: LOADING_A_MODEL,
    meanings: {
      eval: "change one of the settings of --model (repeatable)",
      sweep: "the values of a setting, as a list, from:to or from:step:to (repeatable)",
    },
  },
  {
    option: new Option("--out <path>", "the folder of the results (default: generated/<name>)"),
    usedBy: [...TABULATING, "init", "export"],
    meanings: {
      init: "the folder for the model (default: the current one)",
      verify: STORED_TABLE,
      analyze: STORED_TABLE,
      simulate: "run the table that is stored in this folder (default: compile afresh)",
      sweep: "the folder of the results (default: generated/<name>/sweep)",
      export: "the file to write, or a folder for it (default: standard output)",
    },
  },
  {
    option: new Option(
      "--form <form>",
      "a lookup table, or a small solver where no table fits (default: table)",
    ).choices(["table", "solver"]),
    usedBy: COMPILING,
  },
  {
    option: new Option("--prove", "give the proof of a solver's worst case about a minute"),
    usedBy: COMPILING,
  },
  {
    option: new Option("--merge <method>", "how regions with the same law are merged")
      .choices(["none", "disjoint", "overlapping"])
      .default("overlapping"),
    usedBy: MERGING,
  },
  {
    option: new Option(
      "--budget <factor>",
      "how long to search for fewer regions, relative to the default",
    )
      .argParser(decimalUpTo(1e6))
      .default(1),
    usedBy: MERGING,
  },
  {
    option: new Option(
      "--simplify <distance>",
      "join planes this similar, which changes the function a little",
    ).argParser(decimalUpTo(1)),
    usedBy: TABULATING,
  },
  {
    option: new Option("--number <format>", "the numbers of the emitted code")
      .choices(["f64", "f32", "fixed"])
      .default("f64"),
    usedBy: TABULATING,
  },
  {
    option: new Option("--max-bytes <n>", "the most bytes that the table may take").argParser(
      wholeNumber(1),
    ),
    usedBy: TABULATING,
  },
  {
    option: new Option(
      "--emit <list>",
      `further outputs, with commas between them: ${TARGETS.join(", ")}`,
    ).argParser(addTargets),
    usedBy: EMITTING,
  },
  {
    option: new Option("--circuit <form>", "the form of the Verilog (default: tree)").choices(
      CIRCUIT_FORMS,
    ),
    usedBy: EMITTING,
  },
  {
    option: new Option(
      "--self-test",
      "also write a test with reference vectors, to run on the target",
    ),
    usedBy: EMITTING,
  },
  {
    option: new Option("--jobs <n>", "the most threads to use")
      .argParser(wholeNumber(1))
      .default(availableParallelism(), "all cores"),
    usedBy: TABULATING,
  },
  {
    option: new Option("--json", "print the result as one JSON object"),
    usedBy: [...MERGING, "init"],
    meanings: { export: "with --out, name the written file in a JSON object" },
  },
  limitFlag("fileSize", "the MB of a model or a JSON file", READING_A_FILE),
  limitFlag("nesting", "the depth of brackets in a formula or in JSON", READING_A_FILE),
  limitFlag("dimensions", "the real parameters of a table", TABULATING),
  limitFlag("horizon", "the steps of the horizon", LOADING_A_MODEL),
  limitFlag("regions", "the regions before merging", TABULATING),
  {
    option: new Option("--max-memory <n>", "the MB of memory")
      .argParser(wholeNumber(100))
      .default(defaultMegabytes(), "three quarters of all")
      .helpGroup(LIMITS_HEADING),
    usedBy: READING_A_FILE,
  },
];

function limitFlag(limit: keyof Limits, meaning: string, usedBy: readonly string[]): SharedFlag {
  const option = new Option(`${flagOf(limit)} <n>`, meaning)
    .argParser(wholeNumber(1))
    .default(DEFAULT_LIMITS[limit])
    .helpGroup(LIMITS_HEADING);
  return { option, usedBy };
}

function defaultMegabytes(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.floor((MEMORY_SHARE * memory) / 1e6);
}

function addTargets(text: string, targets: readonly Target[] = []): Target[] {
  const named = text.split(",").map((word) => {
    const target = TARGETS.find((known) => known === word.trim().toLowerCase());
    if (target) return target;
    throw new InvalidArgumentError(
      `Choose among ${TARGETS.join(", ")}.${didYouMean(word, TARGETS)}`,
    );
  });
  return [...targets, ...named];
}

/** Call it once the program has its commands. */
export function addSharedFlags(program: Command): void {
  for (const { option } of FLAGS) program.addOption(option);
  for (const command of program.commands) {
    const name = command.name();
    const used = FLAGS.filter(({ usedBy }) => usedBy.includes(name));
    command.configureHelp({
      showGlobalOptions: true,
      visibleGlobalOptions: () =>
        used.map(({ option, meanings }) => {
          const meaning = meanings?.[name];
          return meaning === undefined ? option : new Option(option.flags, meaning);
        }),
    });
  }
}

/** A flag that did nothing would let the user think that it had. */
export function refuseUnusedFlags(program: Command, command: string): void {
  for (const { option, usedBy } of FLAGS) {
    const isGiven = program.getOptionValueSource(option.attributeName()) === "cli";
    if (isGiven && !usedBy.includes(command))
      program.error(
        `error: ${command} does not use --${option.name()}. That flag is for ${usedBy.join(", ")}.`,
      );
  }
}
