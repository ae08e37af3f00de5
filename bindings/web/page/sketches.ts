/** The visitor's sketches. Each has its own key in localStorage, so that no tab writes over another's list. */

const PREFIX = "libline.sketch.";
const VERSION = 1;

export interface Sketch {
  title: string;
  text: string;
  /** Absent for an example or a link, until it is edited. */
  key?: string;
  saved?: number;
  /** What its key held when this tab last read or wrote it. */
  stored?: string;
}

/** Those that storage refused. They stay in the menu for as long as the page is open. */
export const unsaved = new Set<Sketch>();

const newKey = (): string => PREFIX + crypto.getRandomValues(new Uint32Array(2)).join("-");

function parse(key: string, stored: string): Sketch | undefined {
  try {
    const { version, title, text, saved } = JSON.parse(stored) as Record<string, unknown>;
    const isValid = typeof title === "string" && typeof text === "string" && typeof saved === "number";
    return version === VERSION && isValid ? { key, title, text, saved, stored } : undefined;
  } catch {
    return undefined;
  }
}

/** The newest first. */
export function listSketches(): { sketches: Sketch[]; problem?: string } {
  const sketches = [...unsaved];
  let problem: string | undefined;
  try {
    for (const [key, stored] of Object.entries<string>(localStorage)) {
      if (!key.startsWith(PREFIX) || sketches.some((sketch) => sketch.key === key)) continue;
      const sketch = parse(key, stored);
      if (sketch) sketches.push(sketch);
      else problem = "A stored sketch is damaged, or from a newer libline. It has been left as it is.";
    }
  } catch {
    problem = "This browser blocks storage, so sketches will not be kept. Download what you want to keep.";
  }
  return { sketches: sketches.sort((a, b) => (b.saved ?? 0) - (a.saved ?? 0)), problem };
}

function freeTitle(wanted: string): string {
  const taken = new Set(listSketches().sketches.map(({ title }) => title));
  let title = wanted;
  for (let n = 2; taken.has(title); n++) title = `${wanted} ${n}`;
  return title;
}

/** Gives what the visitor should be told, if anything. */
export function saveSketch(sketch: Sketch): string | undefined {
  if (!sketch.key) sketch.title = freeTitle(sketch.title);
  sketch.key ??= newKey();
  sketch.saved = Date.now();
  try {
    const there = localStorage.getItem(sketch.key);
    const isContested = there !== null && there !== sketch.stored;
    if (isContested) Object.assign(sketch, { title: freeTitle(sketch.title), key: newKey() });
    const stored = JSON.stringify({ version: VERSION, title: sketch.title, text: sketch.text, saved: sketch.saved });
    localStorage.setItem(sketch.key, stored);
    sketch.stored = stored;
    unsaved.delete(sketch);
    return isContested ? `Another tab changed this sketch, so yours is now “${sketch.title}”.` : undefined;
  } catch (problem) {
    unsaved.add(sketch);
    const cause = problem instanceof DOMException && problem.name === "QuotaExceededError" ? "full" : "blocked";
    return `This sketch is not saved, since the browser's storage is ${cause}. Download the script to keep it.`;
  }
}

export function deleteSketch(sketch: Sketch): void {
  unsaved.delete(sketch);
  if (sketch.key && sketch.stored) localStorage.removeItem(sketch.key);
}
