import type { NumberFormat } from "../../runtime/controller.js";
import type { Family } from "./family.js";

/** One function of `<name>.c`, which is to be counted. */
export interface CountedCode {
  readonly files: Readonly<Record<string, string>>;
  readonly name: string;
  readonly format: NumberFormat;
  readonly resultCount: number;
  /** For `<name>_step`, the fields of the state that each row starts with. Without them, `<name>_eval` is called. */
  readonly fields?: readonly string[];
}

interface Sizes {
  readonly rowLength: number;
  /** How much stack is marked, to see how much of it the calls overwrite. */
  readonly markedBytes: number;
}

/**
 * A program that makes one call for each row of `rows.bin`. It prints "#" and a hexadecimal number for each call's count,
 * and then one for the most stack that any has used.
 */
export function countingProgramOf(
  family: Family,
  { name, fields, resultCount }: CountedCode,
  { rowLength, markedBytes }: Sizes,
): string {
  const ofArrays = `const ${name}_real *given, ${name}_real *taken`;
  const [parameters, call, values] = fields
    ? [
        `${name}_state *kept, ${ofArrays}`,
        "step(kept, given, taken)",
        `&state, row + ${fields.length}, results`,
      ]
    : [ofArrays, "eval(given, taken)", "row, results"];
  return `#include <stdint.h>
#include <string.h>
#include "${name}.h"

extern const uint8_t rows[];
${family.boardSource}
static ${name}_real row[${Math.max(1, rowLength)}], results[${resultCount}];
${fields ? `static ${name}_state state;` : ""}
static uint8_t *volatile top;

static void put(uint32_t number)
{
    static char text[] = "#00000000\\n";
    for (int digit = 8; digit > 0; digit--, number >>= 4) text[digit] = "0123456789abcdef"[number & 15u];
    print(text);
}

__attribute__((noinline, noclone)) static uint32_t count(${parameters})
{
    top = STACK_POINTER();
    RESET_CLOCK();
    const uint32_t start = CLOCK();
    ${name}_${call};
    const uint32_t end = CLOCK();
    return COUNT(start, end);
}

int main(void)
{
    static uint32_t row_count[1];
    volatile uint8_t *lowest = STACK_POINTER();
    for (uint32_t marked = 0u; marked < ${markedBytes}u; marked++) *--lowest = 0xA5u;
    START_BOARD();
    READ_ROWS(row_count, 0u);
    for (uint32_t index = 0u; index < row_count[0]; index++) {
        READ_ROWS(row, sizeof row_count + index * sizeof row);
        ${fields ? `memcpy(&state, row, ${fields.length} * sizeof row[0]);` : ""}
        put(count(${values}));
    }
    while (*lowest == 0xA5u) lowest++;
    put((uint32_t)(top - lowest));
    STOP_BOARD();
    return 0;
}
`;
}
