// The controls of one variable: typed bounds, a slider with its zoom, and a list to pick from.

import { find, make } from "./dom.js";
import { Scale } from "./scale.js";
import { SIDES, Slider } from "./slider.js";

/** @import { Fields, Variable } from "./client.js" */

/** A list this short is shown as buttons, a longer one as a menu. */
const MAX_BUTTONS = 8;
const ZOOM_OUT = 3;

export class Row {
  /** What is on the screen, to skip the rows that a change leaves alone. */
  #shown = "";

  /**
   * @param {Variable} variable
   * @param {Variable} initial The same variable before any step.
   * @param {Scale} scale
   * @param {(action: string, fields?: Fields) => void} act
   * @param {(scale: Scale) => void} onZoom
   */
  constructor(variable, initial, scale, act, onZoom) {
    const template = find("#row", HTMLTemplateElement).content;
    this.root = find(".row", HTMLElement, document.importNode(template, true));
    this.root.ariaLabel = this.#part(".name").textContent = variable.name;
    this.act = act;
    this.slider = new Slider(this.root, variable, scale, (move) => act("move", move));
    for (const side of SIDES) {
      const input = find(`input.${side}`, HTMLInputElement, this.root);
      input.ariaLabel = `${variable.name}, type the ${side} bound`;
      input.onfocus = () => input.select();
      input.onchange = () => {
        act("move", { side, value: input.value });
        input.value = input.defaultValue;
      };
    }
    const zoom = (/** @type {Scale} */ scale) => {
      this.slider.zoom(scale);
      onZoom(scale);
    };
    this.#tool(".zoom-in", () => zoom(Scale.around(this.slider.variable)));
    this.#tool(".zoom-out", () => zoom(this.slider.scale.widened(ZOOM_OUT)));
    this.#tool(".release", () => act("release"));
    for (const selector of [".slider", ".entry", ".zoom-in", ".zoom-out"]) {
      this.#part(selector).hidden = variable.boolean;
    }
    const choices = variable.boolean ? ["0", "1"] : (initial.values ?? []);
    const isShort = choices.length > 1 && choices.length <= MAX_BUTTONS;
    this.buttons = isShort ? choices.map((value) => this.#button(value, variable.boolean)) : [];
    this.menu = make("select");
    this.menu.ariaLabel = `${variable.name}, pick a value`;
    this.menu.onchange = () => act("pick", { value: this.menu.value });
    this.#part(".choices").append(...this.buttons, this.menu);
  }

  /**
   * @param {Variable} variable
   * @param {boolean} isRestricted Whether some step is on this variable.
   */
  show(variable, isRestricted) {
    const shown = JSON.stringify([variable, isRestricted]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.slider.show(variable);
    for (const side of SIDES) {
      const bound = variable[side];
      const [closed, open, infinity] = side === "lower" ? ["[", "(", "−∞"] : ["]", ")", "∞"];
      const input = find(`input.${side}`, HTMLInputElement, this.root);
      input.value = input.defaultValue = bound?.text ?? infinity;
      this.#part(`.bracket.${side}`).textContent = bound && !bound.open ? closed : open;
    }
    const truth = variable.solutions.at(-1) ? "= true" : "= false";
    this.#part(".found").textContent = variable.solution && variable.boolean ? truth : variable.solution;
    find(".release", HTMLButtonElement, this.root).disabled = !isRestricted;
    this.#showChoices(variable.values ?? [], isRestricted);
  }

  /**
   * @param {string[]} values
   * @param {boolean} isRestricted
   */
  #showChoices(values, isRestricted) {
    for (const button of this.buttons) {
      const isLeft = values.includes(button.value);
      // A pick replaces the variable's own steps, so those rule nothing out.
      button.disabled = !isLeft && !isRestricted;
      button.ariaPressed = String(isLeft && values.length === 1);
    }
    // After a pick the menu stays, so that the pick can be changed.
    const wasPicked = isRestricted && values.length === 1 && this.menu.value === values[0];
    if (wasPicked) return;
    this.menu.hidden = this.buttons.length > 0 || values.length < 2;
    const prompt = Object.assign(new Option(`${values.length} values`, "", true, true), { disabled: true });
    this.menu.replaceChildren(prompt, ...values.map((value) => new Option(value)));
  }

  /**
   * @param {string} value
   * @param {boolean} isBoolean
   */
  #button(value, isBoolean) {
    const button = Object.assign(make("button", isBoolean ? String(value === "1") : value), { value });
    button.onclick = () => this.act(button.ariaPressed === "true" ? "release" : "pick", { value });
    return button;
  }

  /**
   * @param {string} selector
   * @param {() => void} onClick
   */
  #tool(selector, onClick) {
    const button = this.#part(selector);
    button.ariaLabel = button.title;
    button.onclick = onClick;
  }

  /** @param {string} selector */
  #part(selector) {
    return find(selector, HTMLElement, this.root);
  }
}
