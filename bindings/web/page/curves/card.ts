/** One line's picture, with its handles. */
import type { Playhead } from "../../module/types.ts";
import { make } from "../dom.ts";
import { type Change, clamp, curveThrough, snap, tidy, type Written } from "./edits.ts";
import type { Drawing } from "./probe.ts";

export interface CardOwner {
  /** Starts one step of the undo history, or with `joins` goes on with the last. Each call of the result replaces
   * the changes of the call before. */
  begin(joins?: boolean): (changes: Change[]) => void;
  end(): void;
  /** Resolves when the picture has caught up with the text. */
  drawn(): Promise<void>;
  reveal(): void;
  download(name: string): Promise<void>;
  say(text: string): void;
}

interface View {
  end: number;
  low: number;
  high: number;
}

/** The pixels that a drag must go along an axis before that number changes. */
const SLACK = 4;
const KEYS = /^(Arrow.*|Enter|Insert|\+|Delete|Backspace|-)$/;
const MOST_PLAYHEADS = 16;
/** What is playing can be some edits behind the text. */
const REMEMBERED_DRAWINGS = 60;

export function element<K extends keyof HTMLElementTagNameMap>(parent: Element, tag: K, className = "", text = "") {
  return parent.appendChild(Object.assign(make(tag), { className, textContent: text }));
}

const powerBelow = (x: number): number => 10 ** Math.floor(Math.log10(x));
const roundStep = (x: number): number => powerBelow(x) * ([5, 2].find((k) => k * powerBelow(x) <= x) ?? 1);
const short = (x: number): string => String(Number(x.toPrecision(5)));
const withUnit = (time: string, inBeats: boolean): string =>
  `${time} ${!inBeats ? "s" : time === "1" ? "beat" : "beats"}`;
const percent = (fraction: number): string => `${(100 * fraction).toFixed(3)}%`;

function viewOf({ trace, duration }: Drawing): View {
  const values = trace.map(([, value]) => value), low = Math.min(...values), high = Math.max(...values);
  const margin = high > low ? (high - low) * 0.12 : Math.abs(high) / 2 || 1;
  return { end: duration * 1.06 || 1, low: low - margin, high: high + margin };
}

export class Card {
  readonly root = make("section", { className: "curve", role: "group" });
  /** Missing while the picture is behind the text. */
  written?: Written;
  private drawing?: Drawing;
  private recent: Drawing[] = [];
  private view: View = { end: 1, low: 0, high: 1 };
  private isDragging = false;
  private selected = -1;
  private keys = Promise.resolve();
  private readonly handles = new Map<string, HTMLElement>();
  private readonly head = element(this.root, "div", "curve-head");
  private readonly title = element(this.head, "button", "curve-name");
  private readonly detail = element(this.head, "span", "curve-detail");
  private readonly adder = this.button("M8 3v10M3 8h10", "Add a point", () => this.addAfter(this.selected));
  private readonly remover = this.button("M3 8h10", "Remove the chosen point", () => this.remove(this.selected));
  private readonly saver = this.button("M8 2v8M4.5 7 8 10.5 11.5 7M3 13.5h10", "Download as a .line file",
    () => void this.owner.download(this.title.textContent));
  private readonly plot = element(this.root, "div", "curve-plot");
  private readonly axes = element(this.plot, "div", "curve-axes");
  private readonly picture = element(this.plot, "div", "curve-picture");
  private readonly playheads = element(this.plot, "div", "curve-playheads");
  private readonly grips = element(this.plot, "div");
  private readonly note = element(this.root, "p", "curve-note");
  private caption = "";

  constructor(private readonly owner: CardOwner) {
    this.axes.ariaHidden = "true";
    this.title.title = "Show it in the code";
    this.title.onclick = () => owner.reveal();
    this.plot.onpointerdown = (event) => this.drag(event);
    this.plot.ondblclick = (event) => this.addOrRemove(event);
    this.plot.onkeydown = (event) => this.press(event);
  }

  /** Keeps the last picture, but lets nothing be dragged. */
  freeze(cause = ""): void {
    this.written = undefined;
    this.note.textContent = cause && `${this.drawing ? "Out of date" : "Not drawn"}: ${cause}.`;
    this.root.classList.toggle("is-stale", cause !== "");
    this.plot.hidden = this.saver.hidden = !this.drawing;
    if (!this.drawing) this.adder.hidden = this.remover.hidden = true;
  }

  label(name: string, row: number): void {
    this.root.ariaLabel = this.title.textContent = this.drawing?.name || name;
    this.caption = `line ${row}`;
    this.select(this.selected);
  }

  show(drawing: Drawing, written: Written): void {
    const isNew = drawing !== this.drawing;
    if (isNew) this.recent = [drawing, ...this.recent.slice(0, REMEMBERED_DRAWINGS)];
    this.drawing = drawing;
    this.freeze();
    this.written = written;
    if (drawing.isAltered) this.note.textContent = "Fixed, since other statements change this line.";
    const fit = viewOf(drawing), old = this.view;
    // Under a drag the axes only grow, and only once the line would leave them.
    const values = drawing.trace.map(([, value]) => value);
    this.view = !this.isDragging ? fit : {
      end: Math.max(old.end, drawing.duration), low: Math.min(old.low, ...values), high: Math.max(old.high, ...values),
    };
    if (isNew || JSON.stringify(this.view) !== JSON.stringify(old)) {
      this.paint(drawing, written);
      this.placeHandles(drawing, written);
    }
    this.select(this.selected);
  }

  matches({ points, duration, sum }: Playhead, withAnyValues = false): boolean {
    const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-5 * Math.max(1, Math.abs(a));
    return this.recent.some((drawing) =>
      drawing.count === points && isNear(drawing.duration, duration) && (withAnyValues || isNear(drawing.sum, sum)));
  }

  showPlayheads(own: Playhead[]): void {
    const bars = this.playheads.children;
    own.slice(0, MOST_PLAYHEADS).forEach(({ time }, i) => {
      const bar = (bars[i] ?? element(this.playheads, "div", "curve-playhead")) as HTMLElement;
      bar.style.left = percent(clamp(this.x(time), 0, 1));
    });
    while (bars.length > own.length) this.playheads.lastChild?.remove();
  }

  private x = (time: number): number => time / this.view.end;
  private y = (value: number): number => (this.view.high - value) / (this.view.high - this.view.low);
  private timeStep = (): number => powerBelow(this.view.end / 100);
  private valueStep = (): number => this.isNotes() ? 1 : powerBelow((this.view.high - this.view.low) / 50);

  /** Steps of whole numbers are most often notes, and stay whole. */
  private isNotes(): boolean {
    const values = this.written?.chain.calls[0].name === "steps" ? this.written.points.map(({ value }) => value) : [];
    return values.every(Number.isInteger) && values.some((value) => Math.abs(value) > 2);
  }

  /** Handles are larger than they look, so they overlap. */
  private aimedAt({ target, clientX, clientY }: MouseEvent): DOMStringMap {
    const distance = (handle: Element): number => {
      const { x, y, width, height } = handle.getBoundingClientRect();
      return Math.hypot(x + width / 2 - clientX, y + height / 2 - clientY);
    };
    let nearest = target as HTMLElement;
    for (const handle of this.grips.contains(nearest) ? this.handles.values() : []) {
      if (handle.dataset.moves && distance(handle) < distance(nearest) - 2) nearest = handle;
    }
    return nearest.dataset;
  }

  private button(icon: string, label: string, act: () => void): HTMLButtonElement {
    const button = element(this.head, "button", "curve-button");
    button.innerHTML = `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${icon}"/></svg>`;
    return Object.assign(button, { title: label, ariaLabel: label, onclick: act });
  }

  /** Only numbers go into the markup. */
  private paint({ trace, inBeats }: Drawing, { sources, points }: Written): void {
    const path = (part: Drawing["trace"]): string =>
      part.map(([time, value]) => `${(1000 * this.x(time)).toFixed(1)},${(1000 * this.y(value)).toFixed(1)}`).join(" ");
    const floor = clamp(0, this.view.low, this.view.high), end = trace.at(-1)?.[0] ?? 0;
    const segments = points.map(({ time }, i) => {
      const part = trace.filter(([t]) => t >= time && t <= (points[i + 1]?.time ?? 0));
      return this.canBend(i) ? `<polyline class="curve-segment" data-bend="${i}" points="${path(part)}"/>` : "";
    });
    this.picture.innerHTML = `<svg viewBox="0 0 1000 1000" preserveAspectRatio="none" aria-hidden="true">
      <polygon points="${path([[0, floor], ...trace, [end, floor]])}"/>
      <polyline class="curve-trace" points="${path(trace)}"/>${segments.join("")}</svg>`;

    this.axes.replaceChildren();
    const rule = (className: string, side: "left" | "top", at: number, text: string): void => {
      const line = element(this.axes, "div", className);
      line.style[side] = percent(at);
      element(line, "span", "", text);
    };
    const across = roundStep(this.view.end / 3.5), up = roundStep((this.view.high - this.view.low) / 2);
    for (let k = 0; k * across <= this.view.end * 0.97; k++) {
      const isLast = (k + 1) * across > this.view.end * 0.97, time = short(k * across);
      rule("curve-time", "left", this.x(k * across), isLast ? withUnit(time, inBeats) : time);
    }
    for (let k = 0, first = Math.ceil(this.view.low / up); k < 6 && (first + k) * up <= this.view.high; k++) {
      rule("curve-level", "top", this.y((first + k) * up), short((first + k) * up));
    }
    const held = points[sources.findLastIndex(({ mark }) => mark === "sustain")];
    if (held) rule("curve-mark", "left", this.x(held.time), "sustain");
  }

  private canBend(i: number): boolean {
    const [from, to] = this.written?.points.slice(i) ?? [];
    return Boolean(this.written?.sources[i]?.bend && from && to && from.value !== to.value && from.time < to.time);
  }

  /** A handle keeps its element, and so the focus and a finger, from one picture to the next. */
  private placeHandles({ inBeats }: Drawing, { points, sources }: Written): void {
    const unused = new Map(this.handles);
    let last: Element | undefined;
    const place = (kind: "point" | "bend", i: number, time: number, value: number, moves: string, text: string) => {
      const key = `${kind} ${i}`, handle = this.handles.get(key) ?? make("div");
      if (!handle.parentNode) this.grips.insertBefore(handle, last ? last.nextSibling : this.grips.firstChild);
      this.handles.set(key, last = handle);
      unused.delete(key);
      Object.assign(handle.dataset, { [kind]: i, moves });
      Object.assign(handle.style, { left: percent(this.x(time)), top: percent(this.y(value)) });
      Object.assign(handle, {
        className: `curve-${kind}`, role: "slider", title: text, ariaValueText: text, ariaValueNow: short(value),
        ariaValueMin: short(this.view.low), ariaValueMax: short(this.view.high), ariaReadOnly: String(!moves),
        ariaLabel: kind === "point" ? `Point ${i + 1}` : `Bend after point ${i + 1}`,
        tabIndex: moves || sources[i]?.call || sources[i]?.row ? 0 : -1, onfocus: () => this.select(i, text),
      });
      if (handle === document.activeElement) this.selected = i;
    };
    const isEditable = sources.some((source) => source.time ?? source.value ?? source.call);
    (isEditable || points.length <= 16 ? points : []).forEach(({ time, value }, i) => {
      const moves = (sources[i]?.time ? "x" : "") + (sources[i]?.value ? "y" : "");
      const fixed = { "": ", fixed", x: ", value fixed", y: ", time fixed" }[moves] ?? "";
      place("point", i, time, value, moves, `${short(value)} at ${withUnit(short(time), inBeats)}${fixed}`);
      if (!this.canBend(i)) return;
      const shape = points[i]?.shape || `curve ${curveThrough(this.bulge(i))}`;
      place("bend", i, (time + (points[i + 1]?.time ?? 0)) / 2, points[i]?.middle ?? 0, "y", shape);
    });
    for (const [key, handle] of unused) {
      this.handles.delete(key);
      if (handle === document.activeElement) (last as HTMLElement | undefined)?.focus();
      handle.remove();
    }
  }

  private select(i: number, text?: string): void {
    const focused = this.grips.contains(document.activeElement) ? document.activeElement?.ariaValueText : undefined;
    this.selected = i;
    this.detail.textContent = text ?? focused ?? this.caption;
    for (const [key, handle] of this.handles) handle.classList.toggle("is-chosen", key === `point ${i}`);
    if (!this.written) return;
    this.adder.hidden = this.remover.hidden = !this.written.points.some((_, k) => this.written?.canAdd(k));
    this.remover.disabled = this.written.remove(i).length === 0;
  }

  /** How far a segment has gone at half time. */
  private bulge(i: number): number {
    const [from, to] = this.written?.points.slice(i) ?? [];
    return from && to ? ((from.middle ?? 0) - from.value) / (to.value - from.value) : 0.5;
  }

  private drag(down: PointerEvent): void {
    const { written, view } = this, { point, bend } = this.aimedAt(down), i = Number(point ?? bend);
    const handle = this.handles.get(`${point ? "point" : "bend"} ${i}`), start = written?.points[i];
    if (!written || !handle || !start || down.button !== 0 || this.isDragging) return;
    down.preventDefault();
    handle.focus({ preventScroll: true });
    handle.setPointerCapture(down.pointerId);
    const box = this.plot.getBoundingClientRect(), perPixel = (view.high - view.low) / box.height;
    const timeStep = this.timeStep(), valueStep = this.valueStep(), bulge = this.bulge(i), edit = this.owner.begin();
    const rise = (written.points[i + 1]?.value ?? 0) - start.value;
    let across = false, up = false, value: number | undefined;
    this.isDragging = true;
    const over = new AbortController(), { signal } = over;
    addEventListener("pointermove", ({ pointerId, clientX, clientY, shiftKey }) => {
      if (pointerId !== down.pointerId) return;
      const dx = clientX - down.clientX, dy = down.clientY - clientY;
      across ||= Math.abs(dx) > SLACK;
      up ||= Math.abs(dy) > SLACK;
      if (!point) return edit(up ? written.sources[i]?.bend?.(curveThrough(bulge + dy * perPixel / rise)) ?? [] : []);
      const wanted = start.value + dy * perPixel;
      const level = Math.abs(wanted) < SLACK * perPixel / 2 ? 0 : snap(wanted, valueStep);
      // Where a geometric segment forbids a value, the point stays at the last one that it had.
      if (up && (level === start.value || written.move(i, { value: level }, timeStep).length > 0)) value = level;
      const time = across ? start.time + dx * view.end / box.width : undefined;
      edit(written.move(i, { value, time }, timeStep, shiftKey));
    }, { signal });
    const drop = ({ pointerId }: PointerEvent): void => {
      if (pointerId !== down.pointerId) return;
      over.abort();
      this.isDragging = false;
      this.owner.end();
    };
    addEventListener("pointerup", drop, { signal });
    addEventListener("pointercancel", drop, { signal });
  }

  private commit(changes: Change[], refusal = "", joins = false): boolean {
    this.owner.say(changes.length > 0 ? "" : refusal);
    if (changes.length === 0) return false;
    this.owner.begin(joins)(changes);
    this.owner.end();
    return true;
  }

  private async focusPoint(i: number): Promise<void> {
    await this.owner.drawn();
    this.handles.get(`point ${i}`)?.focus({ preventScroll: true });
  }

  private add(i: number, time: number, value: number, timeStep = this.timeStep()): void {
    const changes = this.written?.add(i, time, snap(value, this.valueStep()), timeStep) ?? [];
    if (this.commit(changes, "No point can be added there.")) void this.focusPoint(i + 1);
  }

  /** Halfway to the next point, or after the last. With none chosen, in the longest segment that can take one. */
  private addAfter(chosen: number): void {
    const points = this.written?.points ?? [];
    const lengths = points.map(({ time }, k) => this.written?.canAdd(k) ? (points[k + 1]?.time ?? time) - time : -1);
    const i = points[chosen] ? chosen : lengths.indexOf(Math.max(...lengths)), [point, next] = points.slice(i);
    if (!point) return;
    const length = next ? (next.time - point.time) / 2 : roundStep(this.view.end / 4);
    const step = length > 0 ? powerBelow(length / 5) : 1;
    this.add(i, point.time + length, next ? point.middle ?? 0 : point.value, step);
  }

  private remove(i: number): void {
    const changes = this.written?.remove(i) ?? [];
    if (this.commit(changes, "That point cannot be removed.")) void this.focusPoint(Math.max(0, i - 1));
  }

  private addOrRemove(event: MouseEvent): void {
    const { clientX, clientY } = event, { point } = this.aimedAt(event), box = this.plot.getBoundingClientRect();
    const { end, low, high } = this.view;
    if (point) return this.remove(Number(point));
    const time = end * (clientX - box.left) / box.width, value = high - (high - low) * (clientY - box.top) / box.height;
    this.add(this.written?.points.findLastIndex((other) => other.time <= time) ?? -1, time, value);
  }

  private press(event: KeyboardEvent): void {
    const { key, shiftKey, repeat } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || !KEYS.test(key)) return;
    event.preventDefault();
    event.stopPropagation();
    const dx = Number(key === "ArrowRight") - Number(key === "ArrowLeft");
    const dy = Number(key === "ArrowUp") - Number(key === "ArrowDown");
    // Keys can come faster than pictures, and each acts on what the one before it left.
    this.keys = this.keys.then(() => this.owner.drawn()).then(() => {
      const { point, bend } = (document.activeElement as HTMLElement | null)?.dataset ?? {}, i = Number(point ?? bend);
      const { written, view } = this, at = written?.points[i];
      if (!written || !at || !this.grips.contains(document.activeElement) || this.isDragging) return;
      if (/^(Enter|Insert|\+)$/.test(key)) return this.addAfter(i);
      if (!dx && !dy) return point ? this.remove(i) : void this.commit(written.sources[i]?.bend?.(0) ?? []);
      if (bend) {
        const rise = Math.sign((written.points[i + 1]?.value ?? 0) - at.value);
        const curve = snap(curveThrough(this.bulge(i)) + (dx - dy * rise) / 2, 0.5);
        return void this.commit(written.sources[i]?.bend?.(curve) ?? [], "", repeat);
      }
      // A short attack takes short steps.
      const length = at.time - (written.points[i - 1]?.time ?? 0);
      const fine = length > 0 ? powerBelow(length * (1 + dx / 1000)) : Infinity;
      const step = Math.min(roundStep(view.end / 50), fine);
      const height = view.high - view.low;
      const value = tidy(at.value + dy * (this.isNotes() ? 1 : roundStep(height / 25)), height);
      const to = dx ? { time: at.time + dx * step } : { value };
      this.commit(written.move(i, to, powerBelow(step), shiftKey), "It cannot move that way.", repeat);
    });
  }
}
