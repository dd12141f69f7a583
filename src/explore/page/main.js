// The page as a whole. The server holds the session; each of its replies is a view to show.

import { Queue, ask } from "./client.js";
import { download, find, make } from "./dom.js";
import { Editor } from "./editor.js";
import { Plot } from "./plot.js";
import { Row } from "./row.js";
import { Scale } from "./scale.js";

/** @import { Fault, Fields, Variable, View } from "./client.js" */

/** The most rows on the page. The filter reaches the others. */
const MAX_ROWS = 200;
/** The milliseconds after which work shows, and offers to be cancelled. */
const NOTICEABLE = 250;
const ADVICE = {
  eliminate: "Move a bound inward to choose. The other domains follow.",
  probe: "Move a bound inward to test it. It only crosses what is proved empty.",
};

const part = (/** @type {string} */ id) => find(`#${id}`, HTMLElement);
const filter = find("#filter", HTMLInputElement);
const mode = () => (find("#probe", HTMLInputElement).checked ? "probe" : "eliminate");

/**
 * @typedef {object} Session
 * @property {string} text
 * @property {View} view
 * @property {Variable[]} initial
 * @property {Scale[]} scales
 * @property {Map<number, Row>} rows Made when they are first shown.
 */
/** @type {Session} */
let session = open("", { variables: [], steps: [], undoable: false, note: "", warning: false, clash: [] });
/** @type {ReturnType<typeof setTimeout> | undefined} */
let busyTimer;

const editor = new Editor(showEdited);
const queue = new Queue(showBusy, showError);
const plot = new Plot((index) => ({ variable: session.view.variables[index], scale: session.scales[index] }), showError);

/**
 * @param {string} text
 * @param {View} view
 * @returns {Session}
 */
function open(text, view) {
  return { text, view, initial: view.variables, scales: view.variables.map(Scale.around), rows: new Map() };
}

function load() {
  const text = editor.text;
  plot.expire();
  queue.push("load", { text }, (/** @type {View | {fault: Fault}} */ reply) => {
    if ("fault" in reply) {
      if (text === editor.text) editor.showFault(reply.fault);
      showNote("The system could not be read, so the session stays as it was.", true);
      return plot.refresh();
    }
    session = open(text, reply);
    filter.value = "";
    plot.offer(reply.variables);
    layOutRows();
    show(reply);
    plot.refresh();
  });
}

/**
 * Changes the session.
 * @param {string} action
 * @param {Fields} [fields]
 */
function act(action, fields = {}) {
  queue.push(action, { mode: mode(), ...fields }, (/** @type {View} */ view) => {
    show(view);
    if (fields.dragging) plot.expire();
    else plot.refresh();
  });
}

/** @param {number} index */
function rowOf(index) {
  const { rows, view, initial, scales } = session;
  const row =
    rows.get(index) ??
    new Row(
      view.variables[index],
      initial[index],
      scales[index],
      (action, fields) => act(action, { variable: index, ...fields }),
      (scale) => {
        scales[index] = scale;
        plot.refresh();
      },
    );
  rows.set(index, row);
  return row;
}

function layOutRows() {
  const { variables } = session.view;
  const wanted = filter.value.trim().toLowerCase();
  const matches = [...variables.keys()].filter((index) => variables[index].name.toLowerCase().includes(wanted));
  const shown = matches.slice(0, MAX_ROWS);
  part("rows").replaceChildren(...shown.map((index) => rowOf(index).root));
  const count = `${shown.length} of ${variables.length} variables are shown. The filter finds the others.`;
  part("count").textContent = shown.length < variables.length ? count : "";
  showRows();
}

function showRows() {
  const { variables, steps } = session.view;
  const restricted = new Set(steps.map((step) => step.variable));
  for (const [index, row] of session.rows) {
    if (row.root.isConnected) row.show(variables[index], restricted.has(index));
  }
}

/** @param {View} view */
function show(view) {
  session.view = view;
  showRows();
  const steps = view.steps.map((step) => make("li", step.text, step.probed ? "probed" : ""));
  const lines = view.clash.flatMap((cause) => cause.line ?? []);
  const clashing = view.clash.flatMap((cause) => cause.step ?? []);
  clashing.forEach((index) => steps[index]?.classList.add("clashing"));
  part("steps").replaceChildren(...steps);
  editor.showClash(editor.text === session.text ? lines : []);
  const causes = [...lines.map((line) => `line ${line}`), ...clashing.map((index) => `step ${index + 1}`)];
  const listed = causes.length > 8 ? [...causes.slice(0, 8), "more"] : causes;
  const clash = causes.length ? ` See ${new Intl.ListFormat("en").format(listed)}.` : "";
  showNote(view.note + clash, view.warning);
  find("#undo", HTMLButtonElement).disabled = !view.undoable;
  showEdited();
}

/**
 * @param {string} text
 * @param {boolean} isWarning
 */
function showNote(text, isWarning) {
  part("note").textContent = text;
  part("status").classList.toggle("warning", isWarning);
}

/** @param {Error} error */
function showError({ message }) {
  showNote(message.charAt(0).toUpperCase() + message.slice(1), true);
}

function showEdited() {
  const isEdited = editor.text !== session.text;
  part("edited").textContent = isEdited ? "Edited. Ctrl+Enter applies it." : "";
  part("load").classList.toggle("primary", isEdited);
}

/** @param {boolean} isBusy */
function showBusy(isBusy) {
  part("rows").ariaBusy = String(isBusy);
  part("cancel").hidden = true;
  clearTimeout(busyTimer);
  if (isBusy) busyTimer = setTimeout(() => (part("cancel").hidden = false), NOTICEABLE);
}

function showAdvice() {
  part("advice").textContent = ADVICE[mode()];
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  const isCommand = (event.ctrlKey || event.metaKey) && !event.shiftKey;
  const isTyping = event.target === editor.area || event.target === filter;
  if (event.key === "Escape") return queue.cancel();
  if (isCommand && event.key === "Enter") load();
  else if (isCommand && event.key === "z" && !isTyping) act("undo");
  else if (event.key === "/" && !isTyping && !(event.target instanceof HTMLInputElement)) filter.focus();
  else return;
  event.preventDefault();
}

/** @param {{documents: {name: string, text: string}[]}} start */
function offer({ documents }) {
  const menu = find("#documents", HTMLSelectElement);
  menu.append(...documents.map(({ name }) => new Option(name)));
  let chosen = 0;
  const choose = () => {
    // Each document keeps its edits while another is shown.
    if (editor.text) documents[chosen].text = editor.text;
    chosen = menu.selectedIndex;
    editor.text = documents[chosen].text;
    load();
  };
  menu.onchange = choose;
  editor.text = "";
  choose();
}

part("load").onclick = load;
part("undo").onclick = () => act("undo");
part("solve").onclick = () => act("solve");
part("cancel").onclick = () => queue.cancel();
part("save").onclick = () => queue.push("save", {}, ({ text }) => download("session.bw", "text/plain", text));
part("eliminate").onchange = part("probe").onchange = showAdvice;
filter.oninput = layOutRows;
document.onkeydown = shortcut;
showAdvice();
ask("start").then(offer).catch(showError);
