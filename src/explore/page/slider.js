// A slider with two handles. A handle shows where the server put the bound, never where the
// pointer is; the stretch between the two is hatched.

import { find, make } from "./dom.js";
import { label, snap } from "./scale.js";

/** @import { Side, Variable } from "./client.js" */
/** @import { Scale } from "./scale.js" */
/** @typedef {{side: Side, value: string, gesture?: number, dragging?: boolean}} Move */

/** @type {Side[]} */
export const SIDES = ["lower", "upper"];
/** About how many places a drag can stop at, and how many presses of an arrow cross the track. */
const DRAG_PLACES = 500;
const KEY_PLACES = 100;
/** @type {Record<string, number>} */
const KEYS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 };

let gestures = 0;

export class Slider {
  /**
   * @param {HTMLElement} root
   * @param {Variable} variable
   * @param {Scale} scale
   * @param {(move: Move) => void} onMove
   */
  constructor(root, variable, scale, onMove) {
    this.variable = variable;
    this.scale = scale;
    this.onMove = onMove;
    const part = (/** @type {string} */ selector) => find(selector, HTMLElement, root);
    this.track = part(".track");
    this.band = part(".band");
    this.slice = part(".slice");
    this.marks = part(".marks");
    this.ticks = part(".ticks");
    this.handles = { lower: part(".handle.lower"), upper: part(".handle.upper") };
    /** @type {{side: Side, gesture: number, grip: number, target?: number} | undefined} */
    this.drag = undefined;
    for (const side of SIDES) {
      const handle = this.handles[side];
      handle.ariaLabel = `${variable.name}, ${side} bound`;
      handle.onpointerdown = (event) => this.#grab(side, event);
      handle.onpointermove = (event) => this.#pull(event);
      handle.onlostpointercapture = () => this.#drop();
      handle.onkeydown = (event) => this.#press(side, event);
    }
    this.zoom(scale);
  }

  /** @param {Scale} scale */
  zoom(scale) {
    this.scale = scale;
    const isWhole = Number.isInteger(this.variable.step);
    const ticks = scale.ticks().filter((at) => !isWhole || Number.isInteger(at));
    this.ticks.replaceChildren(...ticks.map((at) => this.#put(make("span", label(at)), at)));
    this.show(this.variable);
  }

  /** @param {Variable} variable */
  show(variable) {
    this.variable = variable;
    for (const side of SIDES) {
      const bound = variable[side];
      const handle = this.#put(this.handles[side], this.#at(side));
      const firmness = bound?.hard ? "hard" : "soft";
      handle.className = `handle ${side} ${bound ? firmness : "unbounded"}`;
      handle.title = handle.ariaValueText = bound ? `${bound.text}, ${firmness}` : "unbounded";
      handle.ariaValueNow = String(this.#at(side));
      handle.ariaValueMin = String(this.scale.from);
      handle.ariaValueMax = String(this.scale.to);
    }
    this.#stretch(this.band, this.#at("lower"), this.#at("upper"));
    this.marks.replaceChildren(...variable.solutions.map((at) => this.#put(make("i"), at)));
    this.#hatch();
  }

  /**
   * Where a handle stands: at its bound, or at the end of the track.
   * @param {Side} side
   */
  #at(side) {
    return this.variable[side]?.at ?? (side === "lower" ? this.scale.from : this.scale.to);
  }

  /**
   * @param {HTMLElement} element
   * @param {number} value
   */
  #put(element, value) {
    element.style.left = `${100 * this.scale.share(value)}%`;
    return element;
  }

  /**
   * @param {HTMLElement} element
   * @param {number} a
   * @param {number} b
   */
  #stretch(element, a, b) {
    const share = Math.abs(this.scale.share(a) - this.scale.share(b));
    this.#put(element, Math.min(a, b)).style.width = `${100 * share}%`;
  }

  #hatch() {
    const { side, target } = this.drag ?? {};
    this.slice.hidden = target === undefined;
    if (side && target !== undefined) this.#stretch(this.slice, this.#at(side), target);
  }

  /**
   * @param {Side} side
   * @param {PointerEvent} event
   */
  #grab(side, event) {
    if (event.button !== 0) return;
    const { left, width } = this.track.getBoundingClientRect();
    const grip = event.clientX - left - width * this.scale.share(this.#at(side));
    this.drag = { side, gesture: ++gestures, grip };
    this.handles[side].setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  #pull(event) {
    if (!this.drag) return;
    const { left, width } = this.track.getBoundingClientRect();
    const share = Math.min(1, Math.max(0, (event.clientX - this.drag.grip - left) / width));
    const target = snap(this.scale.from + share * this.scale.width, this.scale.unit(DRAG_PLACES));
    if (target === this.drag.target) return;
    this.drag.target = target;
    this.#send(true);
  }

  #drop() {
    this.#send(false);
    this.drag = undefined;
    this.#hatch();
  }

  /** @param {boolean} dragging */
  #send(dragging) {
    if (this.drag?.target === undefined) return;
    const { side, gesture, target } = this.drag;
    this.onMove({ side, gesture, dragging, value: String(target) });
    this.#hatch();
  }

  /**
   * @param {Side} side
   * @param {KeyboardEvent} event
   */
  #press(side, event) {
    const unit = this.scale.unit(KEY_PLACES);
    let target;
    if (event.key === "Home") target = this.#at("lower");
    else if (event.key === "End") target = this.#at("upper");
    // The server rounds a discrete bound inward, so even a short stride reaches the next value.
    else if (event.key in KEYS) target = snap(this.#at(side) + KEYS[event.key] * unit, unit);
    else return;
    event.preventDefault();
    this.onMove({ side, value: String(target) });
  }
}
