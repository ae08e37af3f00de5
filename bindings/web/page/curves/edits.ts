/** Turns what is done to a drawing into changes of the script's characters. */
import type { Call, Chain, Span, Term } from "./chains.ts";

export interface Change extends Span {
  insert: string;
}

export interface Point {
  time: number;
  value: number;
  /** The name of the shape that leads on to the next point, if it has one. */
  shape: string;
  /** The value halfway to the next point. */
  middle?: number;
}

/** Where the text gives a point. What is missing is fixed. */
export interface Source {
  value?: Term;
  /** The time since the point before; or in `ll.points`, since the start. */
  time?: Term;
  /** Writes the curve that leads on to the next point. */
  bend?: (curve: number) => Change[];
  shape?: Term;
  call?: Call;
  row?: Term;
  /** The line goes on from a mark here, for which the engine gives it a second point. */
  mark?: "sustain" | "loop";
}

const STEEPEST = 20;
const BENDABLE = /^(linear|geometric|sine|welch|squared|cubed)$/;

export const clamp = (x: number, low: number, high: number): number => Math.max(low, Math.min(high, x));
/** Drops the noise that arithmetic on numbers of that size leaves. */
export const tidy = (x: number, size = x): number =>
  Number(x.toFixed(clamp(11 - Math.floor(Math.log10(Math.abs(size) || 1)), 0, 100))) + 0;
export const snap = (x: number, step: number): number => tidy(Math.round(x / step) * step);
/** The curve that is that fraction of the way at half time. */
export const curveThrough = (fraction: number): number =>
  snap(clamp(2 * Math.log(1 / clamp(fraction, 1e-9, 1) - 1), -STEEPEST, STEEPEST), 0.1);

const literal = (term?: Term): Term | undefined => term?.number === undefined ? undefined : term;
const insertion = (at: number, insert: string): Change => ({ from: at, to: at, insert });
const deletion = ({ from, to }: Span): Change => ({ from, to, insert: "" });
const write = (term: Term | undefined, number: number): Change[] =>
  term && term.number !== number ? [{ from: term.from, to: term.to, insert: String(number) }] : [];
const field = (table: Term | undefined, key: string, place = -1): Term | undefined =>
  table?.fields?.find((term) => term.key === key) ?? table?.fields?.filter((term) => !term.key)[place];
const isPlain = (term: Term): boolean => (term.number ?? term.string ?? term.curve) !== undefined;

function bender(shape: Term | undefined, add: Source["bend"]): Source["bend"] {
  if (!shape) return add;
  if (!literal(shape.curve ?? shape) && !BENDABLE.test(shape.string ?? "")) return undefined;
  return (curve) => shape.string === "linear" && curve === 0 ? [] : write(shape.curve ?? shape, curve);
}

const appender = (last: Term | undefined, key = ""): Source["bend"] =>
  last && ((curve) => curve ? [insertion(last.to, `, ${key}${curve}`)] : []);

function sourcesOf({ calls: [maker, ...methods] }: Chain): Source[] {
  const { name, args } = maker;
  let sources: Source[] = [];
  if (name === "from") sources = [{ value: literal(args[0]) }];
  if (name === "steps") sources = (args[0]?.fields ?? []).map((term) => ({ value: literal(term) }));
  if (name === "points") {
    sources = (args[0]?.fields ?? []).map((row) => {
      const shape = field(row, "shape", 2), last = row.fields?.at(-1);
      const add = appender(last, row.fields?.some((term) => term.key) ? "shape = " : "");
      return {
        row, shape, time: literal(field(row, "time", 0)), value: literal(field(row, "value", 1)),
        bend: bender(shape, add),
      };
    });
  }
  if (name === "ar" || name === "adsr") {
    const stages = name === "ar" ? ["attack", "release"] : ["attack", "decay", "release"];
    const count = name === "ar" ? 2 : 4, options = args[count], last = args[count - 1];
    sources = [{}, { time: literal(args[0]) }, { time: literal(args[1]) }];
    if (name === "adsr") {
      sources.splice(2, 1, { ...sources[2], value: literal(args[2]), mark: "sustain" }, { time: literal(last) });
    }
    sources.forEach((source, i) => {
      const stage = stages[i], shared = field(options, "curve");
      if (!stage || !last || (options && !options.fields) || (shared && !isPlain(shared))) return;
      source.bend = bender(field(options, stage), (curve) => {
        const setting = `${stage} = ${curve}`, other = options?.fields?.at(-1);
        if (curve === (shared ? shared.number : 0)) return [];
        if (!options) return [insertion(last.to, `, { ${setting} }`)];
        return [other ? insertion(other.to, `, ${setting}`) : insertion(options.from + 1, ` ${setting} `)];
      });
    });
  }
  let mark: Source["mark"];
  for (const call of methods) {
    const before = sources.at(-1), [first, duration, shape] = call.args;
    if (call.name === "sustain") mark = "sustain";
    if (call.name.startsWith("loop_")) mark ??= "loop";
    if (!/^(to|wait|add_.*)$/.test(call.name)) continue;
    if (!before || call.name.startsWith("add_") || name === "points" || name === "steps") return [];
    [before.mark, mark] = [mark, undefined];
    if (call.name === "to") Object.assign(before, { shape, bend: bender(shape, appender(duration)) });
    // A wait has no value of its own, so it moves with the point before.
    sources.push(call.name === "to" ? { call, value: literal(first), time: literal(duration) }
      : { call, value: before.value, time: literal(first) });
  }
  return sources;
}

/** A line as it is written in `text`, with the points that the engine made of it. No change means a refusal. */
export class Written {
  readonly sources: Source[];
  readonly points: Point[];

  constructor(readonly text: string, readonly chain: Chain, points: Point[], isFixed = false) {
    const sources = sourcesOf(chain);
    const isOwn = sources.flatMap(({ mark }) => mark ? [false, true] : [true]);
    const fits = isOwn.length === points.length && !isFixed;
    this.sources = fits ? sources : points.map(() => ({}));
    this.points = points.filter((_, i) => !fits || isOwn[i]).map((point, i) => {
      const source = this.sources[i] ?? {};
      // The engine keeps 32-bit floats, and an approach stops short of the value that is written.
      if (Math.fround(source.value?.number ?? NaN) !== Math.fround(point.value)) source.value = undefined;
      // A shape that is not written has come from a call that gives several values.
      const isSegment = source.row ?? this.sources[i + 1]?.call;
      if (isSegment && !source.shape && point.shape !== "linear") source.bend = undefined;
      return { ...point, value: source.value?.number ?? point.value };
    });
  }

  /** Durations are snapped to `timeStep`. With `carries`, or from a sustain, the later points go along. */
  move(i: number, to: { time?: number; value?: number }, timeStep: number, carries = false): Change[] {
    const source = this.sources[i], point = this.points[i], changes: Change[] = [];
    if (!source || !point) return [];
    if (to.value !== undefined && source.value) {
      const values = this.points.map(({ value }, k) => this.sources[k]?.value === source.value ? to.value ?? 0 : value);
      if (isPlayable(this.points.map((old, k) => ({ ...old, value: values[k] ?? 0 })))) {
        changes.push(...write(source.value, to.value));
      }
    }
    if (to.time === undefined || source.time?.number === undefined) return changes;
    const earliest = this.points[i - 1]?.time ?? 0, next = this.sources[i + 1]?.time;
    if (source.row) {
      const low = this.sources[i - 1]?.time?.number ?? earliest;
      const time = clamp(snap(to.time, timeStep), low, next?.number ?? this.points[i + 1]?.time ?? Infinity);
      return [...changes, ...write(source.time, time)];
    }
    const both = next?.number === undefined || carries || source.mark === "sustain" ? Infinity
      : tidy(source.time.number + next.number);
    const duration = clamp(snap(to.time - earliest, timeStep), 0, both);
    if (duration === source.time.number) return changes;
    if (both < Infinity) changes.push(...write(next, tidy(both - duration, both)));
    return [...changes, ...write(source.time, duration)];
  }

  /** Whether a point can be put after point `i`. */
  canAdd(i: number): boolean {
    const { row, call, time, shape } = { ...this.sources[i + 1], shape: this.sources[i]?.shape };
    if (i + 1 < this.points.length) return Boolean((row ?? (call && time)) && (!shape || isPlain(shape)));
    const last = this.sources[i];
    if (last?.row) return !field(last.row, "duration");
    return Boolean(last?.call ?? (this.chain.calls[0].name === "from" && last?.value));
  }

  add(i: number, time: number, value: number, timeStep: number): Change[] {
    const point = this.points[i], source = this.sources[i], next = this.sources[i + 1];
    if (!point || !source || !this.canAdd(i)) return [];
    const whole = (this.points[i + 1]?.time ?? Infinity) - point.time;
    const duration = source.row ? snap(time, timeStep) - point.time : snap(time - point.time, timeStep);
    const added = { time, value, shape: next ? point.shape : "linear" };
    const isInside = duration > timeStep / 1e6 && duration < whole - timeStep / 1e6;
    const around = [next || source.row ? point : added, added, ...this.points.slice(i + 1, i + 2)];
    if (!isInside || !isPlayable(around)) return [];

    // Two parts of a curve follow the whole if they share its number in proportion.
    const curve = source.shape?.curve ?? source.shape;
    const part = (fraction: number): number => snap((curve?.number ?? 0) * fraction, 0.1);
    const share = source.row ? 1 - duration / whole : duration / whole;
    let shape = "", changes: Change[] = [];
    if (next && source.shape && curve) {
      const spelling = literal(curve) ? String(part(share)) : this.text.slice(curve.from, curve.to);
      shape = source.shape.curve ? `, ${this.chain.library}.curve(${spelling})` : `, ${spelling}`;
      changes = write(literal(curve), part(1 - share));
    }
    if (source.row) {
      const pad = this.text[source.row.from + 1] === " " ? " " : "";
      const row = `{${pad}${snap(time, timeStep)}, ${value}${shape}${pad}}`;
      const gap = this.gapBefore(next?.row ?? source.row);
      return [...changes, next?.row ? insertion(next.row.from, `${row},${gap || " "}`)
        : insertion(source.row.to, `,${gap || " "}${row}`)];
    }
    const call = next?.call?.name === "wait" ? `:wait(${duration})` : `:to(${value}, ${duration}${shape})`;
    if (!next?.call) {
      const gap = source.call ? this.gapBefore(source.call) : "";
      return [insertion((source.call ?? this.chain.calls[0]).to, gap + call)];
    }
    const rest = tidy((next.time?.number ?? 0) - duration, whole);
    return [...changes, insertion(next.call.from, call + this.gapBefore(next.call)), ...write(next.time, rest)];
  }

  remove(i: number): Change[] {
    const { row, call, time, mark } = this.sources[i] ?? {}, before = this.points[i - 1];
    const next = this.sources[i + 1], left = this.points.filter((_, k) => k !== i);
    if (left.length < 2) return [];
    if (row) {
      const comma = row.separator ?? this.sources[i - 1]?.row?.separator;
      if (!comma || !isPlayable(left)) return [];
      const space = i === 0 ? /^\s*/.exec(this.text.slice(comma.to))?.[0].length ?? 0 : 0;
      return [deletion(i === 0 ? row : this.withGap(row)), deletion({ from: comma.from, to: comma.to + space })];
    }
    if (!call || !before) return [];
    // The call after it keeps its shape, and any waits take the value before.
    left[i - 1] = { ...before, shape: this.points[i]?.shape ?? "" };
    for (let k = i; this.sources[k + 1]?.call?.name === "wait"; k++) {
      left[k] = { ...before, shape: this.points[k + 1]?.shape ?? "" };
    }
    if (!isPlayable(left)) return [];
    const sum = mark === "sustain" ? NaN : (time?.number ?? NaN) + (next?.time?.number ?? NaN);
    return [deletion(this.withGap(call)), ...Number.isNaN(sum) ? [] : write(next?.time, tidy(sum))];
  }

  /** The line break and indent, or the spaces, before a span. */
  private gapBefore({ from }: Span): string {
    return /(\r?\n)?[ \t]*$/.exec(this.text.slice(Math.max(0, from - 200), from))?.[0] ?? "";
  }

  /** A line break that may end a comment stays, unless another follows. */
  private withGap(span: Span): Span {
    const from = span.from - this.gapBefore(span).length;
    const endsComment = this.text.slice(this.text.lastIndexOf("\n", from - 1) + 1, from).includes("--");
    return endsComment && !/^[,;]?[ \t]*\r?\n/.test(this.text.slice(span.to)) ? span : { from, to: span.to };
  }
}

const isPlayable = (points: Point[]): boolean =>
  points.every(({ shape, value }, i) => shape !== "geometric" || value * (points[i + 1]?.value ?? value) > 0);
