import fs from "node:fs";
import path from "node:path";
import { expect } from "chai";
import { ROOT } from "./support/processes.mjs";

const read = (file) => fs.readFileSync(path.join(ROOT, file), "utf8");
const pages = fs.readdirSync(path.join(ROOT, "docs")).flatMap((file) => (file.endsWith(".md") ? `docs/${file}` : []));
const anchorsOf = (page) =>
  read(page)
    .match(/(?<=^#+ ).*/gm)
    .map((heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );

describe("the manual", () => {
  it("has no broken link", () => {
    const broken = ["README.md", ...pages].flatMap((page) =>
      [...read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
        const target = file ? path.join(path.dirname(page), file) : page;
        const isSound = fs.existsSync(path.join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor));
        return isSound ? [] : `${page}: ${link}`;
      }),
    );
    expect(broken).to.eql([]);
  });

  it("lists each of its pages in the README", () => {
    for (const page of pages) expect(read("README.md")).to.include(`(${page})`);
  });
});
