/** A slider for each control, mute and solo for each layer, and the meter. */
import type { Control, Layer, Status } from "../module/types.ts";
import { clamp } from "./curves/edits.ts";
import { find, make } from "./dom.ts";
import type { Session } from "./session.ts";

const FLOOR_DB = -60;
const FALL_DB = 1.5;
const SLIDER_STEPS = 200;
/** A status tells of what is heard, so it lags behind the hand. */
const HOLD_MS = 600;

type Row<T> = [element: HTMLElement, update: (item: T) => void];

/** Keeps a row for each item. One that stays is left in place, so that it keeps its focus and its drag. */
function rowsOf<T>(parent: HTMLElement, keyOf: (item: T) => string, create: (item: T) => Row<T>) {
  let rows = new Map<string, Row<T>>();
  return (items: T[]): void => {
    const before = rows;
    rows = new Map(items.map((item) => [keyOf(item), before.get(keyOf(item)) ?? create(item)]));
    for (const [key, [element]] of before) if (!rows.has(key)) element.remove();
    for (const [key, [element]] of rows) if (!before.has(key)) parent.append(element);
    for (const item of items) rows.get(keyOf(item))?.[1](item);
  };
}

export function createMixer(session: () => Session | undefined): (status?: Status) => void {
  function controlRow({ name, unit, min, max, initial }: Control): Row<Control> {
    const reach = Math.abs(initial) * 2 || 1;
    const low = Number.isFinite(min) ? min : Math.min(initial < 0 ? -reach : 0, max - reach);
    const high = Number.isFinite(max) ? max : Math.max(reach, low + reach);
    const step = String(10 ** Math.floor(Math.log10((high - low) / SLIDER_STEPS || 1)));
    const slider = make("input", { type: "range", min: String(low), max: String(high), step, ariaLabel: name });
    const number = make("input", { type: "number", step: "any", ariaLabel: `${name}, exactly` });
    let heldUntil = 0;
    function set(value: number): void {
      if (!Number.isFinite(value)) return;
      heldUntil = performance.now() + HOLD_MS;
      slider.value = number.value = String(value);
      void session()?.use((player) => player.set(name, value));
    }
    slider.oninput = () => set(slider.valueAsNumber);
    number.onchange = () => set(clamp(number.valueAsNumber, min, max));
    const row = make("div", {}, make("span", { title: name }, name), slider, number, make("small", {}, unit));
    return [row, ({ value }) => {
      if (performance.now() < heldUntil) return;
      slider.value = String(value);
      if (document.activeElement !== number) number.value = String(Number(value.toPrecision(5)));
    }];
  }

  let soloed: string[] = [];
  function layerRow({ name }: Layer): Row<Layer> {
    const mute = make("button", { ariaLabel: `Mute ${name}`, title: "Mute" }, "M");
    const solo = make("button", { ariaLabel: `Solo ${name}`, title: "Solo" }, "S");
    mute.onclick = () => session()?.call(mute.ariaPressed === "true" ? "unmute" : "mute", name);
    solo.onclick = () => {
      soloed = soloed.includes(name) ? soloed.filter((other) => other !== name) : [...soloed, name];
      session()?.call("solo", ...soloed);
    };
    const row = make("div", {}, make("span", { title: name }, name), mute, solo);
    return [row, (layer) => {
      mute.ariaPressed = String(layer.muted);
      solo.ariaPressed = String(layer.soloed);
      row.classList.toggle("unheard", !layer.heard);
    }];
  }

  const showControls = rowsOf(find("#controls"), (c) => [c.name, c.unit, c.min, c.max, c.initial].join(), controlRow);
  const showLayers = rowsOf(find("#layers"), (layer) => layer.name, layerRow);
  const meter = find<HTMLElement>("#meter");
  const bars = Array.from(meter.querySelectorAll("i"), (bar) => ({ bar, db: FLOOR_DB }));

  return (status) => {
    showControls(status?.controls ?? []);
    showLayers(status?.layers ?? []);
    soloed = status?.layers.filter((layer) => layer.soloed).map((layer) => layer.name) ?? [];
    bars.forEach((each, channel) => {
      const peak = Math.min(20 * Math.log10(status?.peaks[channel] || 0), 12);
      each.db = status ? Math.max(peak, each.db - FALL_DB, FLOOR_DB) : FLOOR_DB;
      each.bar.style.scale = `${Math.min(1, 1 - each.db / FLOOR_DB)} 1`;
      each.bar.classList.toggle("over", each.db > 0);
    });
    meter.ariaValueNow = Math.min(0, Math.max(...bars.map(({ db }) => db))).toFixed(0);
  };
}
