/** Okabe and Ito's palette, which stays distinct with every common kind of colour blindness. */
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#f0e442"];
export const PLAN_COLOUR = "#1a1a1a";
export const CHART_WIDTH = 900;
export const PANEL_HEIGHT = 200;
export const STYLE = { fontSize: "12px" };

export function colourOf(index: number): string {
  return COLOURS[index % COLOURS.length];
}

export function labelled(name: string, unit?: string): string {
  return unit ? `${name} (${unit})` : name;
}

/** A number to so many significant digits, with a true minus sign. */
export function shown(value: number, digits = 5): string {
  const rounded = Number(value.toPrecision(digits));
  const isFar = rounded !== 0 && (Math.abs(rounded) >= 1e6 || Math.abs(rounded) < 1e-4);
  const [plain, short] = [String(rounded), rounded.toExponential().replace("+", "")];
  const text = isFar && short.length < plain.length ? short : plain.replace("+", "");
  return text.replaceAll("-", "−");
}

/** A term of a sum with its sign, as in "− 2 x". A constant has no name. */
export function termText(weight: number, name = ""): string {
  const size = shown(Math.abs(weight));
  const term = size === "1" && name !== "" ? name : `${size} ${name}`.trimEnd();
  return `${weight < 0 ? "−" : "+"} ${term}`;
}

/** Such terms in a row, with the first sign written as usual. */
export function sumText(terms: string): string {
  return terms.replace(/^\+ /, "").replace(/^− /, "−") || "0";
}
