import type { TableSignal } from "../../../runtime/controller.js";
import { labelled, shown } from "../style.js";
import { element } from "./elements.js";

export const SLIDER_STEPS = 1000;
const TYPED_DIGITS = 6;

/** One parameter's slider, and the field in which it can be typed. */
export class ParameterControl {
  readonly element: HTMLElement;
  private readonly slider: HTMLInputElement;
  /** A finite-valued parameter has only a display. */
  private readonly field: HTMLInputElement | HTMLOutputElement;
  private readonly sorted: readonly number[] | undefined;

  constructor(
    private readonly signal: TableSignal,
    onChange: (value: number, isTyped: boolean) => void,
  ) {
    const { name, unit, description = "", min, max, values } = signal;
    const sorted = (this.sorted = values?.toSorted((left, right) => left - right));
    this.slider = element("input", {
      type: "range",
      name,
      max: String(sorted ? sorted.length - 1 : SLIDER_STEPS),
    });
    this.slider.addEventListener("input", () => {
      const step = this.slider.valueAsNumber;
      onChange(sorted?.[step] ?? Math.min(max, min + ((max - min) * step) / SLIDER_STEPS), false);
    });
    const typed = element("input", {
      type: "number",
      step: "any",
      name: `${name} value`,
      ariaLabel: `value of ${name}`,
    });
    typed.addEventListener("change", () => {
      if (Number.isFinite(typed.valueAsNumber)) onChange(typed.valueAsNumber, true);
    });
    this.field = sorted ? element("output", {}) : typed;
    this.element = element(
      "label",
      { title: description },
      labelled(name, unit),
      this.slider,
      this.field,
    );
  }

  /** An axis has no slider, since the charts show all its values. */
  show(value: number, isAxis: boolean): void {
    const { min, max } = this.signal;
    this.slider.hidden = isAxis;
    this.slider.value = String(
      this.sorted?.indexOf(value) ?? (SLIDER_STEPS * (value - min)) / (max - min),
    );
    if (this.sorted) this.field.value = shown(value);
    else if (this.field.value === "" || Number(this.field.value) !== value)
      this.field.value = String(Number(value.toPrecision(TYPED_DIGITS)));
  }
}
