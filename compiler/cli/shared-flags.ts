// The flags that several commands share, before or after their names. Each row says which commands use
// its flag. Only their help lists it, and any other refuses it.
import { availableParallelism, totalmem } from "node:os";
import { type Command, Option } from "commander";
import { CORE_NAMES } from "../chip/cores.js";
import { CIRCUIT_FORMS, TARGETS } from "../emit/targets.js";
import { FORM_NAMES } from "../forms/compilation.js";
import { DEFAULT_LIMITS, flagOf, type Limits } from "../support/limits.js";
import { addSetting, addTargets, choicesAmong, decimalUpTo, wholeNumber } from "./flag-values.js";

class SharedFlag extends Option {
  constructor(
    flags: string,
    description: string,
    readonly usedBy: readonly string[],
    /** For the commands in which it means something else than its description says. */
    readonly meanings: Readonly<Partial<Record<string, string>>> = {},
  ) {
    super(flags, description);
  }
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
  new SharedFlag(
    "--set <name=value>",
    "change one of the model's settings (repeatable)",
    LOADING_A_MODEL,
    {
      eval: "change one of the settings of --model (repeatable)",
      sweep: "the values of a setting, as a list, from:to or from:step:to (repeatable)",
    },
  ).argParser(addSetting),
  new SharedFlag(
    "--out <path>",
    "the folder of the results (default: generated/<name>)",
    [...TABULATING, "init", "export"],
    {
      init: "the folder for the model (default: the current one)",
      verify: STORED_TABLE,
      analyze: STORED_TABLE,
      simulate: "run the table that is stored in this folder (default: compile afresh)",
      sweep: "the folder of the results (default: generated/<name>/sweep)",
      export: "the file to write, or a folder for it (default: standard output)",
    },
  ),
  new SharedFlag(
    "--form <form>",
    "table, or solver where no table fits (default: table, or as m.form says)",
    COMPILING,
    { sweep: "table, solver, or both with a comma between them" },
  ).argParser(choicesAmong(FORM_NAMES)),
  new SharedFlag("--prove", "give the proof of a solver's worst case about a minute", COMPILING),
  new SharedFlag("--merge <method>", "how regions with the same law are merged", MERGING)
    .choices(["none", "disjoint", "overlapping"])
    .default("overlapping"),
  new SharedFlag(
    "--budget <factor>",
    "how long to search for fewer regions, relative to the default",
    MERGING,
  )
    .argParser(decimalUpTo(1e6))
    .default(1),
  new SharedFlag(
    "--simplify <distance>",
    "join planes this similar, which changes the function a little",
    TABULATING,
  ).argParser(decimalUpTo(1)),
  new SharedFlag(
    "--number <format>",
    "the numbers of the emitted code: f64, f32 or fixed (default: f64)",
    TABULATING,
    { sweep: "f64, f32, fixed, or several with commas between them (default: f64)" },
  ).argParser(choicesAmong(["f64", "f32", "fixed"])),
  new SharedFlag("--max-bytes <n>", "the most bytes that the table may take", TABULATING).argParser(
    wholeNumber(1),
  ),
  new SharedFlag(
    "--emit <list>",
    `further outputs, with commas between them: ${TARGETS.join(", ")}`,
    EMITTING,
  ).argParser(addTargets),
  new SharedFlag("--circuit <form>", "the form of the Verilog (default: tree)", EMITTING).choices(
    CIRCUIT_FORMS,
  ),
  new SharedFlag(
    "--target <core>",
    "build for this core, and count flash, stack and instructions",
    [...EMITTING, "sweep"],
  ).choices(CORE_NAMES),
  new SharedFlag(
    "--self-test",
    "also write a test with reference vectors, to run on the target",
    EMITTING,
  ),
  new SharedFlag("--watch", "compile again whenever a file of the model changes", ["compile"]),
  new SharedFlag("--jobs <n>", "the most threads to use", TABULATING)
    .argParser(wholeNumber(1))
    .default(availableParallelism(), "all cores"),
  new SharedFlag("--json", "print the result as one JSON object", [...MERGING, "init"], {
    export: "with --out, name the written file in a JSON object",
  }),
  limitFlag("fileSize", "the MB of a model or a JSON file", READING_A_FILE),
  limitFlag("nesting", "the depth of brackets in a formula or in JSON", READING_A_FILE),
  limitFlag("dimensions", "the real parameters of a table", TABULATING),
  limitFlag("horizon", "the steps of the horizon", LOADING_A_MODEL),
  limitFlag("regions", "the regions before merging", TABULATING),
  new SharedFlag("--max-memory <n>", "the MB of memory", READING_A_FILE)
    .argParser(wholeNumber(100))
    .default(defaultMegabytes(), "three quarters of all")
    .helpGroup(LIMITS_HEADING),
];

function limitFlag(limit: keyof Limits, meaning: string, usedBy: readonly string[]): SharedFlag {
  return new SharedFlag(`${flagOf(limit)} <n>`, meaning, usedBy)
    .argParser(wholeNumber(1))
    .default(DEFAULT_LIMITS[limit])
    .helpGroup(LIMITS_HEADING);
}

function defaultMegabytes(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.floor((MEMORY_SHARE * memory) / 1e6);
}

/** Call it once the program has its commands. */
export function addSharedFlags(program: Command): void {
  for (const flag of FLAGS) program.addOption(flag);
  for (const command of program.commands) {
    const name = command.name();
    const used = FLAGS.filter(({ usedBy }) => usedBy.includes(name));
    command.configureHelp({
      showGlobalOptions: true,
      visibleGlobalOptions: () =>
        used.map((flag) => {
          const meaning = flag.meanings[name];
          return meaning === undefined ? flag : new Option(flag.flags, meaning);
        }),
    });
  }
}

/** A flag that did nothing would let the user think that it had. */
export function refuseUnusedFlags(program: Command, command: string): void {
  for (const flag of FLAGS) {
    const isGiven = program.getOptionValueSource(flag.attributeName()) === "cli";
    if (isGiven && !flag.usedBy.includes(command))
      program.error(
        `error: ${command} does not use --${flag.name()}. That flag is for ${flag.usedBy.join(", ")}.`,
      );
  }
}
