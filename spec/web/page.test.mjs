// The page, used as a visitor would use it. What is heard is read from the meter.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { deflateSync, inflateSync } from "node:zlib";
import { ROOT, useBrowser } from "./support.mjs";

const site = useBrowser();
const LL = 'local ll = require "libline"\n';
const TONE = `${LL}ll.play("tone", ll.sine(440) * 0.5)\n`;
const KEYS = `${LL}ll.midi.on("note_on", function(note) print("on " .. note) end)
ll.midi.on("note_off", function(note) print("off " .. note) end)
ll.midi.play(ll.voices(function() return ll.sine(440) * ll.adsr(0.01, 0.01, 1, 0.01) * 0.5 end))`;
const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

const sample = (name) => readFileSync(`${ROOT}spec/web/samples/${name}`, "utf8").trim();
const linkTo = (text) => `${site.url}#v1=${deflateSync(text).toString("base64url")}`;
const sees = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const hears = (page, level) =>
  page.waitForSelector(`#meter[aria-valuenow="${level ? Math.round(20 * Math.log10(level)) : -60}"]`);
const code = async (page) => (await page.locator(".cm-line").allTextContents()).join("\n");
const stored = (page) => page.evaluate(() => ({ ...localStorage }));
const texts = async (page) => Object.values(await stored(page)).map((each) => JSON.parse(each).text).sort();

// Every visit also checks that nothing is thrown, refused by the page's policy, or asked of another place.
async function visit(t, { url = site.url, before, argument, ...options } = {}) {
  const context = await site.browser.newContext(options);
  const faults = [];
  context.setDefaultTimeout(20_000);
  context.on("weberror", (fault) => faults.push(fault.error().message));
  context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  context.on("request", (request) => request.url().startsWith(site.url) || faults.push(request.url()));
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  if (before) await context.addInitScript(`if (location.host) (${before})(${JSON.stringify(argument)})`);
  return openTab(context, url);
}

async function openTab(context, url = site.url) {
  const page = await context.newPage();
  await page.goto(url);
  await page.waitForSelector("#menu option", { state: "attached" });
  return page;
}

async function write(page, text) {
  await page.focus(".cm-content");
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText(text);
}

async function play(page, text) {
  await write(page, text);
  await page.keyboard.press("Control+Enter");
}

async function choose(page, name) {
  await page.click("#more summary");
  await page.getByRole("button", { name }).click();
}

async function downloaded(page, action) {
  const [file] = await Promise.all([page.waitForEvent("download"), action()]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle(([name, bytes]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(bytes)], name));
    return transfer;
  }, [name, [...Buffer.from(bytes)]]);
  await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
}

test("it opens on a script that plays, and the menu has the guide and the pieces", async (t) => {
  const page = await visit(t);
  await page.getByRole("button", { name: "Play" }).click();
  await page.waitForFunction(() => document.querySelector("#meter").ariaValueNow > -30);
  assert.deepEqual((await page.locator("#mixer span").allTextContents()).sort(), ["arp", "bass", "echo", "feedback"]);
  assert.equal(await page.locator('[label="Guide"] option').count(), 13);
  await page.selectOption("#menu", "Tide");
  await sees(page, "#place", "Stopped");
  await page.selectOption("#menu", "1. A line");
  await page.press(".cm-content", "Control+z");
  assert.equal(await code(page), readFileSync(`${ROOT}examples/guide/01-line.lua`, "utf8"));
  assert.deepEqual(await stored(page), {});
});

test("a script that has ended plays again", async (t) => {
  const page = await visit(t);
  await play(page, `${LL}ll.play(ll.sine(440) * ll.from(0.5):wait(0.7))`);
  await sees(page, "#place", "Ended");
  await hears(page, 0);
  await page.getByRole("button", { name: "Play" }).click();
  await hears(page, 0.5);
});

test("a drag is heard, even once the script has ended, and is not logged", async (t) => {
  const page = await visit(t);
  await play(page, `${LL}local level = ll.from(0.5):to(0.1, 1)\nll.play(ll.sine(440) * level)`);
  await sees(page, "#place", "Ended");
  await hears(page, 0);
  const { x, y, width, height } = await page.locator(".curve-point").first().boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height / 2 + 30, { steps: 20 });
  await page.mouse.up();
  await page.waitForFunction(() => document.querySelector("#meter").ariaValueNow > -30);
  assert.doesNotMatch(await code(page), /from\(0\.5\)/);
  assert.equal(await page.textContent("#log"), "");
});

test("a save is heard, and a mistake is marked on its line while the sound goes on", async (t) => {
  const page = await visit(t);
  await play(page, TONE);
  await hears(page, 0.5);
  await play(page, `${TONE}ll.nothing()`);
  await sees(page, "#log .error", "sketch.lua:3:");
  assert.equal((await page.locator(".cm-lintRange-error").allTextContents()).join(""), "ll.nothing()");
  await hears(page, 0.5);
  await write(page, TONE.replace("0.5", "0.1"));
  await page.getByRole("button", { name: "Update" }).click();
  await hears(page, 0.1);
  await sees(page, "#log", "reloaded");
  assert.equal(await page.locator(".cm-lintRange-error").count(), 0);
});

test("names are completed and described", async (t) => {
  const page = await visit(t);
  for (const [typed, whole] of [["ll.drums.ki", "ll.drums.kick"], ["ll.from(0):gli", "line:glide"]]) {
    await write(page, " ");
    await page.keyboard.type(typed);
    await sees(page, ".help", whole.replace("ll.", ""));
  }
  await page.click(".cm-tooltip-autocomplete li");
  assert.equal(await code(page), " ll.from(0):glide");
  await page.hover(".cm-line", { position: { x: 52, y: 10 } });
  await sees(page, ".cm-tooltip-hover", "ll.from(");
});

test("controls and layers work under any name, which stays text", async (t) => {
  const page = await visit(t);
  const name = '<b>"é\\1]]';
  await play(page, `${LL}local name = [=[${name}]=] print(name)
ll.play(name, ll.sine(440) * ll.control(name, 0.4, { min = 0, max = 1 }))
ll.play("other", ll.sine(440) * 0.1)`);
  await hears(page, 0.5);
  await page.getByRole("slider", { name }).fill("0.2");
  await hears(page, 0.3);
  for (const [button, level] of [["Mute", 0.1], ["Mute", 0.3], ["Solo", 0.2], ["Solo", 0.3]]) {
    const toggle = { name: `${button} ${name}` };
    await page.getByRole("button", toggle).click();
    await page.getByRole("button", { ...toggle, pressed: level !== 0.3 }).waitFor();
    await hears(page, level);
  }
  assert.equal(await page.textContent("#log"), name);
  assert.equal(await page.locator("b").count(), 0);
});

test("a number typed beyond a control's range shows the value that it takes", async (t) => {
  const page = await visit(t);
  await play(page, `${LL}ll.play(ll.sine(440) * ll.control("level", 0.1, { max = 0.5 }))`);
  const number = page.getByLabel("level, exactly");
  await number.fill("5");
  await number.press("Enter");
  await hears(page, 0.5);
  assert.equal(await number.inputValue(), "0.5");
});

test("the log is bounded", async (t) => {
  const page = await visit(t);
  await play(page, 'for i = 1, 500 do print(i) end print(("x"):rep(1e5))');
  await sees(page, "#log", "x…");
  assert.equal(await page.locator("#log div").count(), 200);
});

test("the ruler goes to a bar and loops, by mouse and by keyboard", async (t) => {
  const page = await visit(t);
  const looped = (bars) => page.waitForFunction((bars) =>
    [...document.querySelectorAll(".looped")].map((cell) => cell.textContent).join() === bars, bars);
  const cell = (bar) => page.locator("#ruler span").nth(bar - 1);
  await play(page, `${TONE}ll.bpm(10)`);
  await hears(page, 0.5);
  await cell(9).click();
  await sees(page, "#place", /^9\./);
  await page.keyboard.press("ArrowLeft");
  await sees(page, "#place", /^8\./);
  await page.keyboard.press("Shift+ArrowRight");
  await looped("8");
  await page.keyboard.press("Escape");
  await looped("");
  await cell(4).dragTo(cell(3));
  await sees(page, "#place", /^3\./);
  await looped("3,4");
  await page.getByRole("button", { name: "Leave loop" }).click();
  await looped("");
});

test("the computer's keys and Web MIDI play an instrument", async (t) => {
  const page = await visit(t, { before: () => {
    navigator.requestMIDIAccess = async () => ({ inputs: new Map([[1, (window.port = { name: "Keys" })]]) });
  } });
  await play(page, TONE);
  await hears(page, 0.5);
  assert.equal(await page.evaluate(() => window.port), undefined);
  await play(page, KEYS);
  await sees(page, "#log", "MIDI in: Keys");
  await page.keyboard.type(" --a");
  await page.focus("#keys");
  await page.keyboard.type("xd");
  await sees(page, "#log", "on 76off 76");
  assert.doesNotMatch(await page.textContent("#log"), /on 60/);
  await hears(page, 0);
  await page.evaluate(() => window.port.onmidimessage({ data: Uint8Array.of(0x90, 50, 100) }));
  await hears(page, 0.5);
});

test("a phone has Play in sight, no sideways scroll, and keys to touch", async (t) => {
  const page = await visit(t, PHONE);
  await write(page, KEYS);
  await page.tap("#play");
  await page.locator("#keys span").nth(1).tap();
  await sees(page, "#log", "on 61off 61");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width);
});

test("the microphone is asked for only by ll.input, and is let go at Stop", async (t) => {
  const page = await visit(t, { before: () => {
    const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (wanted) => (window.microphone = await ask(wanted));
  } });
  await play(page, TONE);
  await hears(page, 0.5);
  assert.equal(await page.evaluate(() => window.microphone), undefined);
  await page.click("#stop");
  await play(page, `${LL}ll.play(ll.input())`);
  await page.waitForFunction(() => document.querySelector("#meter").ariaValueNow > -40);
  await page.click("#stop");
  await page.waitForFunction(() => window.microphone.getTracks()[0].readyState === "ended");
});

test("Stop works in an endless loop, and while Play is starting", async (t) => {
  const page = await visit(t);
  await play(page, `${TONE}print("stuck") ll.sleep(0.3) while true do end`);
  await sees(page, "#log", "stuck");
  await page.click("#stop");
  await write(page, `${TONE}print("started")`);
  await page.evaluate(() => ["#play", "#stop"].forEach((button) => document.querySelector(button).click()));
  await sees(page, "#place", "Stopped");
  await play(page, TONE.replace("0.5", "0.1"));
  await hears(page, 0.1);
  assert.equal(await page.textContent("#log"), "");
});

test("a downloaded WAV holds the script's samples, and plays by name when it is dropped", async (t) => {
  const page = await visit(t);
  await write(page, TONE);
  const script = await downloaded(page, () => choose(page, "Download script"));
  assert.deepEqual([script.name, String(script.bytes)], ["Welcome-edited.lua", TONE]);
  await choose(page, "Download WAV");
  await page.fill("#seconds", "2");
  const { bytes } = await downloaded(page, () => page.click("#render"));
  const data = bytes.indexOf("data") + 8;
  assert.deepEqual([bytes.readUInt32LE(4), bytes.length - data], [bytes.length - 8, 2 * 48000 * 8]);
  for (let i = 24000; i < 24200; i++) {
    assert.ok(Math.abs(bytes.readFloatLE(data + 8 * i) - 0.5 * Math.sin(2 * Math.PI * 440 * i / 48000)) < 1e-4);
  }

  await play(page, `${LL}ll.play("tone", ll.sine(440) * 0.1)`);
  await hears(page, 0.1);
  await drop(page, "my tone.wav", bytes);
  await drop(page, "broken.wav", "RIFF");
  await drop(page, "gain.txt", "0.5");
  for (const text of ["Added my tone.wav (2.00 s)", "Cannot add broken.wav", "gain.txt"]) {
    await sees(page, "#log", text);
  }
  await play(page, `${LL}ll.play(ll.sampler("my tone.wav", { loop = true }) * 0.5)`);
  await hears(page, 0.25);
});

test("a missing sound says how to add it", async (t) => {
  const page = await visit(t);
  await play(page, `${LL}ll.play(ll.sampler("kick.wav"))`);
  await sees(page, "#log", "Drop the sound on the page");
});

test("a render reports a mistake, shows its progress, and can be cancelled", async (t) => {
  const page = await visit(t);
  await write(page, "nothing()");
  await choose(page, "Download WAV");
  await page.click("#render");
  await sees(page, "#bounced", "sketch.lua:1:");
  await page.click("#cancel");
  await page.selectOption("#menu", "Set");
  await choose(page, "Download WAV");
  await page.fill("#seconds", "600");
  const [worker] = await Promise.all([page.waitForEvent("worker"), page.click("#render")]);
  await page.waitForFunction(() => document.querySelector("progress").value > 0);
  await Promise.all([worker.waitForEvent("close"), page.click("#cancel")]);
});

test("a picked script opens as a sketch, unless it is required", async (t) => {
  const page = await visit(t);
  const pick = (name, text) => page.setInputFiles("#picker", { name, mimeType: "", buffer: Buffer.from(text) });
  await pick("song.lua", 'print((require "part"))');
  await sees(page, ".cm-line", "part");
  await pick("part.lua", 'return "a part"');
  await sees(page, "#log", "Added the file part.lua");
  await page.click("#play");
  await sees(page, "#log", "a part");
});

test("a link holds the script, runs nothing until Play, and leaves the visitor's sketch alone", async (t) => {
  const page = await visit(t, { permissions: ["clipboard-read", "clipboard-write"] });
  const shared = `${TONE}-- ♪ </script>`;
  await write(page, shared);
  await page.click("#share");
  await sees(page, "#copied", "Copied");
  const link = await page.evaluate(() => navigator.clipboard.readText());
  assert.equal(String(inflateSync(Buffer.from(link.split("#v1=")[1], "base64url"))), shared);
  await page.keyboard.press("Escape");
  await write(page, "-- mine");

  const other = await openTab(page.context(), link);
  assert.equal(await code(other), shared);
  await other.reload();
  await sees(other, "#banner", "Nothing runs");
  await write(other, `${shared}!`);
  await other.waitForLoadState("networkidle");
  assert.deepEqual(other.workers(), []);
  await other.click("#play");
  await hears(other, 0.5);
  assert.deepEqual(await texts(other), ["-- mine", `${shared}!`]);

  await other.goto(site.url + sample("link-1.txt"));
  await sees(other, "#place", "Stopped");
  assert.equal(await code(other), '-- Grüße\nprint("from version 1")\n');
});

test("a link that is cut, too large or too new is refused with its cause", async (t) => {
  const page = await visit(t, { url: linkTo(TONE).slice(0, -6) });
  await sees(page, "#banner", "cut short");
  await page.goto(linkTo(" ".repeat(256 * 1024 + 1)));
  await sees(page, "#banner", "256 KiB");
  await page.goto(`${site.url}#v2=abc`);
  await sees(page, "#banner", "newer");
  assert.match(await code(page), /Press Play/);
  await page.goto(linkTo(" ".repeat(256 * 1024)));
  await sees(page, "#banner", "Nothing runs");
});

test("sketches survive a reload, and two tabs keep each other's", async (t) => {
  const page = await visit(t);
  await write(page, "-- first");
  const other = await openTab(page.context());
  assert.equal(await code(other), "-- first");
  await write(page, "-- one");
  await other.waitForFunction(() => Object.values(localStorage)[0].includes("-- one"));
  await write(other, "-- two");
  await sees(other, "#banner", "Another tab");
  await page.reload();
  await sees(page, ".cm-line", "-- one");
  assert.deepEqual(await texts(page), ["-- one", "-- two"]);
  page.on("dialog", (dialog) => dialog.accept("<i>Mine"));
  await choose(page, "Rename");
  await other.waitForSelector("option:text-is('<i>Mine')", { state: "attached" });
  await choose(page, "Delete");
  assert.deepEqual([await texts(page), await code(page)], [["-- two"], "-- two"]);
});

test("version 1 of storage opens, and what is damaged or newer is reported and left alone", async (t) => {
  const strange = { "libline.sketch.a": "{", "libline.sketch.b": '{"version":2,"title":"","text":"","saved":2e12}' };
  const argument = { ...JSON.parse(sample("storage-1.json")), ...strange };
  const page = await visit(t, { before: (items) => void Object.assign(localStorage, items), argument });
  await sees(page, "#banner", "damaged");
  assert.equal(await code(page), '-- Grüße\nprint("from version 1")\n');
  await write(page, "-- edited");
  const after = await stored(page);
  assert.deepEqual(after, { ...after, ...strange });
});

test("full or blocked storage is reported, and the sketch stays in the menu", async (t) => {
  const full = await visit(t, { before: () => {
    for (let size = 1 << 22; size >= 1; size >>= 1) {
      try {
        localStorage.setItem(`filler${size}`, "x".repeat(size));
      } catch { /* That one was too large. */ }
    }
  } });
  const blocked = await visit(t, { before: () => {
    Object.defineProperty(window, "localStorage", { get() { throw new DOMException("", "SecurityError"); } });
  } });
  for (const [page, cause] of [[full, "storage is full"], [blocked, "storage is blocked"]]) {
    await write(page, "-- precious");
    await sees(page, "#banner", cause);
    await page.selectOption("#menu", "Tide");
    await page.selectOption("#menu", { index: 0 });
    assert.equal(await code(page), "-- precious");
  }
});
