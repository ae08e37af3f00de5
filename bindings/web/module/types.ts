/** What libline.mjs takes and gives. docs/web.md is its manual. */

export interface Sound {
  channels: Float32Array[];
  sampleRate: number;
}

export type MessageKind = "print" | "notice" | "error";

export interface Options {
  /** For `require`, `ll.read` and `ll.midi.read`, by path. */
  files?: Record<string, Uint8Array | string>;
  /** For `ll.sampler`, by name. */
  sounds?: Record<string, Sound>;
  channels?: number;
  seed?: number;
  /** The seconds that a task may run without waiting. */
  timeout?: number;
  onMessage?: (kind: MessageKind, text: string) => void;
}

export interface RenderOptions extends Options {
  /** By default it goes on until all has ended, and fails if that takes more than `longest`. */
  seconds?: number;
  longest?: number;
  sampleRate?: number;
  /** The script's, for errors and for finding its files. */
  name?: string;
  onProgress?: (seconds: number) => void;
  signal?: AbortSignal;
}

export interface PlayerOptions extends Options {
  /** Takes each `ll.emit`. */
  onEvent?: (name: string, values: (number | string)[], frame: number) => void;
  onMidi?: (bytes: Uint8Array, frame: number) => void;
}

export interface LiveOptions extends PlayerOptions {
  /** The seconds of sound that are kept ready. It grows after a dropout. */
  latency?: number;
  /** Called about 30 times a second, as what it tells of is heard. */
  onStatus?: (status: Status) => void;
}

export interface Control {
  name: string;
  unit: string;
  /** Infinite unless the script gives them. */
  min: number;
  max: number;
  initial: number;
  value: number;
}

export interface Layer {
  name: string;
  level: number;
  muted: boolean;
  soloed: boolean;
  heard: boolean;
}

/** A line that is playing is known by how many points it has, its duration, and the sum of its first 64 values. */
export interface Playhead {
  points: number;
  duration: number;
  sum: number;
  /** In the line's own units. */
  time: number;
}

export interface Status {
  seconds: number;
  beat: number;
  bpm: number;
  beatsPerBar: number;
  /** The beats that loop. */
  region?: [number, number];
  layers: Layer[];
  controls: Control[];
  playheads: Playhead[];
  readsInput: boolean;
  /** The script has a handler for MIDI keys. */
  takesKeys: boolean;
  /** Nothing sounds or is scheduled. */
  idle: boolean;
  /** For each channel since the last status, before the limiter. */
  peaks: number[];
  dropouts: number;
}

/** The calls of line_player.h. Each is rejected with the player's error, such as "a.lua:3: ...". */
export interface Player {
  load(name: string, text: string): Promise<void>;
  unload(name: string): Promise<void>;
  /** Gives what the code printed before it first waited, and then its result. */
  eval(code: string): Promise<string>;
  addFile(path: string, bytes: Uint8Array | string): Promise<void>;
  addSound(name: string, sound: Sound): Promise<void>;
  removeSound(name: string): Promise<void>;
  controls(): Promise<Control[]>;
  set(name: string, value: number): Promise<void>;
  midi(bytes: ArrayLike<number>): Promise<void>;
  transport(playing: boolean, beat: number, bpm: number): Promise<void>;
  bar(beats: number): Promise<void>;
  emit(name: string, ...values: (number | string)[]): Promise<void>;
  save(): Promise<Uint8Array>;
  restore(bytes: Uint8Array): Promise<void>;
  /** Ends it at once, whatever its script is doing. Calls that wait are rejected. */
  close(): void;
}

export interface SilentPlayer extends Player {
  /** Plays on, and gives the sound of each channel. */
  advance(seconds: number): Promise<Float32Array[]>;
}

export type LivePlayer = AudioWorkletNode & Player & { setLatency(seconds: number): Promise<void> };
