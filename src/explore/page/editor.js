// The editor: a plain text area over a backdrop that colours its text and marks faults and clashes.

import { find, make } from "./dom.js";

/** @import { Fault } from "./client.js" */

const TOKEN = /(\/\/.*|\b(?:real|int|bool|const|for|in|step|and|or|not|minimize|maximize)\b)/;

export class Editor {
  area = find("#source", HTMLTextAreaElement);
  #backdrop = find("#backdrop", HTMLElement);
  #message = find("#fault", HTMLButtonElement);
  /** @type {Fault | undefined} */
  #fault;

  /** @param {() => void} onEdit */
  constructor(onEdit) {
    this.area.oninput = () => {
      this.showFault(undefined);
      onEdit();
    };
    this.#message.onclick = () => this.#goToFault();
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.showFault(undefined);
  }

  /** @param {Fault | undefined} fault */
  showFault(fault) {
    this.#fault = fault;
    const lines = document.createDocumentFragment();
    this.text.split("\n").forEach((line, index) => {
      lines.append(index + 1 === fault?.line ? marked(line, fault.column ?? 1) : coloured(line));
    });
    this.#backdrop.replaceChildren(lines);
    this.area.ariaInvalid = String(Boolean(fault));
    this.#message.hidden = !fault;
    if (!fault) return;
    const place = fault.line ? `Line ${fault.line}, column ${fault.column}: ` : "";
    this.#message.textContent = `${place}${fault.message}\n${fault.help ?? ""}`.trim();
    this.#backdrop.querySelector("mark")?.scrollIntoView({ block: "nearest" });
  }

  /** @param {number[]} lines Counted from 1. */
  showClash(lines) {
    this.#backdrop.querySelectorAll(".clashing").forEach((line) => line.classList.remove("clashing"));
    lines.forEach((line) => this.#backdrop.children[line - 1]?.classList.add("clashing"));
  }

  #goToFault() {
    const lines = this.text.split("\n").slice(0, this.#fault?.line ?? 1);
    const start = [...(lines.pop() ?? "")].slice(0, (this.#fault?.column ?? 1) - 1).join("");
    const offset = [...lines, start].join("\n").length;
    this.area.focus();
    this.area.setSelectionRange(offset, offset);
  }
}

/** @param {string} text */
function coloured(text) {
  const line = make("div");
  text.split(TOKEN).forEach((part, index) => {
    line.append(index % 2 ? make("span", part, part.startsWith("//") ? "comment" : "keyword") : part);
  });
  return line;
}

/**
 * A line with the word at a column marked.
 * @param {string} text
 * @param {number} column In characters, from 1.
 */
function marked(text, column) {
  const before = [...text].slice(0, column - 1).join("");
  const rest = text.slice(before.length);
  const word = rest.match(/^([\p{L}\p{N}_]+|.)/u)?.[0] ?? " ";
  const line = make("div", before, "faulty");
  line.append(make("mark", word), rest.slice(word.length));
  return line;
}
