// The drawn lines in Chromium, by mouse, touch and keyboard.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { deflateSync } from "node:zlib";
import { openPlayer } from "../../build/web/libline.mjs";
import { useBrowser } from "./support.mjs";

const site = useBrowser();
const START = 'local ll = require "libline"\n';
const LEVEL = "ll.from(0):to(1, 2):to(0.5, 2):loop()";
const scriptOf = (line) => `${START}local level = ${line} -- é\nll.play(ll.sine(220) * level * 0.1)`;

async function open(t, script, options) {
  const page = await site.browser.newPage(options), problems = [];
  page.on("pageerror", (problem) => problems.push(problem));
  t.after(async () => {
    await page.close();
    assert.deepEqual(problems, []);
  });
  await page.goto(`${site.url}#v1=${deflateSync(script).toString("base64url")}`);
  await page.locator(".cm-line").getByText("libline").waitFor();
  await page.locator("#play").click();
  await page.locator(".curve").first().waitFor();
  return page;
}

const textOf = async (page) => (await page.locator(".cm-line").allTextContents()).join("\n");
const handle = (page, name) => page.getByRole("slider", { name, exact: true });
const shows = (page, name, text) => handle(page, name).and(page.locator(`[aria-valuetext="${text}"]`)).waitFor();

async function centreOf(page, name) {
  const { x, y, width, height } = await handle(page, name).boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

/** Where a time and a value are, from the first two points of LEVEL. */
async function scaleOf(page) {
  const origin = await centreOf(page, "Point 1"), peak = await centreOf(page, "Point 2");
  return (time, value) => ({ x: origin.x + (peak.x - origin.x) * time / 2, y: origin.y + (peak.y - origin.y) * value });
}

async function drag(page, from, ...stops) {
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  for (const { x, y } of stops) {
    await page.mouse.move(x, y, { steps: 5 });
    // Longer than the pause after which the editor starts a new step of its history.
    if (stops.length > 1) await page.waitForTimeout(600);
  }
  await page.mouse.up();
}

test("a drag by mouse changes the numbers, is heard, and is one undo", async (t) => {
  const page = await open(t, `${scriptOf(LEVEL)}\nprint("peak", level:points()[2].value)`), before = await textOf(page);
  const at = await scaleOf(page);
  await drag(page, at(2, 1), at(1, 0.3), at(3, 0.75));
  const moved = before.replace(":to(1, 2):to(0.5, 2)", ":to(0.75, 3):to(0.5, 1)");
  assert.equal(await textOf(page), moved);
  await shows(page, "Point 2", "0.75 at 3 s");
  await page.locator("#log").getByText(/peak\s+0\.75/).first().waitFor();
  await page.locator(".curve-playhead").first().waitFor();

  // A quarter of the way at half time is a curve of 2 ln 3.
  const middle = await centreOf(page, "Bend after point 1"), { y: floor } = await centreOf(page, "Point 1");
  await drag(page, middle, { x: middle.x, y: (middle.y + floor) / 2 });
  assert.equal(await textOf(page), moved.replace("0.75, 3", "0.75, 3, 2.2"));
  await page.keyboard.press("Control+z");
  assert.equal(await textOf(page), moved);
  await page.locator(".cm-content").press("Control+z");
  assert.equal(await textOf(page), before);
  await shows(page, "Point 2", "1 at 2 s");
});

test("a double click adds a point, and another removes it", async (t) => {
  const page = await open(t, scriptOf(LEVEL)), { x, y } = (await scaleOf(page))(0.5, 0.8);
  await page.mouse.dblclick(x, y);
  assert.match(await textOf(page), /from\(0\):to\(0\.(79|8|81), 0\.(49|5|51)\):to\(1, 1\.(49|5|51)\):to\(0\.5, 2\)/);
  await handle(page, "Point 4").waitFor();
  await handle(page, "Point 2").dblclick();
  assert.equal(await textOf(page), scriptOf(LEVEL));
});

test("a finger drags a point, and the buttons add and remove one", async (t) => {
  const phone = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };
  const page = await open(t, scriptOf(LEVEL), phone);
  await handle(page, "Point 1").scrollIntoViewIfNeeded();
  const at = await scaleOf(page), screen = await page.context().newCDPSession(page);
  for (const [type, ...touchPoints] of [
    ["touchStart", at(2, 1)], ["touchMove", at(1.5, 0.6)], ["touchMove", at(1, 0.25)], ["touchEnd"],
  ]) await screen.send("Input.dispatchTouchEvent", { type, touchPoints });
  await shows(page, "Point 2", "0.25 at 1 s");
  await page.getByRole("button", { name: "Remove the chosen point" }).tap();
  await shows(page, "Point 2", "0.5 at 4 s");
  await page.getByRole("button", { name: "Add a point" }).tap();
  await shows(page, "Point 3", "0.5 at 4 s");
  assert.equal(await textOf(page), scriptOf("ll.from(0):to(0.25, 2):to(0.5, 2):loop()"));
});

test("keys move, bend, add and remove", async (t) => {
  const page = await open(t, scriptOf(LEVEL));
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await handle(page, "Point 2").focus();
  await press("ArrowDown", "ArrowDown", "ArrowRight", "Shift+ArrowRight");
  await shows(page, "Point 2", "0.96 at 2.1 s");
  await press("Shift+Tab", "ArrowUp", "ArrowUp");
  await shows(page, "Bend after point 1", "curve -1");
  assert.equal(await textOf(page), scriptOf("ll.from(0):to(0.96, 2.1, -1):to(0.5, 1.95):loop()"));
  await press("Tab", "Enter");
  await handle(page, "Point 4").waitFor();
  await press("Delete");
  await handle(page, "Point 4").waitFor({ state: "detached" });
  assert.equal(await textOf(page), scriptOf("ll.from(0):to(0.96, 2.1, -1):to(0.5, 1.95):loop()"));
});

test("a computed number stays, and a geometric segment stops short of 0", async (t) => {
  const page = await open(t, scriptOf('ll.from(0.5):to(1, 1 + 1, "geometric"):loop()'));
  await shows(page, "Point 2", "1 at 2 s, time fixed");
  const from = await centreOf(page, "Point 2");
  await drag(page, from, { x: from.x - 80, y: from.y + 250 });
  assert.match(await textOf(page), /from\(0\.5\):to\(0\.\d+, 1 \+ 1, "geometric"\)/);
});

test("a mistake keeps the picture, and a drag then finds the numbers where they now are", async (t) => {
  const page = await open(t, scriptOf(LEVEL));
  await page.locator(".cm-content").press("Control+Home");
  await page.keyboard.insertText("if if\n");
  await page.locator(".curve").getByText("line 3").waitFor();
  await handle(page, "Point 3").press("ArrowUp");
  await shows(page, "Point 3", "0.52 at 4 s");
  assert.equal(await textOf(page), `if if\n${scriptOf(LEVEL.replace("0.5", "0.52"))}`);
});

test("a name stays text, a line made later is found, and a line downloads", async (t) => {
  const page = await open(t, `${START}ll.from(1, { name = '<b>"é"</b>', bpm = 120 }):to(3, 2)
    ll.at(3, function(top) ll.from(0):to(top, 1) end, 7)`);
  const card = page.getByRole("group", { name: '<b>"é"</b>' });
  await card.getByText("2 beats", { exact: true }).waitFor();
  await shows(page, "Point 2", "7 at 1 s, value fixed");
  const button = card.getByRole("button", { name: /Download/ });
  const [file] = await Promise.all([page.waitForEvent("download"), button.click()]);
  assert.match(file.suggestedFilename(), /^[^<>/"]+\.line$/);

  const player = await openPlayer({ files: { "a.line": readFileSync(await file.path()) } });
  assert.equal(Number(await player.eval('ll.read("a.line"):points()[2].value')), 3);
});

test("set.lua plays with no dropout through drags and edits", async (t) => {
  const page = await site.browser.newPage();
  t.after(() => page.close());
  await page.addInitScript(() => {
    window.Worker = class extends Worker {
      constructor(...settings) {
        super(...settings);
        this.addEventListener("message", ({ data }) => (window.latest = data.status ?? window.latest));
      }
    };
  });
  await page.goto(site.url);
  await page.selectOption("#menu", "Set");
  await page.locator("#play").click();
  await page.waitForFunction(() => window.latest?.beat > 1);
  const before = await page.locator(".cm-content").textContent();
  for (let i = 0; i < 6; i++) {
    const { x, y, width, height } = await handle(page, "Point 2").nth(1).boundingBox();
    const from = { x: x + width / 2, y: y + height / 2 };
    await drag(page, from, { x: from.x + 30, y: from.y + 20 }, { x: from.x - 4, y: from.y + 4 });
    await page.locator(".cm-line").first().click();
    await page.keyboard.press("Control+Home");
    await page.keyboard.type(`edit${i} = ${i} `);
    await page.keyboard.press("Control+Enter");
  }
  assert.ok(before.includes("to(3500, 64"));
  assert.ok(!(await page.locator(".cm-content").textContent()).includes("to(3500, 64"));
  await page.locator("#log").getByText("reloaded").first().waitFor();
  const { dropouts, beat } = await page.evaluate(() => window.latest);
  assert.deepEqual([dropouts, beat > 12], [0, true]);
});
