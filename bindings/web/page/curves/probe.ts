/** Runs a script unheard, to learn what its lines are. Every drawing comes from the engine. */
import type { SilentPlayer } from "../../module/types.ts";
import { type Chain, computedTerms, type Term } from "./chains.ts";
import type { Change, Point } from "./edits.ts";
import NOTEBOOK from "./notebook.lua";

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
