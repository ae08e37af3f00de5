/** Finds where a script writes its lines, such as `ll.from(0):to(1, 2)`, without running it. */

export interface Span {
  from: number;
  to: number;
}

/** An argument, or a field of a table. With no number, string or fields, it is computed. */
export interface Term extends Span {
  key?: string;
  number?: number;
  string?: string;
  fields?: Term[];
  /** The number in `ll.curve(number)`. */
  curve?: Term;
  /** The comma after it. */
  separator?: Span;
}

export interface Call extends Span {
  name: string;
  args: Term[];
}

export interface Chain extends Span {
  /** The script's name for the library. */
  library: string;
  /** What it is assigned to or played as, if that can be seen. */
  name?: string;
  calls: [Call, ...Call[]];
}

interface Token extends Span {
  text: string;
  kind: "string" | "number" | "name" | "sign";
}

const TOKEN = new RegExp([
  /(?<comment>--\[(?<a>=*)\[[^]*?(?:\]\k<a>\]|$)|--[^\r\n]*|^\uFEFF?#[^\r\n]*)/,
  /(?<string>\[(?<b>=*)\[[^]*?(?:\]\k<b>\]|$)|(?<quote>["'])(?:\\z\s*|\\\r\n|\\[^]|(?!\k<quote>)[^\\\r\n])*\k<quote>?)/,
  /(?<number>0[xX](?:[pP][+-]|[\w.])*|\.?\d(?:[eE][+-]|[\w.])*)/,
  /(?<name>[A-Za-z_]\w*)|\.{2,3}|::|[=~<>]=|\S/,
].map((part) => part.source).join("|"), "g");

const MAKER = /^(from|points|ar|adsr|steps|line|lfo|rhythm|phrase|ramp|impulse|read|fit)$/;
const BUILDER = /^(to|wait|sustain|loop|loop_start|loop_end|add_\w+)$/;
const OPENER = /^([({[]|function|if|do|repeat)$/;
const CLOSER = /^([)}\]]|end|until)$/;
/** Lua's own limit on nesting. */
const DEEPEST = 200;

function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (const { 0: word, index: from, groups = {} } of text.matchAll(TOKEN)) {
    const kind = (["string", "number", "name"] as const).find((name) => groups[name]) ?? "sign";
    if (!groups.comment) tokens.push({ from, to: from + word.length, text: word, kind });
  }
  return tokens;
}

function numberOf(word: string): number | undefined {
  const [hex, whole = "", fraction = "", power = 0] = /^0x([\da-f]*)\.?([\da-f]*)(?:p([+-]?\d+))?$/i.exec(word) ?? [];
  const value = hex ? parseInt(whole + fraction, 16) * 2 ** (Number(power) - 4 * fraction.length) : Number(word);
  return Number.isFinite(value) ? value : undefined;
}

export function findChains(text: string): Chain[] {
  const tokens = tokenize(text);
  const at = (i: number): Token => tokens[i] ?? { from: text.length, to: text.length, text: "", kind: "sign" };
  const libraries = new Set(["ll"]);
  const closers = new Map<number, number>();
  const open: number[] = [];
  tokens.forEach((token, i) => {
    if (OPENER.test(token.text)) open.push(i);
    else if (CLOSER.test(token.text) && open.length <= DEEPEST) closers.set(open.pop() ?? -1, i);
    else if (token.text === "require" && at(i - 1).text === "=" && at(i - 2).kind === "name"
      && at(i + (at(i + 1).text === "(" ? 2 : 1)).text.slice(1, -1) === "libline") libraries.add(at(i - 2).text);
  });
  const libraryCall = (i: number): string => libraries.has(at(i).text) && at(i + 1).text === "." ? at(i + 2).text : "";

  function term(first: number, last: number): Term {
    if (at(first).kind === "name" && at(first + 1).text === "=") {
      return { ...term(first + 2, last), key: at(first).text };
    }
    const head = at(first), tail = at(last), span = { from: head.from, to: tail.to };
    if (first === last && head.kind === "number") return { ...span, number: numberOf(head.text) };
    if (first === last && head.kind === "string") return { ...span, string: head.text.replace(/^["']|["']$/g, "") };
    if (first + 1 === last && tail.kind === "number" && text.slice(head.from, tail.from).trim() === "-") {
      const size = numberOf(tail.text);
      return { ...span, number: size && -size };
    }
    if (head.text === "{" && closers.get(first) === last) {
      const fields = terms(first, last);
      // A field such as [1] = 2 could be any of them.
      const hasIndex = fields.some((field) => text[field.from] === "[" && field.string === undefined);
      return hasIndex ? span : { ...span, fields };
    }
    const [curve] = libraryCall(first) === "curve" && closers.get(first + 3) === last ? terms(first + 3, last) : [];
    return curve?.number === undefined ? span : { ...span, curve };
  }

  function terms(opener: number, closer: number): Term[] {
    const list: Term[] = [];
    for (let first = opener + 1, i = first; i <= closer; i = (closers.get(i) ?? i) + 1) {
      if (i < closer && !/^[,;]$/.test(at(i).text)) continue;
      if (i > first) list.push({ ...term(first, i - 1), separator: i < closer ? at(i) : undefined });
      first = i + 1;
    }
    return list;
  }

  /** The chain is part of the last assignment or named sound that starts on its own line of text. */
  function nameBefore(i: number): string | undefined {
    for (let k = i - 1; k >= 0 && !text.slice(at(k).to, at(k + 1).from).includes("\n") && i - k < 40; k--) {
      if (at(k).text === "=" && (k === i - 1 || !/^[{,]$/.test(at(k - 2).text))) return at(k - 1).text;
      if (/^(play|define)$/.test(libraryCall(k)) && at(k + 4).kind === "string") return at(k + 4).text.slice(1, -1);
      if (libraryCall(k) === "bpm") return "tempo";
    }
  }

  const chains: Chain[] = [];
  tokens.forEach((token, i) => {
    if (!MAKER.test(libraryCall(i)) || /^([.:]|function)$/.test(at(i - 1).text)) return;
    const calls: Call[] = [];
    for (let first = i, opener = i + 3; ; opener = first + 2) {
      const sign = at(opener).text;
      const last = at(opener).kind === "string" ? opener : /^[({]$/.test(sign) ? closers.get(opener) : undefined;
      if (last === undefined) break;
      const args = sign === "(" ? terms(opener, last) : [term(opener, last)];
      calls.push({ from: at(first).from, to: at(last).to, name: at(opener - 1).text, args });
      first = last + 1;
      if (at(first).text !== ":" || !BUILDER.test(at(first + 1).text)) break;
    }
    const [maker, ...rest] = calls;
    if (!maker) return;
    const to = (rest.at(-1) ?? maker).to;
    chains.push({ from: token.from, to, library: token.text, name: nameBefore(i), calls: [maker, ...rest] });
  });
  return chains;
}

/** The terms whose values only a run can tell. */
export function computedTerms(chain: Chain): Term[] {
  const within = (term: Term): Term[] =>
    term.fields?.flatMap(within) ?? ((term.number ?? term.string ?? term.curve) === undefined ? [term] : []);
  return chain.calls.flatMap((call) => call.args.flatMap(within));
}
