/** Which script is open: the menu of examples and sketches, and the links that bring a script in. */
import examples from "examples";
import welcome from "../../../examples/web.lua";
import { find, make, messageOf } from "./dom.ts";
import { fromFragment } from "./link.ts";
import { announce } from "./log.ts";
import { deleteSketch, listSketches, saveSketch, type Sketch, unsaved } from "./sketches.ts";

const WELCOME = { group: "Start", title: "Welcome", text: welcome };
const EXAMPLES = [WELCOME, ...examples];
const BLANK = 'local ll = require "libline"\n\nll.play(ll.sine(440) * ll.from(0):to(0.3, 0.01):to(0, 1, -4))\n';

export interface Menu {
  current(): Sketch;
  /** Keeps the editor's text. An example or a link becomes a new sketch. */
  keep(text: string): void;
  add(title: string, text: string): void;
  /** Opens the link, or else what this tab had open, the newest sketch, or the first example. */
  start(): Promise<void>;
}

export function createMenu(onOpen: (text: string, isFromLink: boolean) => void): Menu {
  const select = find<HTMLSelectElement>("#menu");
  let current: Sketch = { ...WELCOME };
  let linked: Sketch | undefined;
  let shown: string | undefined;

  const idOf = (sketch: Sketch): string => sketch.key ?? sketch.title;
  const named = (id: unknown): Sketch | undefined =>
    [...listSketches().sketches, ...EXAMPLES, ...(linked ? [linked] : [])].find((each) => idOf(each) === id);

  function list(): void {
    const { sketches } = listSketches();
    if (current.key && !sketches.some(({ key }) => key === current.key)) sketches.unshift(current);
    const groups = new Map([["Shared with you", linked ? [linked] : []], ["Your sketches", sketches]]);
    for (const example of EXAMPLES) groups.set(example.group, [...(groups.get(example.group) ?? []), example]);
    select.replaceChildren(...[...groups].filter(([, items]) => items.length).map(([label, items]) => (
      make("optgroup", { label }, ...items.map((item) => make("option", { value: idOf(item) }, item.title)))
    )));
    select.value = idOf(current);
  }

  /** The history entry remembers what is open, so that each tab reloads to its own. */
  function show(): void {
    shown = current.key + current.title;
    list();
    find("#delete").disabled = !current.key;
    document.title = `${current.title} · libline`;
    if (current.key || idOf(current) !== linked?.title) {
      history.replaceState(idOf(current), "", location.pathname + location.search);
    }
  }

  function open(sketch: Sketch): void {
    current = sketch.key ? sketch : { ...sketch };
    const isFromLink = sketch === linked;
    announce(isFromLink ? "This script came in a link. Nothing runs until you press Play." : "", "notice");
    show();
    onOpen(sketch.text, isFromLink);
  }

  function save(): void {
    const wasUnsaved = unsaved.has(current);
    const problem = saveSketch(current);
    if (problem || wasUnsaved) announce(problem);
    if (shown !== current.key + current.title) show();
  }

  function add(title: string, text: string): void {
    open({ title, text });
    save();
  }

  async function openLink(otherwise?: Sketch): Promise<void> {
    const text = await fromFragment(location.hash).catch((problem: unknown) => new Error(messageOf(problem)));
    if (typeof text === "string") open((linked = { title: "Shared script", text }));
    else if (otherwise) open(otherwise);
    if (text instanceof Error) announce(text.message);
  }

  select.onchange = () => open(named(select.value) ?? current);
  find("#new").onclick = () => add("Sketch", BLANK);
  find("#rename").onclick = () => {
    const title = prompt("Name this sketch", current.title)?.trim();
    if (!title) return;
    current.title = title;
    save();
  };
  find("#delete").onclick = () => {
    if (!confirm(`Delete “${current.title}” for good?`)) return;
    deleteSketch(current);
    open(listSketches().sketches[0] ?? WELCOME);
  };
  addEventListener("storage", list);
  addEventListener("hashchange", () => openLink());
  addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());

  return {
    current: () => current,
    keep(text) {
      if (!current.key) current.title += ", edited";
      current.text = text;
      save();
    },
    add,
    async start() {
      const { sketches, problem } = listSketches();
      await openLink(named(history.state) ?? sketches[0] ?? WELCOME);
      if (problem) announce(problem);
    },
  };
}
