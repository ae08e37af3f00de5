/** The audio thread. It plays the worker's buffers, and hands each back with the input in it. */
import { BLOCK } from "./messages.ts";

declare abstract class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;

/** After a dropout it waits for so many, or it would have another at once. */
const ENOUGH = 3;

registerProcessor("libline", class extends AudioWorkletProcessor {
  private readonly waiting: Float32Array[] = [];
  private worker: MessagePort | null | undefined;
  private played = 0;
  private dropouts = 0;
  private isFlowing = false;

  constructor() {
    super();
    this.port.onmessage = ({ data }: MessageEvent<MessagePort | null>) => {
      this.worker = data;
      if (data) data.onmessage = (event: MessageEvent<Float32Array>) => this.waiting.push(event.data);
    };
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    const input = inputs[0];
    const output = outputs[0];
    if (this.worker === null || !output) return false;
    this.isFlowing ||= this.waiting.length >= ENOUGH;
    for (let i = 0; this.isFlowing && i < (output[0]?.length ?? 0); i++) {
      const buffer = this.waiting[0];
      if (!buffer) {
        this.isFlowing = false;
        this.dropouts++;
        break;
      }
      for (let c = 0, at = this.played * output.length; c < output.length; c++, at++) {
        (output[c] as Float32Array)[i] = buffer[at] ?? 0;
        buffer[at] = input?.[c]?.[i] ?? 0;
      }
      if (++this.played === BLOCK) {
        this.played = 0;
        buffer[buffer.length - 1] = this.dropouts;
        this.worker?.postMessage(this.waiting.shift(), [buffer.buffer]);
      }
    }
    return true;
  }
});
