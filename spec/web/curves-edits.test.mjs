// A dragged script gives the dragged line, as the engine reads it, and is otherwise unchanged.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { openPlayer } from "../../build/web/libline.mjs";
import { require, ROOT } from "./support.mjs";

const { outputFiles: [bundle] } = require("esbuild").buildSync({
  stdin: {
    contents: ["chains", "edits", "probe"].map((name) => `export * from "./${name}.ts";`).join(""),
    resolveDir: `${ROOT}bindings/web/page/curves`,
  },
  bundle: true, format: "esm", write: false, loader: { ".lua": "text" },
});
const { applyChanges, curveThrough, findChains, Probe, Written } =
  await import(`data:text/javascript,${encodeURIComponent(bundle.text)}`);

const open = () => openPlayer({ sampleRate: 8000, timeout: 1, onMessage() {} });

/** Each line of a script, as the page has it. */
async function linesOf(text) {
  const probe = new Probe(await open()), chains = findChains(text), lines = [];
  assert.ok(await probe.run(text, chains), text);
  for (const [id, chain] of chains.entries()) {
    const drawing = await probe.draw(text, chain, id);
    lines.push(Object.assign(new Written(text, chain, drawing.points, drawing.isAltered), { probe }));
  }
  return lines;
}

let seed = 24;
const random = () => (seed = seed * 48271 % 2147483647) / 2147483647;
const below = (count) => Math.floor(random() * count);
const pick = (...choices) => choices[below(choices.length)];

const BEFORE = [
  'local ll = require "libline"\n',
  'local ll = require("libline") -- ll.from(1):to(2, 3) é 🎹\r\nlocal s = "\\"ll.ar(1, 2)\\\\"\r\n',
  "local ll = require 'libline'\n--[==[ ]] ll.from(0):to(1, 1)\n]==] local s = [[\nll.ar(1, 2)]] .. 'a\\z\n ('\n",
].map((start) => `${start}local function same(x) return x end\nline = `);
const AFTER = ["", " -- :to(5, 5)\n", "\nlocal other = { 1, 2 }\n", "; local n = 1 - -1\r\n"];

/** A line as a list of points, each with the shape that leaves it, and one of the ways to write that. */
function invent() {
  let notes = 0;
  const gap = () => pick("", "", " ", "\n    ", "\r\n\t", ` --[[ #${notes++}, ) ]] `, ` -- #${notes++} "(\n  `);
  const spell = (x) => pick(String(x), String(x), x.toFixed(3), x.toExponential(), String(x).replace(/^0\./, "."),
    `${x < 0 ? "- " : ""}0x${Math.abs(x * 8).toString(16)}p-3`);
  const number = (x, isFixed) => isFixed ? pick(`same(${x})`, `${x} + 0`, `(function() return ${x}, 0 end)() * 1`)
    : spell(x);
  const list = (...items) => items.filter((item) => item).map((item) => gap() + item + pick("", " ")).join(",");
  const kind = pick("from", "from", "points", "adsr", "ar"), isStaged = kind === "adsr" || kind === "ar";
  const count = { adsr: 4, ar: 3 }[kind] ?? 2 + below(5), points = [];
  for (let i = 0, time = 0; i < count; i++, time += (1 + below(24)) / 8) {
    const isWait = kind === "from" && i > 0 && random() < 0.2, before = points[i - 1];
    const level = isStaged ? [0, 1, kind === "adsr" ? 0.625 : 0, 0][i] : (below(64) - 16) / 8;
    const value = isWait ? before.value : level;
    const shapes = ["linear", "linear", "sine", -3, 2.5, ...value * before?.value > 0 ? ["geometric"] : []];
    if (before) before.shape = isWait ? "step" : pick(...shapes);
    points.push({
      time, value, isWait, shape: "linear",
      hasFixedTime: (i === 0 && kind !== "points") || (!isStaged && random() < 0.15),
      hasFixedValue: isWait ? before.hasFixedValue : isStaged ? kind === "ar" || i !== 2 : random() < 0.15,
    });
  }
  const shape = (i, key = "") => points[i].shape === "linear" && random() < 0.8 ? ""
    : key + JSON.stringify(points[i].shape);
  const value = (i) => number(points[i].value, points[i].hasFixedValue);
  const time = (i) => number(points[i].time - (kind === "points" ? 0 : points[i - 1].time), points[i].hasFixedTime);
  let chain;
  if (kind === "from") {
    const call = ({ isWait }, i) => isWait ? `:wait(${time(i)})` : `:to(${list(value(i), time(i), shape(i - 1))})`;
    chain = `ll.from(${list(value(0), pick("", '{ name = "a, b" }'))})`
      + points.map((point, i) => i ? gap() + call(point, i) : "").join("") + pick("", ":loop()");
  } else if (kind === "points") {
    const row = (_, i) => random() < 0.7 ? `{${list(time(i), value(i), shape(i))}}`
      : `{${list(`value = ${value(i)}`, `time = ${time(i)}`, shape(i, "shape = "))}}`;
    const rows = `{${list(...points.map(row))}${pick("", ",", ";\n")}}`;
    chain = pick(`ll.points ${rows}`, `ll.points(${rows})`);
  } else {
    const stages = kind === "ar" ? ["attack", "release"] : ["attack", "decay", "release"];
    const options = list(...stages.map((stage, i) => shape(i, `${stage} = `)));
    const numbers = kind === "ar" ? [time(1), time(2)] : [time(1), time(2), value(2), time(3)];
    chain = `ll.${kind}(${list(...numbers, options ? `{${options}}` : pick("", "{}"))})`;
  }
  return { kind, points, chain, before: pick(...BEFORE), after: pick(...AFTER) };
}

const STEP = 0.01;
const isPlayable = (points) =>
  points.every(({ shape, value }, i) => shape !== "geometric" || value * (points[i + 1]?.value ?? 1) > 0);

// Each does one thing to the list, as a user expects it done, and gives the changes that the page makes for it.
const GESTURES = {
  move({ kind, points }, written, i) {
    const point = points[i], next = points[i + 1], earliest = points[i - 1]?.time ?? 0, old = structuredClone(points);
    const to = { time: (kind === "points" ? 0 : earliest) + (below(400) - 40) * STEP, value: (below(80) - 20) / 10 };
    if (!point.hasFixedValue) {
      const first = points.findLastIndex(({ isWait }, k) => k <= i && !isWait);
      for (let k = first; k === first || points[k]?.isWait; k++) points[k].value = to.value;
      if (!isPlayable(points)) points.forEach((other, k) => other.value = old[k].value);
    }
    if (!point.hasFixedTime) {
      const carries = (kind === "from" && next?.hasFixedTime) || (kind === "adsr" && i === 2);
      point.time = Math.max(earliest, Math.min(to.time, next && !carries ? next.time : Infinity));
      if (carries) points.slice(i + 1).forEach((later) => later.time += point.time - old[i].time);
    }
    return written.move(i, to, STEP);
  },
  bend({ points }, written, i) {
    if (!points[i + 1] || points[i + 1].isWait) return [];
    points[i].shape = pick(-7.5, -0.1, 4);
    return written.sources[i].bend(points[i].shape);
  },
  add({ kind, points }, written, i) {
    const point = points[i], next = points[i + 1], old = structuredClone(points);
    const time = kind === "points" ? Math.round(point.time * 10) / 10 + 0.06 : point.time + 0.06, value = pick(-1, 2.5);
    const added = { time, value: next?.isWait ? point.value : value, shape: next ? point.shape : "linear" };
    if (next && typeof point.shape === "number") {
      const share = (time - point.time) / (next.time - point.time);
      [point.shape, added.shape] = [share * point.shape, (1 - share) * point.shape];
    } else if (!next && kind === "from") point.shape = "linear";
    points.splice(i + 1, 0, added);
    const isAllowed = kind === "points" || (kind === "from" && !next?.hasFixedTime);
    if (!isAllowed || !isPlayable(points)) points.splice(0, Infinity, ...old);
    return written.add(i, time, value, STEP);
  },
  remove({ kind, points }, written, i) {
    const old = structuredClone(points), [point] = points.splice(i, 1);
    if (kind === "from" && i > 0) {
      points[i - 1].shape = point.shape;
      for (let k = i; points[k]?.isWait; k++) points[k].value = points[i - 1].value;
      const gone = point.hasFixedTime || points[i]?.hasFixedTime ? point.time - points[i - 1].time : 0;
      points.slice(i).forEach((later) => later.time -= gone);
    }
    const isAllowed = points.length > 1 && (kind === "points" || (kind === "from" && i > 0));
    const isRefused = !isAllowed || !isPlayable(points.map((p, k) => points[k + 1] ? p : { ...p, shape: "" }));
    if (isRefused) points.splice(0, Infinity, ...old);
    return written.remove(i);
  },
};

test("a dragged script gives the dragged line, and is otherwise unchanged", async () => {
  const engine = await open(), probe = new Probe(await open()), changed = { move: 0, bend: 0, add: 0, remove: 0 };
  await probe.run("function same(x) return x end", []);
  for (let round = 0; round < 1200; round++) {
    const line = invent(), text = line.before + line.chain + line.after, chains = findChains(text);
    assert.deepEqual(chains.map(({ from, to }) => text.slice(from, to)), [line.chain]);
    const written = new Written(text, chains[0], (await probe.draw(text, chains[0], -1)).points);
    const gesture = pick(...Object.keys(GESTURES)), i = below(line.points.length);
    const changes = GESTURES[gesture](line, written, i), edited = applyChanges(text, changes);
    const story = `${gesture} ${i} of\n${text}\ngave\n${edited}`;
    changed[gesture] += changes.length > 0;

    const printed = await engine.eval(`${edited}
      for _, p in ipairs(line:points()) do print(p.time, p.value, p.shape) end`).catch((e) => assert.fail(story + e));
    const read = printed.trim().split("\n").map((row) => row.split("\t"));
    // A sustain mark has a point of no length.
    if (line.kind === "adsr") read.splice(2, 1);
    assert.equal(read.length, line.points.length, story);
    line.points.forEach(({ time, value, shape }, k) => {
      assert.ok(Math.abs(read[k][0] - time) < 1e-9 && Math.abs(read[k][1] - value) < 1e-6, story);
      if (k + 1 < read.length) assert.ok(read[k][2] === shape || Math.abs(read[k][2] - shape) < 0.051, story);
    });

    assert.ok(edited.startsWith(line.before) && edited.endsWith(line.after), story);
    for (const { insert } of changes) assert.doesNotMatch(insert, /\d{5}/, story);
    if (gesture === "remove") {
      // Only comments inside what was removed may go.
      const { call, row } = written.sources[i], { from, to } = call ?? row ?? { from: 0, to: 0 };
      for (const [note] of (text.slice(0, from) + text.slice(to)).matchAll(/#\d+/g)) assert.ok(edited.includes(note));
      continue;
    }
    assert.ok(changes.length <= 3, story);
    for (const { from, to } of changes) {
      assert.match(text.slice(from, to), /^(|(- ?)?[\d.][\w.+-]*|"(linear|sine|geometric)")$/, story);
    }
  }
  for (const [gesture, count] of Object.entries(changed)) assert.ok(count > 80, `${gesture} changed only ${count}`);
});

test("a bend passes through the height that it was dragged to", async () => {
  for (const fraction of [0.05, 0.3, 0.5, 0.9]) {
    const [line] = await linesOf(`local ll = require "libline"; ll.from(2):to(4, 1, ${curveThrough(fraction)})`);
    assert.ok(Math.abs(line.points[0].middle - (2 + 2 * fraction)) < 0.015);
  }
});

test("a computed value is fixed, and keeps its value while its neighbours are dragged", async () => {
  const text = `local L = require "libline"
    L.midi.play(L.voices(function(note, ...)
      return L.from(note * 2, { bpm = 90 }):to(L.random(), 1, L.curve(2)):to(0, select("#", ...))
    end))`;
  const [line] = await linesOf(text);
  assert.deepEqual(line.sources.map(({ time, value }) => [time?.number, value?.number]),
    [[undefined, undefined], [1, undefined], [undefined, 0]]);
  const edited = applyChanges(text, [...line.move(1, { time: 3, value: 9 }, 1), ...line.sources[0].bend(-1)]);
  assert.equal(edited, text.replace("1, L.curve(2)", "3, L.curve(-1)"));
  const { points, inBeats } = await line.probe.draw(edited, findChains(edited)[0], 0);
  assert.deepEqual(points.map(({ time, value }) => [time, value]), [[0, 120], [3, line.points[1].value], [4, 0]]);
  assert.ok(inBeats);
});

test("a line that other statements change is drawn whole, and fixed", async () => {
  const [line] = await linesOf('local ll = require "libline"; local a = ll.from(0):to(1, 1); a:move(2, 3, 4)');
  assert.deepEqual(line.points.map(({ time, value }) => [time, value]), [[0, 0], [3, 4]]);
  assert.deepEqual(line.move(1, { time: 2, value: 2 }, 1), []);
});

test("marks, steps and a shared curve keep their places", async () => {
  const text = `local ll = require "libline"
    local a = ll.from(0):loop_start():to(1, 1):sustain():to(0, 2)
    a:loop()
    ll.steps({ 60, "C4", 62 }, 0.5)
    ll.ar(1, 2, { curve = -4 })`;
  const [marked, steps, shared] = await linesOf(text);
  const changes = [marked.move(2, { time: 4 }, 1), steps.move(2, { time: 9, value: 65 }, 1), shared.sources[1].bend(1)];
  assert.equal(applyChanges(text, changes.flat()),
    text.replace("(0, 2)", "(0, 3)").replace("62", "65").replace("-4", "-4, release = 1"));
});

test("every example runs with its lines noted, and what was reached is drawn", async () => {
  for (const folder of ["guide", "pieces"]) {
    for (const name of readdirSync(`${ROOT}examples/${folder}`)) {
      const text = readFileSync(`${ROOT}examples/${folder}/${name}`, "utf8"), chains = findChains(text);
      const probe = new Probe(await open());
      assert.ok(await probe.run(text, chains), name);
      for (const [id, chain] of chains.entries()) {
        await probe.draw(text, chain, id).then(({ trace }) => assert.ok(trace.length > 1, name),
          (problem) => assert.match(problem.message, /not yet computed/, name));
      }
    }
  }
});
