import { element } from "./elements.js";

// Hatching marks the states with status 1, and nothing else. A shade of grey could be taken for a value.
export const HATCHING = "url(#hatching)";
export const HATCHING_SWATCH = "repeating-linear-gradient(135deg, #444 0 1px, white 1px 5px)";

/** The pattern that `HATCHING` refers to. */
export function hatchingDefinition(): HTMLElement {
  return element("div", {
    className: "unseen",
    innerHTML: `<svg width="0" height="0">
      <pattern id="hatching" width="7" height="7" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">
        <rect width="7" height="7" fill="white"/><rect width="1.2" height="7" fill="#444"/>
      </pattern>
    </svg>`,
  });
}
