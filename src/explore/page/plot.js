// The plot of two variables. It is an SVG that needs no style sheet, so it is saved as it is shown.

import { ask } from "./client.js";
import { download, find, make } from "./dom.js";
import { label } from "./scale.js";

/** @import { Paving, Variable } from "./client.js" */
/** @import { Scale } from "./scale.js" */
/** @typedef {{variable: Variable, scale: Scale}} Axis */

const [WIDTH, HEIGHT, LEFT, TOP, SIZE] = [440, 452, 62, 16, 360];
const BOTTOM = TOP + SIZE;
const COLOURS = { excluded: "#f1f0ea", undecided: "#e9b23c", proved: "#4ba076", solution: "#6b3fc4" };
/** A cell is drawn at least this wide, so that points and lines show. */
const THINNEST = 2;
const FEW_CELLS = 16;
/** The milliseconds without a change after which the plot follows. */
const REST = 150;

export class Plot {
  #root = find("#plot", HTMLElement);
  #menus = [find("#x-axis", HTMLSelectElement), find("#y-axis", HTMLSelectElement)];
  #save = find("#save-plot", HTMLButtonElement);
  /** The number of the latest picture that was asked for. */
  #wanted = 0;

  /**
   * @param {(index: number) => Axis} axisOf
   * @param {(error: Error) => void} onError
   */
  constructor(axisOf, onError) {
    this.axisOf = axisOf;
    this.onError = onError;
    this.#menus.forEach((menu) => (menu.onchange = () => this.refresh()));
    this.#save.onclick = () => {
      const picture = new XMLSerializer().serializeToString(find("svg", SVGElement, this.#root));
      download("plot.svg", "image/svg+xml", picture);
    };
  }

  /** @param {Variable[]} variables */
  offer(variables) {
    const numeric = [...variables.entries()].filter(([, variable]) => !variable.boolean);
    this.#menus.forEach((menu, axis) => {
      menu.replaceChildren();
      numeric.forEach(([index, { name }]) => menu.add(new Option(name, String(index))));
      menu.selectedIndex = axis;
    });
    this.#showText("");
  }

  /** Marks the picture as out of date, and drops any that is on its way. */
  expire() {
    this.#root.ariaBusy = "true";
    return ++this.#wanted;
  }

  refresh() {
    const own = this.expire();
    setTimeout(() => own === this.#wanted && this.#draw(own).catch(this.onError), REST);
  }

  /** @param {number} own */
  async #draw(own) {
    const chosen = this.#menus.map((menu) => menu.value);
    if (chosen.includes("") || chosen[0] === chosen[1]) {
      return this.#showText("A plot needs two different numeric variables.");
    }
    const [x, y] = chosen.map(Number).map((index) => {
      const { variable, scale } = this.axisOf(index);
      return { index, variable, scale: scale.widened(1.08) };
    });
    const [across, up] = [x, y].map(({ index, scale }) => ({ variable: index, ...scale }));
    const paving = await ask("plot", { x: across, y: up });
    if (own !== this.#wanted) return;
    this.#root.replaceChildren(picture(paving, x, y));
    this.#root.ariaBusy = "false";
    this.#save.disabled = false;
  }

  /** @param {string} text */
  #showText(text) {
    this.#root.replaceChildren(make("p", text, "hint"));
    this.#root.ariaBusy = "false";
    this.#save.disabled = true;
  }
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, String(value)));
  element.append(...children);
  return element;
}

/**
 * @param {Paving} paving
 * @param {Axis} x
 * @param {Axis} y
 */
function picture(paving, x, y) {
  const across = (/** @type {number} */ value) => LEFT + SIZE * x.scale.share(value);
  const up = (/** @type {number} */ value) => BOTTOM - SIZE * y.scale.share(value);
  const region = (/** @type {"proved" | "undecided"} */ kind) => {
    const boxes = paving[kind].map(([left, right, low, high]) => {
      const [a, b] = thickened(across(left), across(right));
      const [c, d] = thickened(up(high), up(low));
      return `M${a} ${c}H${b}V${d}H${a}z`;
    });
    // A few specks are easily missed. Only what is undecided may be drawn larger than it is.
    const rim = kind === "undecided" && boxes.length <= FEW_CELLS ? 5 : 0;
    const outline = { stroke: COLOURS[kind], "stroke-width": rim, "stroke-linejoin": "round" };
    return shape("path", { class: kind, fill: COLOURS[kind], ...outline, d: boxes.join("") });
  };
  const solutions = x.variable.solutions
    .map((value, index) => [across(value), up(y.variable.solutions[index])])
    .filter(([a, b]) => a > LEFT && a < LEFT + SIZE && b > TOP && b < BOTTOM)
    .map(([a, b]) => diamond(a, b));
  const grid = [
    ...x.scale.ticks().map((at) => `M${across(at)} ${TOP}v${SIZE + 4}`),
    ...y.scale.ticks().map((at) => `M${LEFT - 4} ${up(at)}h${SIZE + 4}`),
  ];
  const title = { "font-weight": "bold", "font-size": 13, "text-anchor": "middle" };
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", fill: "#3d4842", "font-family": "sans-serif", "font-size": 11 },
    shape("title", {}, `Where ${x.variable.name} and ${y.variable.name} have solutions`),
    shape("rect", { width: WIDTH, height: HEIGHT, fill: "#fff" }),
    shape("rect", { x: LEFT, y: TOP, width: SIZE, height: SIZE, fill: COLOURS.excluded }),
    region("undecided"),
    region("proved"),
    shape("path", { d: grid.join(""), stroke: "#1e2823", "stroke-opacity": 0.12 }),
    ...solutions,
    ...x.scale.ticks().map((at) => shape("text", { x: across(at), y: BOTTOM + 17, "text-anchor": "middle" }, label(at))),
    ...y.scale.ticks().map((at) => shape("text", { x: LEFT - 8, y: up(at) + 4, "text-anchor": "end" }, label(at))),
    shape("text", { ...title, x: LEFT + SIZE / 2, y: BOTTOM + 36 }, x.variable.name),
    shape("text", { ...title, transform: `translate(18 ${TOP + SIZE / 2}) rotate(-90)` }, y.variable.name),
    ...legend(),
    shape("text", { x: LEFT + SIZE, y: TOP - 4, "text-anchor": "end" }, paving.complete ? "" : "refined as far as the limit allows"),
  );
}

/**
 * @param {number} from
 * @param {number} to
 */
function thickened(from, to) {
  const margin = Math.max(0, THINNEST - (to - from)) / 2;
  return [(from - margin).toFixed(2), (to + margin).toFixed(2)];
}

/**
 * @param {number} x
 * @param {number} y
 */
function diamond(x, y) {
  return shape("path", { d: `M${x} ${y - 7}l7 7-7 7-7-7z`, fill: COLOURS.solution, stroke: "#fff", "stroke-width": 1.5 });
}

function legend() {
  return Object.entries(COLOURS).flatMap(([name, fill], index) => {
    const [x, y] = [LEFT + 95 * index, HEIGHT - 18];
    const swatch = shape("rect", { x, y: y - 6, width: 12, height: 12, rx: 2, fill, stroke: "#0002" });
    return [name === "solution" ? diamond(x + 6, y) : swatch, shape("text", { x: x + 18, y: y + 4 }, name)];
  });
}
