// Talking to the server. Changes go one at a time and in order, and of the moves of a drag that
// wait their turn only the last is sent.

/**
 * @typedef {"lower" | "upper"} Side
 * @typedef {{at: number, text: string, open: boolean, hard: boolean}} Bound
 * @typedef {object} Variable
 * @property {string} name
 * @property {boolean} boolean Its values are "0" and "1".
 * @property {Bound | null} lower
 * @property {Bound | null} upper
 * @property {number | null} step
 * @property {string[] | null} values What is left, if it can be listed.
 * @property {number[]} solutions Its value in each known solution.
 * @property {string | null} solution Its value in the latest, to be read.
 * @typedef {object} View
 * @property {Variable[]} variables
 * @property {{text: string, variable: number, probed: boolean}[]} steps
 * @property {boolean} undoable
 * @property {string} note
 * @property {boolean} warning
 * @property {{line?: number, step?: number}[]} clash
 * @typedef {{message: string, line?: number, column?: number, help?: string}} Fault
 * @typedef {{proved: number[][], undecided: number[][], complete: boolean}} Paving
 * @typedef {Record<string, unknown>} Fields
 */

const page = crypto.randomUUID();

/**
 * @param {string} action
 * @param {Fields} [fields]
 * @returns {Promise<any>}
 */
export async function ask(action, fields = {}) {
  const response = await fetch(`api/${action}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ page, ...fields }),
  }).catch(() => {
    throw new Error("the server does not answer: is boxwood explore still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export class Queue {
  /** @type {{action: string, fields: Fields, then: (reply: any) => void}[]} */
  #waiting = [];
  #isBusy = false;

  /**
   * @param {(isBusy: boolean) => void} onBusy
   * @param {(error: Error) => void} onError
   */
  constructor(onBusy, onError) {
    this.onBusy = onBusy;
    this.onError = onError;
  }

  /**
   * @param {string} action
   * @param {Fields} fields
   * @param {(reply: any) => void} then
   */
  push(action, fields, then) {
    const last = this.#waiting.at(-1);
    if (fields.gesture && last?.fields.gesture === fields.gesture) this.#waiting.pop();
    this.#waiting.push({ action, fields, then });
    if (!this.#isBusy) this.#drain();
  }

  cancel() {
    this.#waiting = [];
    ask("cancel").catch(this.onError);
  }

  async #drain() {
    this.onBusy((this.#isBusy = true));
    for (let next; (next = this.#waiting.shift()); ) {
      await ask(next.action, next.fields).then(next.then).catch(this.onError);
    }
    this.onBusy((this.#isBusy = false));
  }
}
