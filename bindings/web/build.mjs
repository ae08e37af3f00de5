// Bundles the site into build/web, from the top of the tree. With --serve, it then serves that on 127.0.0.1.
import { copyFileSync, mkdirSync, readFileSync, readdirSync } from "node:fs";
import { resolve } from "node:path";
import * as esbuild from "esbuild";

const HERE = "bindings/web";
const OUT = "build/web";

function examplesIn(folder, group, titleOf) {
  return readdirSync(folder).sort().map((name) => (
    { group, title: titleOf(name), text: readFileSync(`${folder}/${name}`, "utf8") }));
}

function examples() {
  const steps = readFileSync("docs/guide.md", "utf8").match(/(?<=^## )\d+\. .*/gm);
  return [
    ...examplesIn("examples/guide", "Guide", (name) => steps[parseInt(name, 10) - 1]),
    ...examplesIn("examples/pieces", "Pieces", (name) => name[0].toUpperCase() + name.slice(1, -4)),
  ];
}

const supplied = {
  name: "supplied",
  setup(build) {
    build.onResolve({ filter: /^emscripten$/ }, () => ({ path: resolve("build/wasm/libline.js") }));
    build.onResolve({ filter: /\/module\/libline\.ts$/ }, ({ kind }) =>
      kind === "entry-point" ? undefined : { path: "./libline.mjs", external: true });
    build.onResolve({ filter: /^examples$/ }, ({ path }) => ({ path, namespace: "examples" }));
    build.onLoad({ filter: /./, namespace: "examples" }, () => (
      { contents: JSON.stringify(examples()), loader: "json" }));
  },
};

const common = { bundle: true, minify: true, format: "esm", target: "es2022", loader: { ".lua": "text" },
  plugins: [supplied], logLevel: "warning" };
const entries = { "libline.mjs": "module/libline.ts", "libline-worker.js": "module/worker.ts",
  "libline-worklet.js": "module/worklet.ts", "page.js": "page/main.ts" };

mkdirSync(OUT, { recursive: true });
for (const [name, source] of Object.entries(entries)) {
  await esbuild.build({ ...common, entryPoints: [`./${HERE}/${source}`], outfile: `${OUT}/${name}` });
}
copyFileSync("build/wasm/libline.wasm", `${OUT}/libline.wasm`);
copyFileSync(`${HERE}/page/index.html`, `${OUT}/index.html`);

if (process.argv.includes("--serve")) {
  const { port } = await (await esbuild.context({})).serve({ host: "127.0.0.1", servedir: OUT });
  console.log(`Open http://127.0.0.1:${port}/ in a browser. Ctrl-C stops the server.`);
}
