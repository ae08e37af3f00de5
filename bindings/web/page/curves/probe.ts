/** Runs a script unheard, to learn what its lines are. Every drawing comes from the engine. */
import type { SilentPlayer } from "../../module/types.ts";
import { type Chain, computedTerms, type Term } from "./chains.ts";
import type { Change, Point } from "./edits.ts";

export interface Drawing {
  name: string;
  inBeats: boolean;
  duration: number;
  /** Empty if there are too many to show. */
  points: Point[];
  count: number;
  /** Of the first 64 values, as a playhead has it. */
  sum: number;
  /** Times and values. */
  trace: [number, number][];
  /** Other statements have changed the line, so its chain is not the whole of it. */
  isAltered: boolean;
}

const DEADLINE_MS = 5000;

/** Of a chain that runs more than once, the first run is kept. */
const NOTEBOOK = String.raw`
local notebook, lines, values = {}, {}, {}
local MOST_POINTS, SAMPLES, RATE = 128, 240, 96000
rawset(ll, "__curves", notebook)

function notebook.note(key, ...)
    values[key] = values[key] or table.pack(...)
    return ...
end

function notebook.recall(key, compute)
    if values[key] then return table.unpack(values[key], 1, values[key].n) end
    local found = table.pack(pcall(compute))
    if not found[1] or found[2] == nil then error("it needs a value that the script has not yet computed", 0) end
    return table.unpack(found, 2, found.n)
end

-- Of the points alone, since a later :loop() leaves them where the text has them.
local function digest(line)
    return line.points and ll.points(line:points()).core:digest()
end

function notebook.keep(id, line)
    lines[id] = lines[id] or { line = line, digest = digest(line) }
    return line
end

local function choose(id, make, is_edited)
    local kept = lines[id]
    local is_altered = kept and kept.digest ~= digest(kept.line)
    return kept and (is_altered or not is_edited) and kept.line or make(), is_altered
end

function notebook.encode(...)
    print(choose(...):encode("line"))
end

function notebook.draw(...)
    local line, is_altered = choose(...)
    if not line.points then error("it follows a signal, so it has no one shape", 0) end
    local points, duration = line:points(), line:duration()
    local plain = ll.points(points, { sr = RATE })
    local shown, trace, sum = {}, {}, 0
    local function sample(time)
        trace[#trace + 1] = ("[%.9g,%.9g]"):format(time, plain:at(time))
    end
    for i = 1, math.min(#points, 64) do sum = sum + points[i].value end
    sample(0)
    for i, point in ipairs(#points <= MOST_POINTS and points or {}) do
        local length = (points[i + 1] and points[i + 1].time or duration) - point.time
        local shape = type(point.shape) == "string" and point.shape or ""
        shown[i] = ('{"time":%.17g,"value":%.9g,"shape":"%s","middle":%.9g}')
            :format(point.time, point.value, shape, plain:at(point.time + length / 2))
        trace[#trace + 1] = ("[%.9g,%.9g]"):format(point.time, shape == "tick" and 0 or point.value)
        if length > 2 / RATE then
            local steps = (shape == "step" or shape == "linear" or shape == "tick") and 1
                or 16 + SAMPLES * length // duration
            sample(point.time)
            sample(point.time + 1 / RATE)
            for k = 1, steps do sample(point.time + (length - 1 / RATE) * k / steps) end
        end
    end
    for k = 1, #points > MOST_POINTS and 4 * SAMPLES or 0 do sample(duration * k / (4 * SAMPLES)) end
    local name = (line.name or ""):sub(1, 200):gsub('[%c"\\]', function(c) return ("\\u%04x"):format(c:byte()) end)
    print(('{"name":"%s","inBeats":%s,"duration":%.17g,"count":%d,"sum":%.17g,"isAltered":%s,'):format(name,
        line.timing ~= 1, duration, #points, sum, is_altered or false)
        .. ('"points":[%s],"trace":[%s]}'):format(table.concat(shown, ","), table.concat(trace, ",")))
end`;

export function applyChanges(text: string, changes: Change[]): string {
  let done = 0, result = "";
  for (const { from, to, insert } of changes.toSorted((a, b) => a.from - b.from || a.to - b.to)) {
    result += text.slice(done, from) + insert;
    done = to;
  }
  return result + text.slice(done);
}

/** A computed term is known by its spelling, so that its value outlasts an edit to the rest of its chain. */
function keyedTerms(text: string, chain: Chain, id: number): [Term, string][] {
  const seen = new Map<string, number>();
  return computedTerms(chain).map((term) => {
    const spelling = text.slice(term.from, term.to).replace(/\W/g, (sign) => `%${sign.charCodeAt(0)}`);
    seen.set(spelling, (seen.get(spelling) ?? 0) + 1);
    return [term, `"${id} ${seen.get(spelling)} ${spelling}"`];
  });
}

/** A chain's id is its place among those that `run` was given. */
export class Probe {
  private ran: string[] = [];

  constructor(private readonly player: SilentPlayer) {}

  /** Gives whether the script loaded. Chains that need nothing of it can be drawn even if it did not. */
  async run(text: string, chains: Chain[]): Promise<boolean> {
    this.ran = chains.map(({ from, to }) => text.slice(from, to));
    const wrap = ({ from, to }: Term, call: string): Change[] =>
      [{ from, to: from, insert: `__curves.${call}, ` }, { from: to, to, insert: ")" }];
    const notes = chains.flatMap((chain, id) => [
      ...wrap(chain, `keep(${id}`),
      ...keyedTerms(text, chain, id).flatMap(([term, key]) => wrap(term, `note(${key}`)),
    ]);
    const noted = applyChanges(text, notes).replace(/^\uFEFF?(#.*)?/, "");
    await this.inTime(this.player.eval(NOTEBOOK));
    try {
      await this.inTime(this.player.load("script.lua", `local __curves = require("libline").__curves; ${noted}`));
      await this.inTime(this.player.midi([0x90, 60, 100]));
      await this.playOn(0.05);
      return true;
    } catch {
      return false;
    }
  }

  async playOn(seconds: number): Promise<void> {
    await this.inTime(this.player.advance(seconds));
  }

  async draw(text: string, chain: Chain, id: number): Promise<Drawing> {
    return JSON.parse((await this.ask("draw", text, chain, id)).trim().split("\n").at(-1) ?? "") as Drawing;
  }

  /** The text of its .line file. */
  async encode(text: string, chain: Chain, id: number): Promise<string> {
    return `${(await this.ask("encode", text, chain, id)).trimEnd()}\n`;
  }

  close(): void {
    this.player.close();
  }

  private ask(what: string, text: string, chain: Chain, id: number): Promise<string> {
    const recalls = keyedTerms(text, chain, id).map(([{ from, to }, key]) => ({
      from: from - chain.from, to: to - chain.from,
      insert: `__curves.recall(${key}, function(...) return ${text.slice(from, to)} end)`,
    }));
    const written = text.slice(chain.from, chain.to);
    return this.inTime(this.player.eval(`local __curves, ${chain.library} = ll.__curves, ll
      __curves.${what}(${id}, function() return ${applyChanges(written, recalls)} end, ${written !== this.ran[id]})`));
  }

  /** The player's own timeout cannot stop a long call into C. */
  private inTime<T>(call: Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.close(), DEADLINE_MS);
    return call.finally(() => clearTimeout(timer));
  }
}
