// libline.mjs, in node and in Chromium. What it should give comes from the native program.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { openPlayer, render } from "../../build/web/libline.mjs";
import { ROOT, useBrowser } from "./support.mjs";

const LL = 'local ll = require "libline" ';
const site = useBrowser();
const read = (path) => readFileSync(ROOT + path, "utf8");

function native(path, ...flags) {
  const folder = mkdtempSync(`${tmpdir()}/libline-`);
  execFileSync(`${ROOT}build/bin/libline`, ["render", ROOT + path, "-o", `${folder}/a.wav`, ...flags]);
  const wav = readFileSync(`${folder}/a.wav`);
  rmSync(folder, { recursive: true });
  const data = wav.indexOf("data") + 8;
  return wav.subarray(data, data + wav.readUInt32LE(data - 4));
}

// Calls `fn` in an empty page, where `libline` is the module.
async function inPage(fn, argument) {
  const page = await site.browser.newPage();
  try {
    await page.goto(`${site.url}blank.html`);
    await page.evaluate(async () => {
      window.libline = await import("./libline.mjs");
      window.sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
      window.until = async (holds) => {
        for (const end = Date.now() + 20000; !holds(); await sleep(0.02)) {
          if (Date.now() > end) throw new Error(`gave up waiting for ${holds}: ${window.said}`);
        }
      };
      // A live player, with its latest status, what it has said, and the samples that have lately come out of it.
      window.live = async (options) => {
        window.context = new AudioContext({ sampleRate: 48000 });
        window.said = [];
        const player = await libline.createPlayer(context, { ...options,
          onStatus: (status) => (window.now = status), onMessage: (kind, text) => said.push(`${kind}: ${text}`) });
        const analyser = new AnalyserNode(context, { fftSize: 2048 });
        player.connect(analyser).connect(context.destination);
        window.heard = () => {
          const samples = new Float32Array(2048);
          analyser.getFloatTimeDomainData(samples);
          return samples;
        };
        window.holdsAt = (level) => heard().every((sample) => Math.abs(sample - level) < 1e-4);
        return player;
      };
    });
    return await page.evaluate(fn, argument);
  } finally {
    await page.close();
  }
}

test("the site is under 1 MB gzipped", () => {
  const folder = `${ROOT}build/web/`;
  const sizes = readdirSync(folder).map((name) => gzipSync(readFileSync(folder + name)).length);
  assert.ok(sizes.length >= 7 && sizes.reduce((a, b) => a + b) < 1e6, `${sizes}`);
});

const EXAMPLES = ["demo.lua", "first.lua", "web.lua", "midi/play.lua", ...["guide", "pieces"].flatMap(
  (folder) => readdirSync(`${ROOT}examples/${folder}`).map((name) => `${folder}/${name}`))];

for (const name of EXAMPLES) {
  test(`${name} in Chromium is within 1e-5 of the native render`, async () => {
    const seconds = name.startsWith("pieces/") ? 24 : 8;
    const error = await inPage(async ([text, seconds, expected, tune]) => {
      const bytes = (base64) => Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));
      const wanted = new Float32Array(bytes(expected).buffer);
      const channels = await libline.render(text, { seconds, files: { "tune.mid": bytes(tune) } });
      if (wanted.length !== 2 * channels[0].length) return Infinity;
      return wanted.reduce((worst, sample, i) => Math.max(worst, Math.abs(sample - channels[i % 2][i >> 1])), 0);
    }, [read(`examples/${name}`), seconds, native(`examples/${name}`, "--seconds", `${seconds}`).toString("base64"),
      readFileSync(`${ROOT}examples/midi/tune.mid`, "base64")]);
    assert.ok(error <= 1e-5, `${error}`);
  });
}

test("in node, a render with no length ends with its sound, and reports its progress", async () => {
  const steps = [];
  const [left] = await render(read("examples/first.lua"), { onProgress: (seconds) => steps.push(seconds) });
  const frames = native("examples/first.lua").length / 8;
  assert.ok(left.length >= frames && left.length <= frames + 512, `${left.length} for ${frames}`);
  assert.deepEqual(steps, [1, 2, left.length / 48000]);
});

test("a render is refused with its cause", async () => {
  await assert.rejects(render("\nerror 'no'", { seconds: 1 }), /^Error: script.lua:2: no/);
  await assert.rejects(render(`${LL} ll.sleep(0.5) error 'later'`, { seconds: 1 }), /later/);
  await assert.rejects(render(`${LL} ll.play(ll.sine(9))`, { longest: 2 }), /still playing after 2 s/);
  await assert.rejects(render("while true do end", { timeout: 0.1 }), /stopped after running/);
  await assert.rejects(render("io.open 'x'"), /a contained script has no io/);
  await assert.rejects(render("", { seconds: NaN }), /seconds must be/);
  await assert.rejects(render("", { channels: 99 }), /channels/);
  await assert.rejects(render("", { signal: AbortSignal.abort() }), { name: "AbortError" });
});

test("a player takes the calls of line_player.h", async () => {
  const [events, midi] = [[], []];
  const player = await openPlayer({ sampleRate: 1000, channels: 1, files: { "b.lua": "return 100" },
    onEvent: (...event) => events.push(event), onMidi: (bytes, frame) => midi.push([frame, ...bytes]),
    onMessage() {} });
  const level = async () => (await player.advance(0.05))[0].at(-1);
  await player.addSound("é", { channels: [Float32Array.of(0.25, 0.25)], sampleRate: 1000 });
  await player.load("a.lua", `${LL} ll.play(require "b" + ll.control("c", 1, { min = 0, max = 8, unit = "Hz" })
    + ll.sampler("é", { loop = true })) ll.on("ping", function(...) ll.emit("pong", ...) end) ll.midi.thru()`);
  assert.equal(await level(), 101.25);
  assert.deepEqual(await player.controls(), [{ name: "c", unit: "Hz", min: 0, max: 8, initial: 1, value: 1 }]);
  await player.set("c", 4);
  await player.emit("ping", 2.5, "ü");
  await player.midi([0x90, 60, 9]);
  assert.equal(await level(), 104.25);
  assert.deepEqual([events, midi], [[["pong", [2.5, "ü"], 50]], [[50, 0x90, 60, 9]]]);
  const saved = await player.save();
  await player.unload("a.lua");
  assert.equal(await level(), 0);
  await player.restore(saved);
  await player.bar(3);
  await player.transport(true, 30, 60);
  assert.equal(await level(), 104.25);
  assert.equal(await player.eval("print 'at' return ll.bar()"), "at\n11");
  await assert.rejects(player.set("d", 1), /no control "d"/);
  player.close();
  await assert.rejects(player.eval("1"), /closed/);
});

test("the module's example in the manual runs", async () => {
  const code = read("docs/web.md").match(/```js\n([^]*?)```/)[1];
  const [left] = await inPage(async (code) => {
    const url = URL.createObjectURL(new Blob(
      [code.replace("./libline.mjs", new URL("libline.mjs", location.href)), "export { left };"],
      { type: "text/javascript" }));
    return [Math.max(...(await import(url)).left.slice(0, 48000))];
  }, code);
  assert.ok(Math.abs(left - 0.2) < 0.001, `${left}`);
});

test("set.lua plays with no dropout through saves, an endless loop, and jumps", async () => {
  const result = await inPage(async (text) => {
    const player = await live({ timeout: 1 });
    await player.load("set.lua", text);
    await player.eval("ll.locate(64)");
    await until(() => window.now?.beat > 64);
    for (let i = 0; i < 20; i++, await sleep(0.1)) await player.load("set.lua", text.replace("3500", 3000 + i));
    const problem = await player.load("set.lua", `${text} while true do end`).catch((error) => error.message);
    await player.eval("ll.region(40, 42)");
    await until(() => now.beat < 42);
    await sleep(3);
    return { problem, now, loudest: Math.max(...heard()), errors: said.filter((line) => line.startsWith("error")) };
  }, read("examples/pieces/set.lua"));
  assert.match(result.problem, /set.lua:\d+: stopped after running/);
  assert.deepEqual([result.now.dropouts, result.now.region, result.errors], [0, [40, 42], []]);
  assert.ok(result.now.beat >= 40 && result.now.beat <= 42 && result.loudest > 0.01);
});

test("a live player passes its input, plays keys, limits its output, and outlasts a runaway task", async () => {
  const result = await inPage(async (LL) => {
    const player = await live({ timeout: 0.5 });
    const source = new ConstantSourceNode(context, { offset: 0.25 });
    source.connect(player);
    source.start();
    await player.load("a.lua", `${LL} ll.play(ll.input() * ll.control("gain", 1))
      ll.midi.play(ll.voices(function() return ll.adsr(0, 0, 0.5, 0) end))`);
    await until(() => holdsAt(0.25));
    await player.midi([0x90, 60, 100]);
    await until(() => holdsAt(0.75));
    await player.eval("ll.at(ll.now() + 0.1, function() while true do end end)");
    await until(() => said.join().includes("stopped after"));
    await player.set("gain", 400);
    await until(() => holdsAt(1) && now.peaks[0] > 100);
    return now;
  }, LL);
  assert.deepEqual([result.readsInput, result.takesKeys, result.dropouts], [true, true, 0]);
});

test("closing ends a player that is stuck inside Lua itself", async () => {
  const problem = await inPage(async (LL) => {
    const player = await live();
    await player.load("a.lua", `${LL} ll.play(0.5)`);
    await until(() => holdsAt(0.5));
    const stuck = player.eval(`("a"):rep(3000):find(".-.-.-.-.-b")`).catch((error) => error.message);
    await sleep(0.1);
    player.close();
    await until(() => holdsAt(0));
    return stuck;
  }, LL);
  assert.match(problem, /closed/);
});
