/** Notes from the computer's keys, from the keyboard on the screen, and from Web MIDI. */
import { find, make, messageOf } from "./dom.ts";
import { log } from "./log.ts";

/** By place, as on a US keyboard, in semitones from C. */
const LETTERS = "AWSEDFTGYHUJKOL";
const BLACK = [1, 3, 6, 8, 10];
const [NOTE_OFF, NOTE_ON, SYSTEM, VELOCITY] = [0x80, 0x90, 0xf0, 100];

/** Gives a function that shows or hides the keyboard. */
export function createKeys(send: (bytes: ArrayLike<number>) => void): (isShown: boolean) => void {
  const keyboard = find<HTMLElement>("#keyboard");
  const keys = Array.from(LETTERS, (letter, i) => make("span", { className: BLACK.includes(i % 12) ? "black" : "" },
    letter));
  /** By the key's code or the pointer's id. */
  const held = new Map<string | number, { note: number; key?: HTMLElement }>();
  let lowest = 60;
  let hasAskedForMidi = false;

  function press(by: string | number, semitone: number): void {
    if (held.has(by) || semitone < 0) return;
    held.set(by, { note: lowest + semitone, key: keys[semitone] });
    keys[semitone]?.classList.add("down");
    send([NOTE_ON, lowest + semitone, VELOCITY]);
  }

  function release(by: string | number): void {
    const pressed = held.get(by);
    if (!pressed) return;
    held.delete(by);
    pressed.key?.classList.remove("down");
    send([NOTE_OFF, pressed.note, 0]);
  }

  function shift(octaves: number): void {
    lowest = Math.max(12, Math.min(108, lowest + 12 * octaves));
    if (keys[0]) keys[0].dataset.note = `C${lowest / 12 - 1}`;
  }

  async function connectMidi(isRequested: boolean): Promise<void> {
    hasAskedForMidi = true;
    try {
      if (!("requestMIDIAccess" in navigator)) throw new Error("this browser has no Web MIDI");
      const access = await navigator.requestMIDIAccess();
      const listen = (): void => {
        const inputs = [...access.inputs.values()];
        for (const input of inputs) input.onmidimessage = ({ data }) => data?.[0] && data[0] < SYSTEM && send(data);
        if (inputs.length || isRequested) log("notice", `MIDI in: ${inputs.map((i) => i.name).join(", ") || "none"}`);
      };
      access.onstatechange = listen;
      listen();
    } catch (problem) {
      log(isRequested ? "error" : "notice", `No MIDI: ${messageOf(problem)}`);
    }
  }

  addEventListener("keydown", (event) => {
    const isTyping = (event.target as Element).closest(".cm-editor, select, dialog, input:not([type=range])");
    if (keyboard.hidden || isTyping || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.code === "KeyZ" || event.code === "KeyX") shift(event.code === "KeyZ" ? -1 : 1);
    else if (event.code.startsWith("Key")) press(event.code, LETTERS.indexOf(event.code.slice(3)));
  });
  addEventListener("keyup", (event) => release(event.code));
  addEventListener("blur", () => [...held.keys()].forEach(release));
  for (const type of ["pointerup", "pointercancel"] as const) addEventListener(type, (e) => release(e.pointerId));
  find("#keys").onpointerdown = (event) => press(event.pointerId, keys.indexOf(event.target as HTMLElement));
  find("#keys").append(...keys);
  find("#lower").onclick = () => shift(-1);
  find("#higher").onclick = () => shift(1);
  find("#midi").onclick = () => connectMidi(true);
  shift(0);

  return (isShown) => {
    keyboard.hidden = !isShown;
    if (isShown && !hasAskedForMidi) void connectMidi(false);
  };
}
