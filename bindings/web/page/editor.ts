/** The Lua editor. */
import { acceptCompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import {
  bracketMatching, HighlightStyle, indentOnInput, indentUnit, StreamLanguage, syntaxHighlighting,
} from "@codemirror/language";
import { lua } from "@codemirror/legacy-modes/mode/lua";
import { setDiagnostics } from "@codemirror/lint";
import { Compartment, Transaction } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { helpExtension } from "./help.ts";

/** The name under which every script is loaded, and which its errors give. */
export const SCRIPT = "sketch.lua";

const undoable = new Compartment();
const colours = HighlightStyle.define([
  { tag: tags.keyword, color: "var(--keyword)" },
  { tag: tags.string, color: "var(--string)" },
  { tag: tags.number, color: "var(--accent)" },
  { tag: tags.comment, color: "var(--muted)" },
]);

export function createEditor(parent: HTMLElement, onChange: () => void): EditorView {
  return new EditorView({
    parent,
    extensions: [
      undoable.of(history()), lineNumbers(), EditorView.lineWrapping, indentUnit.of("    "), indentOnInput(),
      StreamLanguage.define(lua), syntaxHighlighting(colours), bracketMatching(), closeBrackets(), helpExtension,
      keymap.of([{ key: "Tab", run: acceptCompletion }, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
      EditorView.contentAttributes.of({ "aria-label": "Lua script" }),
      EditorView.updateListener.of(({ transactions }) => {
        if (transactions.some((each) => each.docChanged && !each.annotation(Transaction.remote))) onChange();
      }),
    ],
  });
}

/** Shows another script. That is not an edit, and undo cannot bring the last one back over it. */
export function replaceText(editor: EditorView, text: string): void {
  editor.dispatch({
    changes: { from: 0, to: editor.state.doc.length, insert: text },
    selection: { anchor: 0 },
    scrollIntoView: true,
    annotations: Transaction.remote.of(true),
    effects: undoable.reconfigure([]),
  });
  editor.dispatch({ effects: undoable.reconfigure(history()) });
  markError(editor);
}

/** Marks the line that the message names. With no message, takes the mark away. */
export function markError(editor: EditorView, message = ""): void {
  const { doc } = editor.state;
  const number = Number(/\bsketch\.lua:(\d+):/.exec(message)?.[1]);
  if (message && !number) return;
  const lines = number ? [doc.line(Math.min(number, doc.lines))] : [];
  editor.dispatch(setDiagnostics(editor.state, lines.map(({ from, to, text }) => (
    { from: to - Math.min(to - from, text.trimStart().length), to, severity: "error", message }
  ))));
}
