/** What the page tells the visitor: a log of the script's messages, and a banner for what must not be missed. */
import type { MessageKind } from "../module/types.ts";
import { find, make } from "./dom.ts";

const MOST_ENTRIES = 200;
const LONGEST_ENTRY = 4000;

const list = find<HTMLElement>("#log");
const banner = find<HTMLElement>("#banner");
let scrolling = 0;

export function log(kind: MessageKind, message: string): void {
  const text = message.length > LONGEST_ENTRY ? `${message.slice(0, LONGEST_ENTRY)}…` : message.trimEnd();
  const last = list.lastElementChild;
  if (last instanceof HTMLElement && last.textContent === text) {
    last.dataset.times = String(Number(last.dataset.times ?? 1) + 1);
    return;
  }
  list.append(make("div", { className: kind }, text));
  if (list.childElementCount > MOST_ENTRIES) list.firstElementChild?.remove();
  // Once a frame, since a script may print far more often than the page can be laid out.
  cancelAnimationFrame(scrolling);
  scrolling = requestAnimationFrame(() => (list.scrollTop = list.scrollHeight));
}

export const clearLog = (): void => list.replaceChildren();

/** With no text, takes the banner away. */
export function announce(text = "", kind: MessageKind = "error"): void {
  banner.hidden = !text;
  banner.className = kind;
  find("#banner span").textContent = text;
}

find("#banner button").onclick = () => announce();
