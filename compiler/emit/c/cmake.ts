import type { Controller } from "../../../runtime/controller.js";
import { BANNER, identifierOf } from "../source-text.js";

/** A library of the C files, for `add_subdirectory`. */
export function emitCMake(
  controller: Controller,
  code: Readonly<Record<string, string>>,
): Record<string, string> {
  const name = identifierOf(controller.name);
  const sources = Object.keys(code).filter((file) => file.endsWith(".c"));
  const needsMath = code[`${name}.c`].includes("#include <math.h>");
  const lines = [
    `# ${BANNER}`,
    `# Add this folder with add_subdirectory, and link to ${name}.`,
    "cmake_minimum_required(VERSION 3.13)",
    `project(${name} LANGUAGES C)`,
    "",
    `add_library(${name} STATIC ${sources.join(" ")})`,
    `target_include_directories(${name} PUBLIC "\${CMAKE_CURRENT_SOURCE_DIR}")`,
    `set_target_properties(${name} PROPERTIES C_STANDARD 99)`,
    'if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)',
    "    # The error bounds do not cover the sums that -ffast-math would reorder.",
    `    target_compile_options(${name} PRIVATE -fno-fast-math)`,
    "endif()",
  ];
  if (needsMath)
    lines.push(
      'if(UNIX OR CMAKE_C_COMPILER_ID STREQUAL "GNU")',
      `    target_link_libraries(${name} PUBLIC m)`,
      "endif()",
    );
  return { "CMakeLists.txt": `${lines.join("\n")}\n` };
}
