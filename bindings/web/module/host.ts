/** The worker's side of a player: it answers each call, in order. */
import { Core } from "./core.ts";
import { BLOCK, type Call, type FromWorker, type Setup } from "./messages.ts";
import { Stream } from "./stream.ts";

interface Part {
  channels: Float32Array[];
  isOver: boolean;
}

export type Api = Omit<Core, "setup" | "whileBusy" | "update" | "process" | "drain"> & {
  open(setup: Setup): void;
  advance(seconds: number, stopsWhenOver: boolean): Part;
  setLatency(seconds: number): void;
};

const LONGEST_ADVANCE = 3600;

function advance(core: Core, seconds: number, stopsWhenOver: boolean): Part {
  if (!(seconds >= 0 && seconds <= LONGEST_ADVANCE)) throw new Error(`seconds must be from 0 to ${LONGEST_ADVANCE}`);
  const { sampleRate, channels: width } = core.setup;
  const frames = Math.round(seconds * sampleRate);
  const channels = Array.from({ length: width }, () => new Float32Array(frames));
  for (let done = 0; done < frames; done += BLOCK) {
    const n = Math.min(BLOCK, frames - done);
    if (!core.update(n) && stopsWhenOver) return { channels: channels.map((all) => all.slice(0, done)), isOver: true };
    const block = core.process(n);
    channels.forEach((channel, c) => {
      for (let i = 0; i < n; i++) channel[done + i] = block[i * width + c] ?? 0;
    });
    core.drain();
  }
  return { channels, isOver: false };
}

export class Host {
  private core: Core | undefined;
  private stream: Stream | undefined;

  constructor(private readonly send: (message: FromWorker) => void) {}

  async take({ id, name, args }: Call): Promise<void> {
    try {
      const value = this.core ? this.answer(this.core, name, args) : await this.open(args[0] as Setup);
      this.send({ kind: "reply", id, value });
    } catch (problem) {
      this.send({ kind: "reply", id, problem: problem instanceof Error ? problem.message : String(problem) });
    }
  }

  private async open(setup: Setup): Promise<undefined> {
    this.core = await Core.open(setup, this.send);
    this.stream = setup.port && new Stream(this.core, setup.port, this.send);
  }

  private answer(core: Core, name: string, args: unknown[]): unknown {
    if (name === "advance") return advance(core, args[0] as number, args[1] as boolean);
    if (name === "setLatency") return this.stream?.setLatency(args[0] as number);
    const value = (core[name as keyof Core] as (...args: unknown[]) => unknown).apply(core, args);
    core.drain();
    // The clock waits for the first script, so that this begins at beat 0.
    if (name === "load" || name === "restore" || name === "eval") this.stream?.start();
    return value;
  }
}
