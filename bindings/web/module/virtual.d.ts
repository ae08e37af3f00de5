/** The modules that build.mjs supplies. */

declare module "examples" {
  const examples: { group: "Guide" | "Pieces"; title: string; text: string }[];
  export default examples;
}

declare module "*.lua" {
  const text: string;
  export default text;
}

declare module "*.css";

declare module "emscripten" {
  /** wasm.mk exports the functions that are listed here. */
  export interface Exports {
    memory: WebAssembly.Memory;
    malloc(size: number): number;
    free(block: number): void;
    web_new(sr: number, inputs: number, outputs: number, seed: number, timeout: number, isLive: number): number;
    web_list_controls(p: number): void;
    web_drain(p: number): void;
    web_set_value(index: number, text: number, value: number): void;
    web_emit(p: number, name: number, count: number): number;
    ll_player_error(p: number): number;
    ll_player_load(p: number, name: number, text: number, size: number): number;
    ll_player_unload(p: number, name: number): number;
    ll_player_eval(p: number, code: number): number;
    ll_player_add_sound(p: number, name: number, samples: number, frames: number, width: number, sr: number): number;
    ll_player_remove_sound(p: number, name: number): number;
    ll_player_update(p: number, seconds: number): number;
    ll_player_control(p: number, name: number): number;
    ll_player_save(p: number, size: number): number;
    ll_player_restore(p: number, bytes: number, size: number): number;
    ll_player_set(p: number, offset: number, control: number, value: number): number;
    ll_player_midi(p: number, offset: number, bytes: number, size: number): number;
    ll_player_transport(p: number, offset: number, playing: number, beat: number, bpm: number): number;
    ll_player_bar(p: number, offset: number, beats: number): number;
    ll_player_process_interleaved(p: number, input: number, output: number, frames: number): void;
  }

  type Receiver = (instance: WebAssembly.Instance) => void;
  const start: (hooks: { instantiateWasm(imports: WebAssembly.Imports, receive: Receiver): object }) => Promise<object>;
  export default start;
}
