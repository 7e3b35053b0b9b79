// Builds dist/web/: the library for browsers and the edge. It needs no other package, and keeps its lazy imports.

import { resolve } from "node:path";
import { build } from "rolldown";

const CORE = "packages/core/src";

/** Each text must be there once, so that a new release of a library cannot lose a change unnoticed. */
export function patched(library, code, changes) {
  return changes.reduce((text, [old, changed]) => {
    if (text.split(old).length !== 2) throw new Error(`${library} no longer has "${old}" once.`);
    return text.replace(old, changed);
  }, code);
}

/** brotli-lib checks its limit only once it has decoded all, which is too late for a bomb. */
const boundBrotli = {
  name: "bound-brotli",
  transform(code, id) {
    if (!/brotli-lib.dist.decode\.js$/.test(id)) return null;
    const changes = [
      ["outputSize: output_size", "outputSize: output_size, maxOutputSize"],
      [
        "totalOutput += s.outputUsed;",
        '$& if (totalOutput > options?.maxOutputSize) throw new Error("it exceeds limit");',
      ],
    ];
    return patched("brotli-lib", code, changes);
  },
};

/** Returns the files that went into it. esbuild would cut the shared code into dozens of chunks, and rolldown keeps it together. */
export async function buildWeb() {
  const { output } = await build({
    input: { index: `${CORE}/web.ts` },
    platform: "browser",
    tsconfig: false,
    checks: { ineffectiveDynamicImport: false },
    resolve: {
      alias: {
        "#runtime": resolve(CORE, "runtime/web/index.ts"),
        "#parity-kernel": resolve("dist/parity/kernel.js"),
        "#vendor/pdf.js": resolve("dist/vendor/pdf.js"),
      },
      extensionAlias: { ".js": [".ts", ".js"] },
    },
    treeshake: { moduleSideEffects: false },
    transform: { target: ["chrome115", "firefox120", "safari17"] },
    plugins: [boundBrotli],
    preserveEntrySignatures: "allow-extension",
    output: {
      dir: "dist/web",
      chunkFileNames: "[name].js",
      minify: !process.env.ZV_DEBUG,
    },
  });
  return output.flatMap(({ moduleIds = [] }) => moduleIds.map((id) => id.replaceAll("\\", "/")));
}
