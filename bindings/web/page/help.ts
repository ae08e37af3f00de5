/** Completion and hover help, from the prompt's own help(), in a silent player that runs no script. */
import { autocompletion, type Completion, type CompletionContext } from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import { hoverTooltip } from "@codemirror/view";
import { openPlayer, type Player } from "../module/libline.ts";
import { make } from "./dom.ts";

const NAME = /(\bll\.(\w+\.)?|:)\w*$/;
let helper: Promise<Player> | undefined;

/** The topic is a Lua expression. */
async function help(topic = ""): Promise<string> {
  try {
    helper ??= openPlayer({ onMessage() {} });
    return await (await helper).eval(`help(${topic})`);
  } catch {
    // The next question tries again, in a new player.
    helper?.then((player) => player.close(), () => {});
    helper = undefined;
    return "";
  }
}

async function describe(name: string): Promise<HTMLElement | null> {
  const text = (await help(`"${name.replace(/^:/, "line:")}"`)).trimEnd();
  return text && !text.startsWith("no help") ? make("pre", { className: "help" }, text) : null;
}

/** The names that can follow "ll.", "ll.midi." and the like, or the colon of a line's method. */
async function namesAfter(owner: string): Promise<string[]> {
  if (owner === ":") return (await help('require("libline").line()')).match(/\w+/g) ?? [];
  const names = (await help()).split(/\s+/).filter((name) => name.startsWith(owner));
  return [...new Set(names.map((name) => name.slice(owner.length).replace(/\..*/, "")))];
}

async function complete(context: CompletionContext) {
  const typed = context.matchBefore(NAME);
  if (!typed || /comment|string/.test(syntaxTree(context.state).resolveInner(context.pos, -1).name)) return null;
  const owner = typed.text.replace(/\w*$/, "");
  const options = (await namesAfter(owner)).map((label): Completion => ({
    label, info: () => describe(owner + label),
  }));
  return { from: typed.from + owner.length, options, validFor: /^\w*$/ };
}

export const helpExtension = [
  autocompletion({ override: [complete], icons: false }),
  hoverTooltip(async ({ state }, position) => {
    const word = state.wordAt(position);
    const name = word && NAME.exec(state.sliceDoc(state.doc.lineAt(position).from, word.to))?.[0];
    const dom = name && (await describe(name));
    return dom ? { pos: word.from, end: word.to, above: true, create: () => ({ dom }) } : null;
  }),
];
