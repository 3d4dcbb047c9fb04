import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

/** Each folder of the compiler may import only from those before it. */
const LAYERS = [
  "solvers",
  "geometry",
  "threads",
  "language",
  "hybrid",
  "synthesis",
  "reduction",
  "emit",
  "analysis",
  "simulation",
  "report",
  "cli",
];

function forbidImports(files, regex, message) {
  return {
    files,
    rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }] }] },
  };
}

function layerRule(layer, index) {
  const later = [
    ...LAYERS.slice(index + 1),
    "(compile|reduce|tabulate|load-model|transpile|instantiate-step|index)\\.js",
  ];
  return forbidImports(
    [`compiler/${layer}/**`],
    `^(\\.\\./)+(${later.join("|")})`,
    `Imports point one way: ${LAYERS.toReversed().join(" → ")}.`,
  );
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
  LAYERS.slice(0, -1).map(layerRule),
  forbidImports(["compiler/*.ts"], "^\\./cli/", "Nothing imports the command line."),
  forbidImports(["runtime/**"], "^(?!\\./)", "The runtime has no dependencies."),
  forbidImports(["models/**"], "compiler/|runtime/", "Models use the public API alone."),
  {
    files: [
      "analysis/online-problem",
      "analysis/step-encoder",
      "analysis/point-check",
      "analysis/direct-evaluation",
      "analysis/enumeration",
      "analysis/case-encoder",
      "analysis/horizon-case",
      "analysis/quadratic-problem",
      "analysis/enumeration-check",
    ].map((file) => `compiler/${file}.ts`),
    rules: forbidImports(
      [],
      "^\\.\\./(geometry|hybrid|synthesis|reduction|emit|cli|solvers/(solve|dual-simplex|basis)\\.js)",
      "The on-line check shares nothing with what it checks.",
    ).rules,
  },
);
