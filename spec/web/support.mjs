// A plain file server for build/web, under a subfolder, and a Chromium to look at it.
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { extname } from "node:path";
import { after, before } from "node:test";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const require = createRequire(`${ROOT}bindings/web/`);

const FOLDER = "/some/folder/";
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css" };
const FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run",
  "--disable-gpu", "--disable-quic", "--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"];

export async function serve() {
  const server = createServer(async (request, response) => {
    const path = new URL(request.url, "http://127.0.0.1").pathname;
    const name = path.slice(FOLDER.length) || "index.html";
    const bytes = name === "blank.html" ? "<!doctype html><title>blank</title>"
      : path.startsWith(FOLDER) && await readFile(`${ROOT}build/web/${name}`).catch(() => undefined);
    response.writeHead(bytes ? 200 : 404, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" });
    response.end(bytes || "");
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return { url: `http://127.0.0.1:${server.address().port}${FOLDER}`, close: () => server.close() };
}

export function launch() {
  return require("playwright-core").chromium.launch(
    { executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", args: FLAGS });
}

// Gives an object that has `url` and `browser` while the file's tests run. url + "blank.html" is an empty page.
export function useBrowser() {
  const site = {};
  before(async () => Object.assign(site, await serve(), { browser: await launch() }));
  after(async () => {
    await site.browser?.close();
    site.close?.();
  });
  return site;
}
