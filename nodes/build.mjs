// Puts each node's editor files beside its compiled adapter in dist/nodes, where Node-RED looks for them.
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const NODES = fileURLToPath(new URL(".", import.meta.url));
const EDITOR = path.join(NODES, "editor");
const OUT = path.join(NODES, "..", "dist", "nodes");

const read = (...parts) => fs.readFileSync(path.join(...parts), "utf8");
const readJson = (...parts) => (fs.existsSync(path.join(...parts)) ? JSON.parse(read(...parts)) : {});

function bundle(folder, options) {
  const { outputFiles } = buildSync({
    entryPoints: [path.join(EDITOR, folder, "index.ts"), path.join(EDITOR, folder, "styles.css")],
    outdir: OUT,
    write: false,
    bundle: true,
    minify: true,
    target: "es2020",
    ...options,
  });
  return [".js", ".css"].map((ending) => outputFiles.find((file) => file.path.endsWith(ending)).text);
}

/** A node then works by itself, whatever else the editor has loaded. */
const inline = ([script, styles]) => `<style>${styles}</style>\n<script type="text/javascript">${script}</script>\n`;

/** Copies a folder's html, icons and locales. A node's catalogue and help gain the text that nodes share. */
function assemble(name, preamble, isNode) {
  const [from, to] = [NODES, OUT].map((root) => path.join(root, name));
  fs.cpSync(from, to, { recursive: true, filter: (file) => !file.endsWith(".ts") });
  fs.writeFileSync(path.join(to, `${name}.html`), preamble + read(from, `${name}.html`));
  for (const language of fs.readdirSync(path.join(from, "locales"))) {
    const shared = isNode ? readJson(EDITOR, "locales", language, "shared.json") : {};
    const own = readJson(from, "locales", language, `${name}.json`);
    fs.writeFileSync(path.join(to, "locales", language, `${name}.json`), JSON.stringify({ ...shared, ...own }));
    if (!isNode) continue;
    const included = (_, part) => read(EDITOR, "locales", language, "help", `${part}.html`);
    const help = read(from, "locales", language, `${name}.html`).replace(/<!-- include (\w+) -->/g, included);
    fs.writeFileSync(path.join(to, "locales", language, `${name}.html`), help);
  }
}

const uplotLicence = read(path.dirname(createRequire(import.meta.url).resolve("uplot/package.json")), "LICENSE");
const banner = { js: `/* This script includes uPlot.\n\n${uplotLicence}*/` };
const dialog = inline(bundle("dialog", { globalName: "sindyDialog" }));
const sidebar = inline(bundle("sidebar", { globalName: "sindySidebar", banner }));
const [reportScript, reportStyles] = bundle("report", { banner });

fs.writeFileSync(path.join(OUT, "backtest", "report.page.js"), reportScript);
fs.writeFileSync(path.join(OUT, "backtest", "report.page.css"), reportStyles);
assemble("sidebar", sidebar, false);
for (const name of fs.readdirSync(NODES)) {
  if (fs.existsSync(path.join(NODES, name, "icons"))) assemble(name, dialog, true);
}
