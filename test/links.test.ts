import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";

const ROOT = new URL("../", import.meta.url);
const docs = readdirSync(new URL("docs", ROOT)).filter((name) => name.endsWith(".md"));
const pages = ["README.md", ...docs.map((name) => `docs/${name}`)];

const proseOf = (url) => readFileSync(url, "utf8").replace(/```.*?```/gs, "");

/** As GitHub makes them from the headings. */
function anchorsOf(url) {
  const headings =
    proseOf(url)
      .toLowerCase()
      .match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) => heading.replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-"));
}

function isBroken(link) {
  if (link.protocol !== "file:") return false;
  if (!existsSync(link)) return true;
  return link.hash !== "" && !anchorsOf(link).includes(decodeURIComponent(link.hash.slice(1)));
}

it.each(pages)("every link in %s leads to a file, and every anchor to a heading", (page) => {
  const url = new URL(page, ROOT);
  const targets = proseOf(url).match(/(?<=\]\()[^)]+/g) ?? [];
  expect(targets.filter((target) => isBroken(new URL(target, url)))).toEqual([]);
});

it("the README links to every page of the docs", () => {
  const readme = proseOf(new URL("README.md", ROOT));
  expect(docs.filter((name) => !readme.includes(`](docs/${name})`))).toEqual([]);
});
