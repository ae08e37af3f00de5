/** Keeps the worklet fed. With no shared memory, buffers go round: out with sound, and back with the input. */
import type { Core } from "./core.ts";
import { BLOCK, type FromWorker } from "./messages.ts";
import STATUS from "./status.lua";
import type { Status } from "./types.ts";

/** In seconds. */
const USUAL_LATENCY = 0.15;
const LEAST_LATENCY = 0.02;
const MOST_LATENCY = 0.5;
const STATUS_INTERVAL = 0.033;
const RELEASE = 0.2;
const GROWTH = 1.5;
/** The blocks by which tasks run ahead. */
const AHEAD = 2;

export class Stream {
  private readonly blockSeconds: number;
  private latency = USUAL_LATENCY;
  /** Buffers that have gone out, and have not been seen to come back. */
  private out = 0;
  private fedAt = 0;
  private isStarted = false;
  private isIdle = false;
  private dropouts = 0;
  private sinceStatus = 0;
  private gain = 1;
  private lastProblem = "";
  private readonly first: Float32Array[] = [];
  private readonly peaks: number[];

  constructor(
    private readonly core: Core,
    private readonly port: MessagePort,
    private readonly send: (message: FromWorker) => void,
  ) {
    this.blockSeconds = BLOCK / core.setup.sampleRate;
    this.peaks = new Array<number>(core.setup.channels).fill(0);
    this.setLatency(core.setup.latency ?? USUAL_LATENCY);
    port.onmessage = (event: MessageEvent<Float32Array>) => this.takeBack(event.data);
    core.whileBusy = () => this.coast();
  }

  setLatency(seconds: number): void {
    this.latency = Math.min(MOST_LATENCY, Math.max(LEAST_LATENCY, seconds || USUAL_LATENCY));
  }

  start(): void {
    if (this.isStarted) return;
    // The first blocks are the slowest, so none is played until all are ready.
    this.fill(undefined);
    this.isStarted = true;
    this.fedAt = performance.now();
    for (const buffer of this.first.splice(0)) this.port.postMessage(buffer, [buffer.buffer]);
  }

  private takeBack(buffer: Float32Array): void {
    const dropouts = buffer[buffer.length - 1] ?? 0;
    if (dropouts > this.dropouts) this.setLatency(this.latency * GROWTH);
    this.dropouts = dropouts;
    this.out--;
    this.fill(buffer);
  }

  private fill(returned: Float32Array | undefined): void {
    this.fedAt = performance.now();
    for (let buffer = returned; this.out * this.blockSeconds < this.latency; buffer = undefined) {
      this.guarded(() => (this.isIdle = !this.core.update(AHEAD * BLOCK)));
      this.play(buffer);
      this.guarded(() => this.core.drain());
    }
    if (this.sinceStatus >= STATUS_INTERVAL) this.guarded(() => this.report());
  }

  /** A script that has broken its own player must not stop what is still sounding. */
  private guarded(action: () => unknown): void {
    try {
      action();
    } catch (problem) {
      const text = problem instanceof Error ? problem.message : String(problem);
      if (text !== this.lastProblem) this.send({ kind: "error", text: (this.lastProblem = text) });
    }
  }

  /** While a script computes, no buffer can come back, so the clock says when the next is due. */
  private coast(): void {
    const interval = 1000 * this.blockSeconds;
    for (let i = 0; this.isStarted && i < AHEAD && performance.now() >= this.fedAt + interval; i++) {
      this.fedAt += interval;
      this.play(undefined);
    }
  }

  private play(input: Float32Array | undefined): void {
    const width = this.peaks.length;
    const buffer = input ?? new Float32Array(BLOCK * width + 1);
    const samples = this.core.process(BLOCK, buffer);
    const recovery = 1 / (RELEASE * this.core.setup.sampleRate);
    for (let at = 0; at < samples.length; at += width) {
      let loudest = 1;
      for (let c = 0; c < width; c++) {
        const size = Math.abs(samples[at + c] ?? 0);
        this.peaks[c] = Math.max(this.peaks[c] ?? 0, size);
        loudest = Math.max(loudest, size);
      }
      this.gain = Math.min(1 / loudest, this.gain + recovery);
      for (let c = 0; c < width; c++) buffer[at + c] = (samples[at + c] ?? 0) * this.gain || 0;
    }
    this.out++;
    this.sinceStatus += this.blockSeconds;
    if (this.isStarted) this.port.postMessage(buffer, [buffer.buffer]);
    else this.first.push(buffer);
  }

  private report(): void {
    this.sinceStatus = 0;
    const status: Status = {
      ...(JSON.parse(this.core.eval(STATUS)) as Status),
      controls: this.core.controls(), idle: this.isIdle, peaks: [...this.peaks], dropouts: this.dropouts,
    };
    this.peaks.fill(0);
    this.send({ kind: "status", status, delay: 1000 * this.latency });
  }
}
