// What the line of each kind of element means.
import type { Element } from "../../automaton/circuit.js";
import { InputError, type Place } from "../../support/diagnostics.js";
import { type Part, type Scope, unsupported } from "./hierarchy.js";
import { wordsOf } from "./statements.js";

const PASSIVES = { r: "resistor", l: "inductor", c: "capacitor" } as const;
/** Ratings, makers' names and initial values, none of which changes the equations. */
const IDLE_OPTIONS = "ic tc tc1 tc2 temp dtemp tol pwr v irms ipk mfg pn type noisy".split(" ");
const WAVEFORMS = ["pulse", "sin", "sine", "pwl", "exp", "sffm", "am"];
/** An open switch with more ohms than these carries nothing. */
const OPEN_RESISTANCE = 1e5;
/** SPICE's defaults. */
const [JUNCTION, SWITCH_RESISTANCE, TRANSCONDUCTANCE] = [{ is: 1e-14, n: 1, rs: 0 }, 1, 2e-5];
const JUNCTION_KEYS = "is n rs cjo cj0 m vj tt bv ibv eg xti fc ikf isr nr".split(" ");

/** The words of a line or of a model: first those that stand alone, and then each name=value. */
class Arguments {
  readonly plain: string[] = [];
  readonly options = new Map<string, string>();

  constructor(
    words: readonly string[],
    private readonly scope: Scope,
    private readonly place: Place,
  ) {
    for (let at = 0; at < words.length; at++) {
      if (words[at + 1] !== "=") {
        this.plain.push(words[at]);
        continue;
      }
      const key = words[at].toLowerCase();
      this.options.set(key, words[at + 2] ?? "");
      at += 2;
      // The temperature coefficients come as a pair.
      if (key === "tc" && words[at + 2] !== "=") at++;
    }
  }

  valueOf(key: string): number | undefined {
    const text = this.options.get(key);
    return text === undefined ? undefined : this.scope.valueOf(text, this.place);
  }
}

/** A source's value, or the first of its waveform with all the numbers of that. */
export interface SourceValue {
  readonly value: number;
  readonly waveform?: { readonly name: string; readonly numbers: readonly number[] };
}

export function sourceValueOf({ name, words, scope, place }: Part): SourceValue {
  const { plain, options } = new Arguments(words, scope, place);
  const keywords = plain.map((word) => word.toLowerCase());
  const isKeyword = (word: string): boolean => ["dc", "ac", ...WAVEFORMS].includes(word);
  const numbersFrom = (start: number): number[] => {
    const end = keywords.findIndex((word, at) => at >= start && isKeyword(word));
    return plain.slice(start, end < 0 ? undefined : end).map((word) => scope.valueOf(word, place));
  };
  const steady = numbersFrom(keywords.indexOf("dc") + 1);
  if (steady.length > 1)
    throw new InputError(`${name} has more than one value. Write decimals with a point.`, place);
  const stated = options.get("dc");
  const value = stated === undefined ? steady.at(0) : scope.valueOf(stated, place);
  const start = keywords.findIndex((word) => WAVEFORMS.includes(word));
  if (start < 0) return { value: value ?? 0 };
  const waveform = { name: keywords[start], numbers: numbersFrom(start + 1) };
  return { value: waveform.numbers.at(waveform.name === "pwl" ? 1 : 0) ?? value ?? 0, waveform };
}

/** Turns the parts of a netlist into elements. One with a resistance of its own becomes two. */
export class ElementReader {
  readonly warnings: string[] = [];

  constructor(private readonly gateVoltage: number) {}

  elementsOf(part: Part): Element[] {
    const { letter, name, place, pins, words, scope } = part;
    const given = new Arguments(words, scope, place);
    const ends = { name, place, from: pins[0], to: pins[1] };
    if (letter === "r" || letter === "l" || letter === "c")
      return withResistances(
        { ...ends, kind: PASSIVES[letter], value: passiveValueOf(part, given) },
        given,
      );
    if (letter === "v" || letter === "i") {
      checkOptions(part, given, ["dc", "ac", "r", "td", "rser", "rpar"]);
      const kind = letter === "v" ? "voltage" : "current";
      return withResistances({ ...ends, kind, value: sourceValueOf(part).value }, given);
    }
    if (!"dsm".includes(letter)) throw unsupported(name, place);
    const model = this.modelOf(part, given);
    if (letter === "d") return [{ ...ends, kind: "diode", ...diodeOf(part, given, model) }];
    const resistance =
      letter === "s"
        ? (model?.valueOf("ron") ?? SWITCH_RESISTANCE)
        : this.channelResistanceOf(given, model);
    if (!(resistance >= 0))
      throw new InputError(
        `${name} has no on resistance of zero or more. Give its model a Ron.`,
        place,
      );
    const leak = (letter === "s" ? model?.valueOf("roff") : undefined) ?? Infinity;
    const element: Element = { ...ends, kind: "switch", value: 0, resistance };
    return leak < OPEN_RESISTANCE ? [element, resistorAcross(element, "Roff", leak)] : [element];
  }

  private modelOf({ letter, name, place, scope }: Part, given: Arguments): Arguments | undefined {
    const wanted = given.plain.at(0);
    if (wanted === undefined) throw new InputError(`${name} needs the name of its .model.`, place);
    const statement = scope.find(({ models }) => models.get(wanted.toLowerCase()));
    if (statement && /\bako:/i.test(statement.text))
      throw new InputError(
        `The model "${wanted}" builds on another with AKO. Write its parameters out.`,
        statement.place,
      );
    if (statement) return new Arguments(wordsOf(statement).slice(2), scope, statement.place);
    if (letter === "s")
      throw new InputError(
        `${name} needs the model "${wanted}". Add .model ${wanted} SW(Ron=…).`,
        place,
      );
    const standIn = letter === "d" ? "SPICE's default diode, with about 0.8 V" : "an ideal switch";
    this.warnings.push(
      `The netlist has no .model "${wanted}", so ${name} is ${standIn}. Copy that line from its library.`,
    );
    return undefined;
  }

  /** The maker's figure, or else the triode region of SPICE's first MOSFET model. One without data is ideal. */
  private channelResistanceOf(given: Arguments, model: Arguments | undefined): number {
    if (!model) return 0;
    const copies = given.valueOf("m") ?? 1;
    const stated = model.valueOf("ron");
    if (stated !== undefined) return stated / copies;
    const contacts = (model.valueOf("rd") ?? 0) + (model.valueOf("rs") ?? 0);
    const [width, length] = ["w", "l"].map((key) => given.valueOf(key) ?? model.valueOf(key));
    const isPower = model.plain.at(0)?.toLowerCase() === "vdmos";
    const gain = model.valueOf("kp") ?? (isPower ? 1 : width && TRANSCONDUCTANCE);
    if (gain === undefined) return contacts / copies;
    const shape = isPower ? 1 : (width ?? 1e-4) / (length ?? 1e-4);
    const overdrive = this.gateVoltage - Math.abs(model.valueOf("vto") ?? 0);
    return (contacts + 1 / (gain * shape * overdrive)) / copies;
  }
}

function checkOptions({ name, place }: Part, given: Arguments, known: readonly string[]): void {
  const other = [...given.options.keys()].find(
    (key) => !known.includes(key) && !IDLE_OPTIONS.includes(key) && given.valueOf(key) !== 0,
  );
  if (other)
    throw new InputError(
      `${name} has "${other}=", which is not supported. Draw that as an element of its own, or leave it out.`,
      place,
    );
}

function passiveValueOf(part: Part, given: Arguments): number {
  const { letter, name, place, scope } = part;
  checkOptions(part, given, [letter, "m", ...(letter === "r" ? [] : ["rser", "rpar"])]);
  const [text = given.options.get(letter), ...more] = given.plain as (string | undefined)[];
  if (text === undefined) throw new InputError(`${name} has no value.`, place);
  if (more.length > 0)
    throw new InputError(
      `${name} has "${more.join(" ")}" after its value ${text}. Write decimals with a point, and put ";" before a comment.`,
      place,
    );
  const copies = given.valueOf("m") ?? 1;
  const value = scope.valueOf(text, place) * (letter === "c" ? copies : 1 / copies);
  if (Number.isFinite(value) && (value > 0 || (value === 0 && letter === "r"))) return value;
  throw new InputError(`${name} has the value ${value}, but needs one above zero.`, place);
}

function resistorAcross({ name, place, from, to }: Element, label: string, value: number): Element {
  return { kind: "resistor", name: `${name}.${label}`, place, from, to, value };
}

/** LTspice's Rser and Rpar. The first lies on a node of its own, whose name no netlist can have. */
function withResistances(element: Element, given: Arguments): Element[] {
  const copies = given.valueOf("m") ?? 1;
  const [series, parallel] = ["rser", "rpar"].map((key) => (given.valueOf(key) ?? 0) / copies);
  if (series < 0 || parallel < 0)
    throw new InputError(`${element.name} has a negative resistance.`, element.place);
  const across = parallel > 0 ? [resistorAcross(element, "Rpar", parallel)] : [];
  if (series === 0) return [element, ...across];
  const inner = `(${element.name})`;
  return [
    { ...element, to: inner },
    resistorAcross({ ...element, from: inner }, "Rser", series),
    ...across,
  ];
}

/** LTspice's straight line if the model has one, and else an exponential law, whose forward voltage is found later. */
function diodeOf(
  { name, place, scope }: Part,
  given: Arguments,
  model: Arguments | undefined,
): Pick<Element, "value" | "resistance" | "junction"> {
  const stated = given.plain.slice(1).find((word) => word.toLowerCase() !== "off");
  const area =
    (stated === undefined ? (given.valueOf("area") ?? 1) : scope.valueOf(stated, place)) *
    (given.valueOf("m") ?? 1);
  const [drop, slope] = ["vfwd", "ron"].map((key) => model?.valueOf(key));
  const entries = JUNCTION_KEYS.flatMap((key) => {
    const value = model?.valueOf(key);
    return value === undefined ? [] : [[key, value] as const];
  });
  const law = { ...JUNCTION, ...Object.fromEntries(entries) };
  const isStraight = drop !== undefined || slope !== undefined;
  const resistance = (isStraight ? (slope ?? 0) : law.rs) / area;
  if (!(area > 0 && resistance >= 0 && law.is > 0 && law.n > 0))
    throw new InputError(
      `${name} needs an area, an IS and an N above zero, and no negative resistance.`,
      place,
    );
  return isStraight
    ? { value: drop ?? 0, resistance }
    : { value: 0, resistance, junction: { ...law, is: law.is * area, rs: resistance } };
}
