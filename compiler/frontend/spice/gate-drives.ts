// The parts of a netlist that only drive gates.
import { GROUND } from "../../automaton/circuit.js";
import type { Part } from "./hierarchy.js";

/** The nodes of the power stage are the ground and those of these parts. */
const POWER_LETTERS = ["s", "m", "l"];

/**
 * The groups of parts that hang on the power stage by one node at most, so that no current passes between the two. A
 * behavioural source counts only in a netlist that has gates.
 */
export function gateDrivesOf(parts: readonly Part[], isListed: (part: Part) => boolean): Part[] {
  const stage = parts.filter((part) => POWER_LETTERS.includes(part.letter) || isListed(part));
  const power = new Set([GROUND, ...stage.flatMap(({ pins }) => pins)]);
  const gates = new Set(parts.flatMap((part) => part.gates));
  const open = new Set(parts.filter((part) => part.letter !== "k" && !stage.includes(part)));
  const drives: Part[] = [];
  for (const first of open) {
    const [group, nodes] = [[first], new Set(first.pins)];
    open.delete(first);
    for (const node of nodes) {
      if (power.has(node)) continue;
      for (const part of [...open].filter(({ pins }) => pins.includes(node))) {
        open.delete(part);
        group.push(part);
        for (const pin of part.pins) nodes.add(pin);
      }
    }
    const isApart = [...nodes].filter((node) => power.has(node)).length <= 1;
    const hasGate = [...nodes].some((node) => !power.has(node) && gates.has(node));
    const isSource = ({ letter }: Part): boolean => letter === "v" || letter === "i";
    // Anything else that dangles is more likely a slip, and gets its own message.
    if (isApart && (hasGate || (gates.size > 0 && group.some(isSource)))) drives.push(...group);
  }
  return drives.filter(
    ({ letter, pins }) => !"be".includes(letter) || reachesGate(pins, drives, gates),
  );
}

function reachesGate(
  pins: readonly string[],
  drives: readonly Part[],
  gates: ReadonlySet<string>,
): boolean {
  const nodes = new Set(pins.slice(0, 1));
  for (const node of nodes)
    for (const part of drives) {
      const senses = part.words.some((word) => word.toLowerCase() === node);
      if (part.pins.includes(node) || senses)
        for (const pin of part.pins) if (pin !== GROUND) nodes.add(pin);
    }
  return [...nodes].some((node) => node !== GROUND && gates.has(node));
}
