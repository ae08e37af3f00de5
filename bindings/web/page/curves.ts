/** What the page needs of the pane in which lines are drawn and dragged. */
import type { EditorView } from "@codemirror/view";
import type { Options, Playhead } from "../module/types.ts";

export interface CurvesOptions {
  parent: HTMLElement;
  editor: EditorView;
  /** The sounds and files that the script may use. */
  resources(): Pick<Options, "files" | "sounds">;
  /** A drag has changed the editor's text, which should be heard. */
  onEdit(): void;
  download(name: string, contents: BlobPart): void;
}

export interface Curves {
  /** Runs the editor's text, unheard, and draws its lines. Until the first call, nothing is run or drawn. */
  refresh(): Promise<void>;
  /** Takes the drawings away. */
  clear(): void;
  showPlayheads(playheads: Playhead[]): void;
}
