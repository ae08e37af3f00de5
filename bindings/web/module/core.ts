/** line_player.h in TypeScript: one player, in an instance of the WebAssembly module. */
import start, { type Exports } from "emscripten";
import { BLOCK, type FromWorker, type Setup } from "./messages.ts";
import type { Control, Sound } from "./types.ts";

const KINDS = ["print", "result", "notice", "error"] as const;
const encoder = new TextEncoder();
const decoder = new TextDecoder();

export class Core {
  /** Called every few milliseconds while a live player's script computes. */
  whileBusy = (): void => {};
  private c!: Exports;
  private p = 0;
  private block = 0;
  private handed = 0;
  private readonly files = new Map<string, Uint8Array | string>();
  private listed: Control[] = [];
  private values: (number | string)[] = [];
  /** What the code that is being evaluated has printed, or the cause of a failure to open. */
  private printed: string | undefined;

  private constructor(readonly setup: Setup, private readonly send: (message: FromWorker) => void) {}

  static async open(setup: Setup, send: (message: FromWorker) => void): Promise<Core> {
    const core = new Core(setup, send);
    await new Promise((resolve, reject) => {
      start({
        instantiateWasm(imports, receive) {
          WebAssembly.instantiate(setup.wasm, { ...imports, host: core.imports() }).then((instance) => {
            core.c = instance.exports as unknown as Exports;
            receive(instance);
          }).catch(reject);
          return {};
        },
      }).then(resolve, reject);
    });
    const { sampleRate, channels, seed, timeout, port } = setup;
    core.printed = "";
    core.p = core.c.web_new(sampleRate, port ? channels : 0, channels, seed, timeout, port ? 1 : 0);
    if (!core.p) throw new Error(core.printed);
    core.printed = undefined;
    core.block = core.c.malloc(4 * BLOCK * channels);
    for (const [path, bytes] of Object.entries(setup.files ?? {})) core.addFile(path, bytes);
    for (const [name, sound] of Object.entries(setup.sounds ?? {})) core.addSound(name, sound);
    return core;
  }

  private imports(): WebAssembly.ModuleImports {
    return {
      message: (_: number, code: number, at: number) => {
        const [kind = "error", text] = [KINDS[code], this.text(at)];
        if (this.printed !== undefined && (code < 2 || !this.p)) this.printed += text;
        else this.send(kind === "result" ? { kind: "print", text } : { kind, text });
      },
      file: (_: number, path: number, size: number) => {
        const found = this.files.get(this.text(path));
        if (found === undefined) return 0;
        const bytes = typeof found === "string" ? encoder.encode(found) : found;
        this.c.free(this.handed);
        this.handed = 0;
        this.handed = this.copy(bytes);
        new DataView(this.c.memory.buffer).setUint32(size, bytes.length, true);
        return this.handed;
      },
      busy: () => this.whileBusy(),
      control: (name: number, unit: number, min: number, max: number, initial: number, value: number) =>
        this.listed.push({ name: this.text(name), unit: this.text(unit), min, max, initial, value }),
      value: (text: number, value: number) => this.values.push(text ? this.text(text) : value),
      event: (name: number, frame: number) =>
        this.send({ kind: "event", name: this.text(name), values: this.values.splice(0), frame }),
      midi: (at: number, size: number, frame: number) =>
        this.send({ kind: "midi", bytes: this.memory().slice(at, at + size), frame }),
    };
  }

  /** A view lasts only until the memory grows. */
  private memory(): Uint8Array {
    return new Uint8Array(this.c.memory.buffer);
  }

  private text(at: number): string {
    return decoder.decode(this.memory().subarray(at, this.memory().indexOf(0, at)));
  }

  private copy(bytes: Uint8Array): number {
    const at = this.c.malloc(bytes.length + 1);
    if (!at) throw new Error("not enough memory");
    this.memory().set(bytes, at);
    this.memory()[at + bytes.length] = 0;
    return at;
  }

  /** Calls C with copies of some values, and throws the player's error, or `refusal`, if it fails. */
  private call(use: (put: (value: string | Uint8Array) => number) => number, refusal?: string): number {
    const copies: number[] = [];
    try {
      const result = use((value) => {
        copies.unshift(this.copy(typeof value === "string" ? encoder.encode(value) : value));
        return copies[0] ?? 0;
      });
      if (result < 0) throw new Error(refusal ?? this.text(this.c.ll_player_error(this.p)));
      return result;
    } finally {
      for (const at of copies) this.c.free(at);
    }
  }

  load(name: string, text: string): void {
    const bytes = encoder.encode(text);
    this.call((put) => this.c.ll_player_load(this.p, put(name), put(bytes), bytes.length));
  }

  unload(name: string): void {
    this.call((put) => this.c.ll_player_unload(this.p, put(name)));
  }

  eval(code: string): string {
    this.printed = "";
    try {
      this.call((put) => this.c.ll_player_eval(this.p, put(code)));
      return this.printed;
    } finally {
      this.printed = undefined;
    }
  }

  addFile(path: string, bytes: Uint8Array | string): void {
    this.files.set(path, bytes);
  }

  addSound(name: string, { channels, sampleRate }: Sound): void {
    const frames = channels[0]?.length ?? 0;
    const samples = new Float32Array(frames * channels.length);
    channels.forEach((channel, c) => channel.forEach((sample, i) => (samples[i * channels.length + c] = sample)));
    this.call((put) => this.c.ll_player_add_sound(
      this.p, put(name), put(new Uint8Array(samples.buffer)), frames, channels.length, sampleRate));
  }

  removeSound(name: string): void {
    this.call((put) => this.c.ll_player_remove_sound(this.p, put(name)));
  }

  controls(): Control[] {
    this.listed = [];
    this.c.web_list_controls(this.p);
    return this.listed;
  }

  set(name: string, value: number): void {
    const control = this.call((put) => this.c.ll_player_control(this.p, put(name)), `there is no control "${name}"`);
    this.call(() => this.c.ll_player_set(this.p, 0, control, value), `"${name}" cannot be set to ${value} now`);
  }

  midi(bytes: ArrayLike<number>): void {
    this.call((put) => this.c.ll_player_midi(this.p, 0, put(Uint8Array.from(bytes)), bytes.length),
      "these are not whole MIDI messages, or too many events are waiting");
  }

  transport(playing: boolean, beat: number, bpm: number): void {
    this.call(() => this.c.ll_player_transport(this.p, 0, playing ? 1 : 0, beat, bpm),
      "a transport needs a finite beat, and from 1 to 10000 bpm");
  }

  bar(beats: number): void {
    this.call(() => this.c.ll_player_bar(this.p, 0, beats), "a bar has from 0.25 to 1024 beats");
  }

  emit(name: string, ...values: (number | string)[]): void {
    this.call((put) => {
      values.forEach((value, i) =>
        typeof value === "string" ? this.c.web_set_value(i, put(value), 0) : this.c.web_set_value(i, 0, value));
      return this.c.web_emit(this.p, put(name), values.length);
    });
  }

  save(): Uint8Array {
    const at = this.call(() => this.c.ll_player_save(this.p, this.block) || -1);
    return this.memory().slice(at, at + new DataView(this.c.memory.buffer).getUint32(this.block, true));
  }

  restore(bytes: Uint8Array): void {
    this.call((put) => this.c.ll_player_restore(this.p, put(bytes), bytes.length));
  }

  /** Gives whether anything sounds or is scheduled. */
  update(frames: number): boolean {
    return this.call(() => this.c.ll_player_update(this.p, frames / this.setup.sampleRate)) > 0;
  }

  /** Up to a block, interleaved. The result lasts until the next call. */
  process(frames: number, input?: Float32Array): Float32Array {
    const samples = new Float32Array(this.c.memory.buffer, this.block, frames * this.setup.channels);
    if (input) samples.set(input.subarray(0, samples.length));
    this.c.ll_player_process_interleaved(this.p, input ? this.block : 0, this.block, frames);
    return samples;
  }

  /** Sends on the scripts' events and MIDI. */
  drain(): void {
    this.c.web_drain(this.p);
  }
}
