/** The bar ruler: a page of bars that follows the playhead. Bars count from 0 here, and from 1 on the page. */
import type { Status } from "../module/types.ts";
import { find, make } from "./dom.ts";
import type { Session } from "./session.ts";

export function createRuler(session: () => Session | undefined): (status?: Status) => void {
  const ruler = find<HTMLElement>("#ruler");
  const cells = Array.from({ length: innerWidth < 760 ? 8 : 16 }, () => make("span"));
  const playhead = make("i");
  ruler.append(...cells, playhead);
  let beatsPerBar = 4;
  let position = 0;
  let region: [number, number] | undefined;
  let first = 0;
  let drag: { from: number; to: number; x: number; hasMoved: boolean } | undefined;

  const pageOf = (bar: number): number => Math.floor(bar / cells.length) * cells.length;
  const spanOf = (a: number, b: number): [number, number] => [Math.min(a, b), Math.max(a, b) + 1];

  function draw(): void {
    const [from, to] = (drag?.hasMoved ? spanOf(drag.from, drag.to) : region) ?? [0, 0];
    cells.forEach((cell, i) => {
      if (cell.textContent !== String(first + i + 1)) cell.textContent = String(first + i + 1);
      cell.classList.toggle("looped", first + i + 1 > from && first + i < to);
    });
    playhead.style.left = `${((position - first) / cells.length) * 100}%`;
    playhead.hidden = !session()?.status;
    find("#earlier").disabled = first === 0;
    find("#unloop").hidden = !region;
  }

  function loop(bars?: [number, number]): void {
    region = bars;
    session()?.call("region", ...(bars ?? []).map((bar) => bar * beatsPerBar));
  }

  function locate(bar: number): void {
    if (region && (bar < region[0] || bar >= region[1])) loop();
    session()?.call("locate", Math.max(0, bar) * beatsPerBar);
  }

  function barAt(event: PointerEvent): number {
    const { left, width } = ruler.getBoundingClientRect();
    return first + Math.max(0, Math.min(cells.length - 1, Math.floor(((event.clientX - left) / width) * cells.length)));
  }

  ruler.onpointerdown = (event) => {
    if (event.button !== 0 || !session()) return;
    ruler.setPointerCapture(event.pointerId);
    drag = { from: barAt(event), to: barAt(event), x: event.clientX, hasMoved: false };
  };
  ruler.onpointermove = (event) => {
    if (drag) drag = { ...drag, to: barAt(event), hasMoved: drag.hasMoved || Math.abs(event.clientX - drag.x) > 8 };
  };
  ruler.onpointerup = () => {
    if (drag?.hasMoved) loop(spanOf(drag.from, drag.to));
    else if (drag) locate(drag.from);
  };
  ruler.onlostpointercapture = () => (drag = undefined);
  ruler.onkeydown = (event) => {
    const bar = Math.floor(position);
    const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (step && event.shiftKey) {
      const [from, to] = region ?? [bar, bar];
      loop(to + step > from ? [from, to + step] : undefined);
    } else if (step) locate(bar + step);
    else if (event.key === "Home") locate(0);
    else if (event.key === "Escape") loop();
    else return;
    event.preventDefault();
  };
  find("#unloop").onclick = () => loop();
  for (const [button, pages] of [["#earlier", -1], ["#later", 1]] as const) {
    find(button).onclick = () => {
      first += pages * cells.length;
      draw();
    };
  }

  return (status) => {
    const hasEnded = session()?.hasEnded;
    beatsPerBar = status?.beatsPerBar ?? 4;
    const now = hasEnded ? position : Math.max(0, status?.beat ?? 0) / beatsPerBar;
    if (!status || (pageOf(now) !== pageOf(position) && !drag)) first = pageOf(now);
    position = now;
    region = status?.region && [status.region[0] / beatsPerBar, status.region[1] / beatsPerBar];
    const bar = String(Math.floor(now) + 1);
    const place = `${bar}.${Math.floor((now % 1) * beatsPerBar) + 1} · ${status?.bpm.toFixed(0)} bpm`;
    find("#place").textContent = hasEnded ? "Ended" : status ? place : session() ? "Starting…" : "Stopped";
    ruler.ariaDisabled = String(!status);
    ruler.ariaValueNow = bar;
    ruler.ariaValueMax = String(pageOf(now) + cells.length);
    draw();
  };
}
