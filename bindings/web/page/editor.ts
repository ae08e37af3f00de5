/** The Lua editor. */
import { acceptCompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import {
  bracketMatching, HighlightStyle, indentOnInput, indentUnit, StreamLanguage, syntaxHighlighting,
} from "@codemirror/language";
import { lua } from "@codemirror/legacy-modes/mode/lua";
import { setDiagnostics } from "@codemirror/lint";
import { EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { helpExtension } from "./help.ts";

/** The name under which every script is loaded, and which its errors give. */
export const SCRIPT = "sketch.lua";

const colours = HighlightStyle.define([
  { tag: tags.keyword, color: "var(--keyword)" },
  { tag: tags.string, color: "var(--string)" },
  { tag: tags.number, color: "var(--accent)" },
  { tag: tags.comment, color: "var(--muted)" },
]);

/** Each script has a state of its own, so undo cannot bring the last one back over it. */
export function stateOf(doc: string, onChange: () => void): EditorState {
  return EditorState.create({
    doc,
    extensions: [
      history(), lineNumbers(), EditorView.lineWrapping, indentUnit.of("    "), indentOnInput(),
      StreamLanguage.define(lua), syntaxHighlighting(colours), bracketMatching(), closeBrackets(), helpExtension,
      keymap.of([{ key: "Tab", run: acceptCompletion }, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
      EditorView.contentAttributes.of({ "aria-label": "Lua script" }),
      EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
    ],
  });
}

/** Marks the line that the message names. With no message, takes the mark away. */
export function markError(editor: EditorView, message = ""): void {
  const { doc } = editor.state;
  const number = Number(/\bsketch\.lua:(\d+):/.exec(message)?.[1]);
  if (message && !number) return;
  const lines = number ? [doc.line(Math.min(number, doc.lines))] : [];
  editor.dispatch(setDiagnostics(editor.state, lines.map(({ to, text }) => (
    { from: to - text.trimStart().length, to, severity: "error", message }
  ))));
}
