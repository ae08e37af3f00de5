/** What passes between a page, its worker and the worklet. */
import type { MessageKind, Options, Status } from "./types.ts";

/** The frames in each buffer of a live player. After its interleaved samples comes the count of dropouts. */
export const BLOCK = 256;

export interface Setup extends Pick<Options, "files" | "sounds"> {
  wasm: WebAssembly.Module;
  sampleRate: number;
  channels: number;
  seed: number;
  timeout: number;
  latency?: number;
  /** To the worklet, if it is live. */
  port?: MessagePort;
}

export interface Call {
  id: number;
  name: string;
  args: unknown[];
}

export type FromWorker =
  | { kind: "reply"; id: number; value?: unknown; problem?: string }
  | { kind: MessageKind; text: string }
  | { kind: "event"; name: string; values: (number | string)[]; frame: number }
  | { kind: "midi"; bytes: Uint8Array; frame: number }
  | { kind: "status"; status: Status; delay: number };
