/** libline for other people's pages, and for node. Each player runs its Lua in a worker of its own. */
import { type Api, Host } from "./host.ts";
import type { Call, FromWorker, Setup } from "./messages.ts";
import type { LiveOptions, LivePlayer, Player, PlayerOptions, RenderOptions, SilentPlayer } from "./types.ts";

export type * from "./types.ts";

const CALLS = [
  "load", "unload", "eval", "addFile", "addSound", "removeSound", "controls", "set", "midi", "transport", "bar",
  "emit", "save", "restore",
] as const;
const SAMPLE_RATE = 48000;
const LONGEST_SECONDS = 600;

const beside = (name: string): URL => new URL(name, import.meta.url);
let compiled: Promise<WebAssembly.Module> | undefined;

async function compile(): Promise<WebAssembly.Module> {
  const url = beside("libline.wasm");
  if (url.protocol === "file:" && typeof process === "object") {
    const files = "node:fs/promises";
    const { readFile } = (await import(files)) as typeof import("node:fs/promises");
    return WebAssembly.compile(new Uint8Array(await readFile(url)));
  }
  // Not streamed, since a plain file server may not know the type.
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot fetch ${url.href}: ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

interface Link {
  call<K extends keyof Api>(name: K, ...args: Parameters<Api[K]>): Promise<ReturnType<Api[K]>>;
  close(reason?: unknown): void;
}

/** In node there is no page to keep free, so the player runs on the caller's thread. */
async function connect(options: LiveOptions, format: Pick<Setup, "sampleRate" | "port">): Promise<Link> {
  compiled ??= compile().catch((problem: unknown) => {
    compiled = undefined;
    throw problem;
  });
  const { files, sounds, channels = 2, seed = 0, timeout = 0, latency } = options;
  const setup: Setup = { wasm: await compiled, files, sounds, channels, seed, timeout, latency, ...format };
  const waiting = new Map<number, { resolve(value: never): void; reject(reason: unknown): void }>();
  let sent = 0;
  let closed: unknown;

  function receive(message: FromWorker): void {
    if (message.kind === "reply") {
      const caller = waiting.get(message.id);
      waiting.delete(message.id);
      if (message.problem === undefined) caller?.resolve(message.value as never);
      else caller?.reject(new Error(message.problem));
    } else if (message.kind === "event") options.onEvent?.(message.name, message.values, message.frame);
    else if (message.kind === "midi") options.onMidi?.(message.bytes, message.frame);
    else if (message.kind === "status") setTimeout(() => closed ?? options.onStatus?.(message.status), message.delay);
    else if (options.onMessage) options.onMessage(message.kind, message.text);
    else if (message.kind === "print") console.log(message.text.replace(/\n$/, ""));
    else console.error(`libline: ${message.text}`);
  }

  const worker = typeof Worker === "function" ? new Worker(beside("libline-worker.js"), { type: "module" }) : undefined;
  const host = worker ? undefined : new Host(receive);
  const link: Link = {
    call: (name, ...args) => new Promise((resolve, reject) => {
      if (closed) throw closed;
      const call: Call = { id: ++sent, name, args };
      worker?.postMessage(call, name === "open" && setup.port ? [setup.port] : []);
      waiting.set(call.id, { resolve, reject });
      void host?.take(call);
    }),
    close(reason = new Error("the player is closed")) {
      closed ??= reason;
      worker?.terminate();
      for (const caller of waiting.values()) caller.reject(closed);
      waiting.clear();
    },
  };
  worker?.addEventListener("message", (event: MessageEvent<FromWorker>) => receive(event.data));
  worker?.addEventListener("error", (event) => link.close(new Error(event.message || "the worker could not start")));
  await link.call("open", setup).catch((problem: unknown) => {
    link.close();
    throw problem;
  });
  return link;
}

function playerOf(link: Link): Player {
  const calls = CALLS.map((name) => [name, (...args: Parameters<Api[typeof name]>) => link.call(name, ...args)]);
  return { ...(Object.fromEntries(calls) as Omit<Player, "close">), close: () => link.close() };
}

/** A player that plays only when it is asked to. */
export async function openPlayer(options: PlayerOptions & { sampleRate?: number } = {}): Promise<SilentPlayer> {
  const link = await connect(options, { sampleRate: options.sampleRate ?? SAMPLE_RATE });
  return { ...playerOf(link), advance: async (seconds) => (await link.call("advance", seconds, false)).channels };
}

/** A player as an AudioNode, whose input is `ll.input`. Its output is limited to between -1 and 1. */
export async function createPlayer(context: AudioContext, options: LiveOptions = {}): Promise<LivePlayer> {
  if (!context.audioWorklet) throw new Error("a browser plays sound only on a page from https or from localhost");
  await context.audioWorklet.addModule(beside("libline-worklet.js"));
  const { port1, port2 } = new MessageChannel();
  const link = await connect(options, { sampleRate: context.sampleRate, port: port1 });
  const channels = options.channels ?? 2;
  const node = new AudioWorkletNode(context, "libline", {
    outputChannelCount: [channels], channelCount: channels, channelCountMode: "explicit",
  });
  node.port.postMessage(port2, [port2]);
  return Object.assign(node, playerOf(link), {
    setLatency: (seconds: number) => link.call("setLatency", seconds),
    close() {
      link.close();
      node.port.postMessage(null);
    },
  });
}

/** Gives each channel, with the samples of `libline render`. An error in any task rejects it. */
export async function render(text: string, options: RenderOptions = {}): Promise<Float32Array[]> {
  const { seconds, longest = LONGEST_SECONDS, sampleRate = SAMPLE_RATE, signal } = options;
  if (seconds !== undefined && !(seconds >= 0 && seconds <= longest)) {
    throw new RangeError(`seconds must be from 0 to ${longest}, which the option longest can raise`);
  }
  let failure: string | undefined;
  const link = await connect({
    ...options,
    onMessage(kind, message) {
      if (kind === "error") failure ??= message;
      else options.onMessage?.(kind, message);
    },
  }, { sampleRate });
  const abort = (): void => link.close(signal?.reason);
  signal?.addEventListener("abort", abort);
  try {
    signal?.throwIfAborted();
    await link.call("load", options.name ?? "script.lua", text);
    const frames = Math.round((seconds ?? longest) * sampleRate);
    const parts: Float32Array[][] = [];
    let done = 0;
    for (let isOver = false; done < frames && !isOver; options.onProgress?.(done / sampleRate)) {
      const part = await link.call("advance", Math.min(1, (frames - done) / sampleRate), seconds === undefined);
      if (failure !== undefined) throw new Error(failure);
      parts.push(part.channels);
      done += part.channels[0]?.length ?? 0;
      isOver = part.isOver;
    }
    if (seconds === undefined && done >= frames) {
      throw new Error(`the script is still playing after ${longest} s; give it a length in seconds`);
    }
    return Array.from({ length: options.channels ?? 2 }, (_, channel) => {
      const whole = new Float32Array(done);
      parts.forEach((part, i) => whole.set(part[channel] ?? [], i * sampleRate));
      return whole;
    });
  } finally {
    signal?.removeEventListener("abort", abort);
    link.close();
  }
}
