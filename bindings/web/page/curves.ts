/** The pane in which a script's lines are drawn and dragged. It keeps the pictures in step with the text. */
import { history, isolateHistory, redo, undo } from "@codemirror/commands";
import { Annotation, type ChangeSet, StateEffect, Transaction } from "@codemirror/state";
import { EditorView, type ViewUpdate } from "@codemirror/view";
import { openPlayer } from "../module/libline.ts";
import type { Options, Playhead } from "../module/types.ts";
import { Card, element } from "./curves/card.ts";
import { type Chain, computedTerms, findChains } from "./curves/chains.ts";
import { type Change, Written } from "./curves/edits.ts";
import { type Drawing, Probe } from "./curves/probe.ts";
import { messageOf } from "./dom.ts";
import "./curves.css";

export interface CurvesOptions {
  parent: HTMLElement;
  editor: EditorView;
  /** The sounds and files that the script may use. */
  resources(): Pick<Options, "files" | "sounds">;
  /** A drag has changed the editor's text, which should be heard. */
  onEdit(): void;
  download(name: string, contents: BlobPart): void;
}

export interface Curves {
  /** Runs the editor's text, unheard, and draws its lines. Until the first call, nothing is run or drawn. */
  refresh(): Promise<void>;
  /** Takes the drawings away. */
  clear(): void;
  showPlayheads(playheads: Playhead[]): void;
}

interface Entry {
  card: Card;
  /** Where its chain starts, which is followed through every edit. */
  at: number;
  /** Missing while the text has no chain there. */
  chain?: Chain;
  /** What the probe knows it by. */
  id: number;
  drawn?: { spelling: string; drawing: Drawing };
  drawing?: Promise<void>;
}

const MOST_LINES = 64;
const TYPING_PAUSE_MS = 500;
/** A script is played on for lines that it makes later, until either has passed. */
const SEARCH = { seconds: 30, ms: 1500 };
const HINT = matchMedia("(pointer: coarse)").matches
  ? "Drag a point, or a diamond to bend. + adds a point, and − removes it."
  : "Drag a point, or a segment to bend it. Double-click to add or remove a point. Keys: arrows, Enter and Delete.";

/** Marks a change as made here. It is true if the change goes on with the step of history before it. */
const dragged = Annotation.define<boolean>();

export function createCurves(options: CurvesOptions): Curves {
  const { editor } = options;
  const pane = element(options.parent, "div", "curves");
  const hint = element(pane, "p", "curves-hint");
  const list = element(pane, "div", "curves-list");
  const status = Object.assign(element(pane, "p", "curves-status"), { role: "status" });
  let entries: Entry[] = [];
  let probe: Probe | undefined;
  let text = "";
  let isDragging = false, isDue = false;
  let runs = 0, typed = 0, editedAt = 0;
  let timer: ReturnType<typeof setTimeout> | undefined, statusTimer: typeof timer;

  function say(message: string): void {
    status.textContent = message;
    clearTimeout(statusTimer);
    statusTimer = setTimeout(() => status.replaceChildren(), 4000);
  }

  const causeOf = (problem: unknown): string =>
    messageOf(problem).replace(/^\S*:\d+: /, "").split("\n")[0] ?? "";
  const spellingOf = ({ chain }: Entry): string | undefined => chain && text.slice(chain.from, chain.to);

  /** A picture can be dragged only if it was made from the very characters that are there now. */
  function show(entry: Entry): void {
    const { card, chain, drawn } = entry;
    if (!chain) return card.freeze("its text is unfinished, or gone");
    if (drawn && drawn.spelling === spellingOf(entry)) {
      card.show(drawn.drawing, new Written(text, chain, drawn.drawing.points, drawn.drawing.isAltered));
    } else card.written = undefined;
    card.label(chain.name ?? `ll.${chain.calls[0].name}`, text.slice(0, chain.from).split("\n").length);
  }

  /** One request at a time, and always for the newest text. */
  function draw(entry: Entry): Promise<void> {
    return entry.drawing ??= (async () => {
      let asked: Probe | undefined, spelling: string | undefined;
      while (probe && entry.chain && (asked !== probe || spelling !== spellingOf(entry))) {
        [asked, spelling] = [probe, spellingOf(entry) ?? ""];
        try {
          const source = text, chain = entry.chain, drawing = await probe.draw(source, chain, entry.id);
          entry.drawn = { spelling, drawing };
          // Under a fast drag the text is always ahead, but the picture should still move.
          if (spelling !== spellingOf(entry)) entry.card.show(drawing, new Written(source, chain, drawing.points));
          show(entry);
        } catch (problem) {
          entry.drawn = undefined;
          show(entry);
          if (asked === probe) entry.card.freeze(causeOf(problem));
        }
      }
    })().finally(() => entry.drawing = undefined);
  }

  function follow({ docChanged, changes, state, transactions }: ViewUpdate): void {
    if (!docChanged) return;
    text = state.doc.toString();
    const chains = new Map(findChains(text).map((chain) => [chain.from, chain]));
    for (const entry of entries) {
      entry.at = changes.mapPos(entry.at, 1);
      entry.chain = chains.get(entry.at);
      chains.delete(entry.at);
      show(entry);
      if (entry.drawn && entry.drawn.spelling !== spellingOf(entry)) void draw(entry);
    }
    if (transactions.every((transaction) => transaction.annotation(dragged) !== undefined)) return;
    typed++;
    refreshSoon();
  }

  function refreshSoon(): void {
    clearTimeout(timer);
    timer = setTimeout(() => void refresh(), TYPING_PAUSE_MS);
  }

  function begin(joins = false): (changes: Change[]) => void {
    const start = editor.state, typedBefore = typed;
    let last: ChangeSet = start.changes(), isFirst = !joins;
    isDragging = true;
    if (!joins) editedAt = Date.now();
    return (changes) => {
      const next = start.changes(changes);
      if (typed !== typedBefore || next.apply(start.doc).eq(editor.state.doc)) return;
      // The history joins edits that bear one time.
      const annotations = [dragged.of(!isFirst), Transaction.time.of(editedAt)];
      if (isFirst) editor.dispatch({ annotations: isolateHistory.of("full") });
      editor.dispatch({ changes: last.invert(start.doc).compose(next), annotations });
      [last, isFirst] = [next, false];
      options.onEdit();
    };
  }

  function addEntry(at: number): Entry {
    const entry: Entry = {
      at, id: 0,
      card: new Card({
        begin, say,
        end() {
          isDragging = false;
          show(entry);
          if (isDue) refreshSoon();
        },
        drawn: async () => entry.drawing,
        reveal() {
          if (!entry.chain) return;
          editor.dispatch({ selection: { anchor: entry.chain.from, head: entry.chain.to }, scrollIntoView: true });
          editor.focus();
        },
        async download(name) {
          const file = `${name.slice(0, 60)}.line`;
          // Statements after the chain may mark it or loop it.
          await refresh();
          if (!entry.chain || !probe) return say("Mend the line's text first.");
          probe.encode(text, entry.chain, entry.id).then((contents) => options.download(file, contents),
            (problem: unknown) => say(`Cannot save ${file}: ${causeOf(problem)}.`));
        },
      }),
    };
    return entry;
  }

  const extension = [
    EditorView.updateListener.of(follow),
    history({ joinToEvent: (transaction) => transaction.annotation(dragged) === true }),
  ];

  async function refresh(): Promise<void> {
    clearTimeout(timer);
    // Each script has an editor state of its own.
    if (!editor.state.facet(EditorView.updateListener).includes(follow)) {
      editor.dispatch({ effects: StateEffect.appendConfig.of(extension) });
    }
    isDue = isDragging;
    if (isDue) return;
    const run = ++runs, source = text = editor.state.doc.toString();
    const found = findChains(source), chains = found.slice(0, MOST_LINES);
    let next: Probe | undefined, hasLoaded: boolean;
    try {
      next = new Probe(await openPlayer({ ...options.resources(), sampleRate: 8000, timeout: 1, onMessage() {} }));
      hasLoaded = await next.run(source, chains);
    } catch (problem) {
      next?.close();
      return say(`The lines cannot be drawn: ${causeOf(problem)}.`);
    }
    if (run !== runs || source !== text || isDragging) {
      if (run === runs) refreshSoon();
      return next.close();
    }
    probe?.close();
    probe = next;

    const old = entries;
    entries = chains.map((chain, id) =>
      Object.assign(old.find((entry) => entry.chain?.from === chain.from) ?? addEntry(chain.from), { chain, id }));
    // A mistake can hide lines, whose pictures stay until it is mended.
    for (const entry of old.filter((other) => !entries.includes(other))) {
      if (hasLoaded || !entry.drawn || entries.length >= old.length) entry.card.root.remove();
      else entries.push(Object.assign(entry, { id: -1 }));
    }
    entries.sort((a, b) => a.at - b.at);
    await Promise.all(entries.map(draw));
    if (run !== runs) return;
    entries.forEach(({ card }, i) => {
      if (list.children[i] !== card.root) list.insertBefore(card.root, list.children[i] ?? null);
    });
    hint.textContent = entries.length === 0 ? "Write a line, such as ll.from(0):to(1, 2), to see it here."
      : HINT + (found.length > MOST_LINES ? ` Only the first ${MOST_LINES} lines are drawn.` : "");

    const missing = (): Entry[] => run === runs ? entries.filter((entry) => !entry.drawn) : [];
    const until = performance.now() + SEARCH.ms;
    for (let k = 0; hasLoaded && k < SEARCH.seconds && missing().length > 0 && performance.now() < until; k++) {
      await next.playOn(1).then(() => Promise.all(missing().map(draw)), () => hasLoaded = false);
    }
  }

  pane.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
    event.preventDefault();
    if ((key === "y" || event.shiftKey ? redo : undo)(editor)) options.onEdit();
  });

  return {
    refresh,
    clear() {
      clearTimeout(timer);
      probe?.close();
      [entries, probe, isDragging, runs] = [[], undefined, false, runs + 1];
      list.replaceChildren();
      hint.replaceChildren();
    },
    showPlayheads(playheads) {
      const strays = playheads.filter((playhead) => !entries.some(({ card }) => card.matches(playhead)));
      for (const { card, chain } of entries) {
        // A chain that computes its numbers can make another line each time.
        const alike = chain && computedTerms(chain).length > 0 ? strays.filter((each) => card.matches(each, true)) : [];
        card.showPlayheads([...playheads.filter((playhead) => card.matches(playhead)), ...alike]);
      }
    },
  };
}
