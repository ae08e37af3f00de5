/** The dialog that renders a script to a WAV. */
import { render } from "../module/libline.ts";
import { download, find, messageOf } from "./dom.ts";
import { SCRIPT } from "./editor.ts";
import { resources } from "./resources.ts";
import type { Sketch } from "./sketches.ts";

const SAMPLE_RATE = 48000;
const FLOAT_FORMAT = 3;
/** Only suggests a length. The render itself finds out whether a script ends. */
const LOOKS_ENDLESS = /live_loop|:loop\(\)/;

/** 32-bit float, so nothing is clipped or rounded. */
function toWav(channels: Float32Array[]): Blob {
  const count = channels.length;
  const frames = channels[0]?.length ?? 0;
  const samples = new Float32Array(frames * count);
  channels.forEach((channel, c) => channel.forEach((sample, i) => (samples[i * count + c] = sample)));
  const u16 = (...values: number[]) => Uint16Array.from(values);
  const u32 = (...values: number[]) => Uint32Array.from(values);
  const body = new Blob([
    "WAVEfmt ", u32(18), u16(FLOAT_FORMAT, count), u32(SAMPLE_RATE, SAMPLE_RATE * count * 4), u16(count * 4, 32, 0),
    "fact", u32(4, frames), "data", u32(samples.byteLength), samples,
  ]);
  return new Blob(["RIFF", u32(body.size), body]);
}

export function openBounce({ title, text }: Sketch): void {
  const dialog = find<HTMLDialogElement>("#bouncing");
  const length = find<HTMLInputElement>("#seconds");
  const progress = find<HTMLProgressElement>("#bouncing progress");
  const note = find<HTMLElement>("#bounced");
  const cancelling = new AbortController();
  const { signal } = cancelling;

  function rest(message: string): void {
    note.textContent = message;
    progress.value = 0;
    find("#render").disabled = false;
  }

  find("#bouncing form").onsubmit = async (event) => {
    event.preventDefault();
    const seconds = length.value ? length.valueAsNumber : undefined;
    find("#render").disabled = true;
    progress.removeAttribute("value");
    try {
      const channels = await render(text, {
        ...resources, name: SCRIPT, sampleRate: SAMPLE_RATE, seconds, signal,
        onProgress(done) {
          if (seconds) progress.value = done / seconds;
          note.textContent = `${done.toFixed(0)} s rendered`;
        },
      });
      download(`${title}.wav`, toWav(channels));
      dialog.close();
    } catch (problem) {
      if (signal.aborted) return;
      rest(messageOf(problem));
      length.focus();
    }
  };
  find("#cancel").onclick = () => dialog.close();
  dialog.onclose = () => dialog.open || cancelling.abort();
  length.value = LOOKS_ENDLESS.test(text) ? "30" : "";
  rest("With no length, it goes on until the script ends, for up to 10 minutes.");
  dialog.showModal();
}
