/** The page: joins the editor, the curves and the panels to a player. */
import "./page.css";
import { EditorView } from "@codemirror/view";
import type { MessageKind, Status } from "../module/types.ts";
import { openBounce } from "./bounce.ts";
import { createCurves } from "./curves.ts";
import { download, find, messageOf } from "./dom.ts";
import { markError, stateOf } from "./editor.ts";
import { createKeys } from "./keys.ts";
import { toFragment } from "./link.ts";
import { announce, clearLog, log } from "./log.ts";
import { createMenu } from "./menu.ts";
import { createMixer } from "./mixer.ts";
import { addResource, resources } from "./resources.ts";
import { createRuler } from "./ruler.ts";
import { Session } from "./session.ts";

const DRAG_LOAD_MS = 100;

let session: Session | undefined;
/** False for a script from a link, until Play. */
let mayRun = false;
let isLoadingDrag = false;
let isDragUnheard = false;

const editor = new EditorView({ parent: find("#editor") });
const text = (): string => editor.state.doc.toString();
const curves = createCurves({
  parent: find("#curves"), editor, resources: () => resources, onEdit: () => void hearDrag(), download,
});
const menu = createMenu((script, isFromLink) => {
  stop();
  clearLog();
  curves.clear();
  editor.setState(stateOf(script, () => menu.keep(text())));
  editor.scrollDOM.scrollTop = 0;
  mayRun = !isFromLink;
  redraw();
});
const showMixer = createMixer(() => session);
const showRuler = createRuler(() => session);
const showKeys = createKeys((bytes) => void session?.use((player) => player.midi(bytes)));

function redraw(): void {
  if (mayRun) void curves.refresh();
}

function show(status?: Status): void {
  const label = session && !session.hasEnded ? "Update" : "Play";
  if (find("#play").textContent !== label) find("#play").textContent = label;
  find("#stop").disabled = !session;
  showMixer(status);
  showRuler(status);
  showKeys(status?.takesKeys ?? false);
  curves.showPlayheads(status?.playheads ?? []);
}

function report(kind: MessageKind, message: string): void {
  log(kind, message);
  if (kind === "error" && message.includes("no sound called")) {
    log("notice", "Drop the sound on the page, or add it from File. Sounds are not kept in a link, or over a reload.");
  }
  if (kind === "error") markError(editor, message);
}

/** Starts the script, or saves it into the one that is playing. */
async function play(): Promise<void> {
  if (!mayRun) {
    mayRun = true;
    announce();
    redraw();
  }
  markError(editor);
  if (session?.hasEnded) stop();
  const isFirst = !session;
  if (isFirst) clearLog();
  const playing = (session ??= new Session({ ...resources, onMessage: report, onStatus: show }));
  show(playing.status);
  if (!(await playing.load(text())) && isFirst && session === playing) stop();
}

function stop(): void {
  session?.stop();
  session = undefined;
  show();
}

/** A drag edits far more often than a script need be loaded. The last edit is always heard. */
async function hearDrag(): Promise<void> {
  isDragUnheard = true;
  if (isLoadingDrag) return;
  isLoadingDrag = true;
  while (isDragUnheard && session) {
    isDragUnheard = false;
    markError(editor);
    await Promise.all([session.load(text(), true), new Promise((done) => setTimeout(done, DRAG_LOAD_MS))]);
  }
  isLoadingDrag = false;
}

async function share(): Promise<void> {
  const link = find<HTMLInputElement>("#link");
  link.value = new URL(await toFragment(text()), location.href).href;
  find("#copied").textContent = "";
  find<HTMLDialogElement>("#sharing").showModal();
  link.select();
  // Where the clipboard is refused, the link is there to copy by hand.
  await navigator.clipboard?.writeText(link.value).then(() => (find("#copied").textContent = "Copied"), () => {});
}

async function addFiles(files: File[]): Promise<void> {
  for (const file of files) {
    try {
      const { notice, give } = await addResource(file);
      const module = /^(.+)\.lua$/.exec(file.name)?.[1];
      const isRequired = [...text().matchAll(/(?:require|dofile)[\s(]*["'](.*?)(?:\.lua)?["']/g)]
        .some((match) => match[1] === module);
      if (module && !isRequired) menu.add(module, await file.text());
      else if ((await session?.use(give)) !== false) log("notice", notice);
    } catch (problem) {
      log("error", `Cannot add ${file.name}: ${messageOf(problem)}`);
    }
  }
  redraw();
}

const picker = find<HTMLInputElement>("#picker");
const more = find<HTMLDetailsElement>("#more");
find("#play").onclick = play;
find("#stop").onclick = stop;
find("#share").onclick = () => share().catch((problem: unknown) => announce(messageOf(problem)));
find("#download").onclick = () => download(`${menu.current().title}.lua`, text());
find("#bounce").onclick = () => openBounce(menu.current());
find("#add").onclick = () => picker.click();
picker.onchange = () => {
  void addFiles([...(picker.files ?? [])]);
  picker.value = "";
};
addEventListener("click", ({ target }) => target === more.firstElementChild || (more.open = false));

// These capture, to come before the editor's own uses of the same keys and of a dropped file.
addEventListener("keydown", (event) => {
  if (event.key === "Escape") more.open = false;
  const action = (event.ctrlKey || event.metaKey) && { Enter: play, ".": stop }[event.key];
  if (!action) return;
  event.preventDefault();
  event.stopPropagation();
  void action();
}, true);
for (const type of ["dragover", "drop"] as const) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (type === "drop") void addFiles([...event.dataTransfer.files]);
  }, true);
}

void menu.start();
