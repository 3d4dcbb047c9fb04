import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";
import { noCircles } from "./scripts/no-circles.js";

/** Each folder of the compiler may import only from those before it. */
const LAYERS = [
  "support",
  "solvers",
  "geometry",
  "automaton",
  "oracle",
  "design",
  "circuit",
  "frontend",
  "hybrid",
  "synthesis",
  "reduction",
  "numbers",
  "code",
  "online",
  "forms",
  "emit",
  "verify",
  "plan",
  "stability",
  "simulation",
  "chip",
  "report",
  "pipeline",
  "cli",
];
/** These see a model as its automaton alone, whatever it was written in. */
const STAGES = LAYERS.slice(LAYERS.indexOf("hybrid"), LAYERS.indexOf("pipeline"));

function forbidImports(files, ...patterns) {
  return { files, rules: { "no-restricted-imports": ["error", { patterns }] } };
}

function anyOf(paths, message) {
  return { regex: `^(\\.\\./)+(${paths.join("|")})(/|\\.js$)`, message };
}

function layerPatterns(layer) {
  const later = [...LAYERS.slice(LAYERS.indexOf(layer) + 1), "index"];
  const oneWay = anyOf(later, `Imports point one way: ${LAYERS.toReversed().join(" → ")}.`);
  const noFrontEnd = anyOf(["frontend"], "A stage imports automaton/, and no front end.");
  return STAGES.includes(layer) ? [oneWay, noFrontEnd] : [oneWay];
}

export default defineConfig(
  { ignores: ["dist/", "build/", "**/node_modules/"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { URL: "readonly" } } },
  {
    files: ["{compiler,runtime,models,bench}/**/*.ts"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": "error",
      "@typescript-eslint/restrict-template-expressions": [
        "error",
        { allowNumber: true, allowBoolean: true },
      ],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      eqeqeq: "error",
    },
  },
  // A model's statements are tagged templates.
  {
    rules: {
      "@typescript-eslint/no-unused-expressions": ["error", { allowTaggedTemplates: true }],
    },
  },
  {
    files: ["{compiler,runtime}/**/*.ts"],
    ignores: ["compiler/cli/**"],
    rules: { "no-console": "error", "no-restricted-globals": ["error", "process"] },
  },
  {
    files: ["{compiler,runtime,models,bench}/**/*.ts"],
    plugins: { project: { rules: { "no-circles": noCircles } } },
    rules: { "project/no-circles": "error" },
  },
  LAYERS.map((layer) => forbidImports([`compiler/${layer}/**`], ...layerPatterns(layer))),
  // The oracle checks a controller, so it must not share a fault with the code that made it.
  forbidImports(
    ["compiler/oracle/**"],
    ...layerPatterns("oracle"),
    anyOf(
      ["geometry", "solvers/lp/(solve|dual-simplex|basis)"],
      "The oracle shares nothing with what it checks.",
    ),
  ),
  forbidImports(["compiler/index.ts"], {
    regex: "^\\./cli/",
    message: "Nothing imports the command line.",
  }),
  forbidImports(["runtime/**"], {
    regex: "^(?!\\./)",
    message: "The runtime has no dependencies.",
  }),
  forbidImports(["runtime/*/*"], {
    regex: "^(?!\\./|\\.\\./[^.])",
    message: "The runtime has no dependencies.",
  }),
  forbidImports(["models/**"], {
    regex: "compiler/|runtime/",
    message: "Models use the public API alone.",
  }),
);
