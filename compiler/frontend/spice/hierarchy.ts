// The definitions of a SPICE netlist, and its parts with all subcircuits written out.
import { GROUND } from "../../automaton/circuit.js";
import { didYouMean, InputError, type Place } from "../../support/diagnostics.js";
import { type Statement, wordsOf } from "./statements.js";
import { type ParameterLookup, valueOf } from "./values.js";

/** The line of an element. */
export interface Part {
  /** The first letter of its own name, in lower case. */
  readonly letter: string;
  /** With those of the subcircuits around it, as in X1.L2. */
  readonly name: string;
  readonly prefix: string;
  readonly place: Place;
  /** The two nodes between which it carries its current, and those that control it. */
  readonly pins: readonly string[];
  readonly gates: readonly string[];
  /** All that follows its nodes. */
  readonly words: readonly string[];
  readonly scope: Scope;
}

interface Parameter {
  readonly text: string;
  readonly place: Place;
  readonly scope: Scope;
  value?: number | "pending";
}

interface Subcircuit {
  readonly header: Statement;
  readonly body: Statement[];
  readonly scope: Scope;
}

const MOST_PARTS = 500;
const MOST_DEPTH = 20;
/** B and E are sources that may drive gates. */
const NODE_COUNTS = new Map(
  Object.entries({ r: 2, l: 2, c: 2, v: 2, i: 2, d: 2, b: 2, e: 2, s: 4, m: 4, k: 0 }),
);
/** These would change the circuit. Any other command only concerns an analysis. */
const REFUSED_COMMANDS = [".if", ".elseif", ".else", ".endif", ".alter", ".connect"];
const ASSIGNMENT = /(?<![\p{L}\p{N}_])([\p{L}_][\p{L}\p{N}_]*)\s*=(?!=)/u;

/** What a netlist or one instance of a subcircuit defines. */
export class Scope {
  readonly parameters = new Map<string, Parameter>();
  readonly models = new Map<string, Statement>();
  readonly subcircuits = new Map<string, Subcircuit>();

  constructor(private readonly outer?: Scope) {}

  valueOf(text: string, place: Place): number {
    return valueOf(text, this.lookUp, place);
  }

  find<Found>(look: (scope: Scope) => Found | undefined): Found | undefined {
    return look(this) ?? this.outer?.find(look);
  }

  /** Notes each name=formula of a text. The formulas belong to `scope`. */
  assign(text: string, place: Place, scope: Scope = this): void {
    const pieces = text.split(ASSIGNMENT);
    for (let at = 1; at < pieces.length; at += 2) {
      const formula = pieces[at + 1].trim().replace(/,$/, "");
      this.parameters.set(pieces[at].toLowerCase(), { text: formula, place, scope });
    }
  }

  /** A parameter may be defined below its use, and one that is never used need not make sense. */
  private readonly lookUp: ParameterLookup = (name, place, depth) => {
    const parameter = this.find(({ parameters }) => parameters.get(name));
    if (!parameter && name === "pi") return Math.PI;
    if (!parameter)
      throw new InputError(
        `"${name}" is no number, and no .param defines it.${didYouMean(name, this.parameters.keys())}`,
        place,
      );
    if (parameter.value === "pending")
      throw new InputError(`The parameter "${name}" depends on itself.`, parameter.place);
    if (parameter.value !== undefined) return parameter.value;
    parameter.value = "pending";
    parameter.value = valueOf(parameter.text, parameter.scope.lookUp, parameter.place, depth);
    return parameter.value;
  };
}

/** Notes the definitions among some statements, and returns those that are elements. */
export function define(scope: Scope, statements: readonly Statement[]): Statement[] {
  const elements: Statement[] = [];
  let open: Subcircuit | undefined;
  let depth = 0;
  for (const statement of statements) {
    const { head, text, place } = statement;
    if (head === ".ends" && --depth < 0) throw new InputError("This .ends has no .subckt.", place);
    const nameOf = (): string =>
      text
        .split(/[\s(]+/, 2)
        .at(1)
        ?.toLowerCase() ?? "";
    if (depth > 0) open?.body.push(statement);
    else if (head === ".subckt") {
      open = { header: statement, body: [], scope };
      scope.subcircuits.set(nameOf(), open);
    } else if (head === ".param" || head === ".params") scope.assign(text, place);
    else if (head === ".model") scope.models.set(nameOf(), statement);
    else if (REFUSED_COMMANDS.includes(head))
      throw new InputError(`${head} is not supported. Write the circuit out without it.`, place);
    else if (!head.startsWith(".")) elements.push(statement);
    if (head === ".subckt") depth++;
  }
  if (depth > 0) throw new InputError("This .subckt has no .ends.", open?.header.place);
  return elements;
}

/** The words of a line before its first name=value. */
function leadingWordsOf(statement: Statement): string[] {
  const words = wordsOf(statement).filter((word) => !/^params?:$/i.test(word));
  return words.includes("=") ? words.slice(0, words.indexOf("=") - 1) : words;
}

export class Flattener {
  readonly parts: Part[] = [];
  private count = 0;

  constructor(private readonly globals: ReadonlySet<string>) {}

  /** `ports` has the outer node for each port of the subcircuit that the elements stand in. */
  add(
    elements: readonly Statement[],
    scope: Scope,
    path: readonly string[] = [],
    ports = new Map<string, string>(),
  ): void {
    const prefix = path.map((instance) => `${instance}.`).join("");
    const nodeOf = (word: string): string => {
      const node = word.toLowerCase();
      if (node === GROUND || node === "gnd") return GROUND;
      return ports.get(node) ?? (this.globals.has(node) ? node : prefix.toLowerCase() + node);
    };
    for (const statement of elements) {
      const { head, place } = statement;
      if (++this.count > MOST_PARTS)
        throw new InputError(
          `A netlist may have ${MOST_PARTS} elements. Keep the power stage alone.`,
          place,
        );
      if (head.startsWith("x")) this.addInstance(statement, scope, path, nodeOf);
      else this.parts.push(partOf(statement, scope, prefix, nodeOf));
    }
  }

  private addInstance(
    statement: Statement,
    scope: Scope,
    path: readonly string[],
    nodeOf: (word: string) => string,
  ): void {
    const { text, place } = statement;
    const [name, ...nodes] = leadingWordsOf(statement);
    const wanted = nodes.pop() ?? "";
    const subcircuit = scope.find(({ subcircuits }) => subcircuits.get(wanted.toLowerCase()));
    if (!subcircuit)
      throw new InputError(
        `${name} needs the subcircuit "${wanted}", which the netlist does not define.`,
        place,
      );
    if (path.length >= MOST_DEPTH)
      throw new InputError(
        `Subcircuits are nested more than ${MOST_DEPTH} deep. Does "${wanted}" hold itself?`,
        place,
      );
    const { header, body } = subcircuit;
    const ports = leadingWordsOf(header).slice(2);
    if (ports.length !== nodes.length)
      throw new InputError(
        `${name} has ${nodes.length} nodes, but "${wanted}" takes ${ports.length}.`,
        place,
      );
    const inner = new Scope(subcircuit.scope);
    inner.assign(header.text, header.place);
    const elements = define(inner, body);
    inner.assign(text, place, scope);
    if (inner.parameters.has("m") && !/\sm\s*=/i.test(header.text) && /\sm\s*=/i.test(text))
      throw new InputError(
        `${name} is multiplied by m, which is not supported. Write each copy out.`,
        place,
      );
    const outer = new Map(ports.map((port, at) => [port.toLowerCase(), nodeOf(nodes[at])]));
    this.add(elements, inner, [...path, name], outer);
  }
}

export function unsupported(name: string, place: Place): InputError {
  return new InputError(
    `${name} is no element that a circuit can have. It takes R, L, C, K, V, I, S, D, M and X. Replace it by those, or leave it out.`,
    place,
  );
}

function partOf(
  statement: Statement,
  scope: Scope,
  prefix: string,
  nodeOf: (word: string) => string,
): Part {
  const { head, place } = statement;
  const letter = head[0];
  const listed = NODE_COUNTS.get(letter);
  if (listed === undefined) throw unsupported(prefix + statement.text.split(/\s/, 1)[0], place);
  const [own, ...words] = wordsOf(statement);
  const name = prefix + own;
  // A power MOSFET has no node for its bulk.
  const leading = leadingWordsOf(statement)
    .slice(1)
    .filter((word) => word.toLowerCase() !== "off");
  const count = letter === "m" && leading.length === 4 ? 3 : listed;
  if (leading.length < count) throw new InputError(`${name} needs ${count} nodes.`, place);
  const nodes = words.slice(0, count).map(nodeOf);
  const [pins, gates] =
    letter === "m" ? [[nodes[0], nodes[2]], [nodes[1]]] : [nodes.slice(0, 2), nodes.slice(2)];
  return { letter, name, prefix, place, pins, gates, words: words.slice(count), scope };
}
