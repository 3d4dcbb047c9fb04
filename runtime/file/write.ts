import { type Controller, EMPTY_TREE, mapMembers } from "../controller.js";
import { formatOf } from "./formats.js";

/** The text of a `controller.json`. */
export function controllerText(controller: Controller): string {
  return `${asJson(untagged(controller), "")}\n`;
}

/** Has `JSON.stringify` give the contents of that file too, so that nobody stores what no release can read. */
export function storable<Own extends Controller>(controller: Own): Own {
  return Object.defineProperty(controller, "toJSON", {
    value: () => untagged(controller),
    configurable: true,
  });
}

/** A file has a format in place of the form, and always a tree. */
function untagged(controller: Controller): object {
  const { form, recovery, safeguards, name, settings, parameters, outputs } = controller;
  const limiters = safeguards?.limiters.map((own) => ({ ...own, table: untagged(own.table) }));
  const hasTree = form === "tree" || form === "runs";
  return {
    format: formatOf(controller),
    ...(!hasTree && { name, settings, parameters, outputs, ...EMPTY_TREE }),
    ...controller,
    form: undefined,
    ...(form === "blend" && { blend: mapMembers(controller.blend, untagged) }),
    ...(recovery && { recovery: untagged(recovery) }),
    ...(safeguards && { safeguards: { ...safeguards, limiters } }),
  };
}

/** One list entry to a line, which keeps the file short and its differences readable. */
function asJson(object: object, indent: string): string {
  const inner = `${indent}  `;
  const textOf = (key: string, value: unknown): string => {
    if (
      ["rounded", "recovery", "safeguards", "blend", "integer", "stages"].includes(key) &&
      !Array.isArray(value)
    )
      return asJson(value as object, inner);
    if (!Array.isArray(value) || typeof value[0] !== "object") return JSON.stringify(value);
    return `[\n${value.map((entry) => `${inner}  ${JSON.stringify(entry)}`).join(",\n")}\n${inner}]`;
  };
  const fields = Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${inner}"${key}": ${textOf(key, value)}`);
  return `{\n${fields.join(",\n")}\n${indent}}`;
}
