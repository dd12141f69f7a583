// Times slider moves on a system of 100 variables, from the request to the parsed reply.
//
//     node tests/browser/time-slider.js target/release/boxwood

import { launch } from "./launch.js";

/** A chain of stages, in which a move at the head changes every later stage. */
const SYSTEM = `
  real level[50] in [0, 1000], gain[50] in [1, 1.02];
  level[1] in [10, 100];
  for i in 1..49 { level[i + 1] == level[i] * gain[i] + 1; }
  level[50] * gain[50] <= 150;`;
const MOVES = 200;

const { url, stop } = await launch(process.argv[2] ?? "target/release/boxwood");

/**
 * @param {string} action
 * @param {object} fields
 * @returns {Promise<any>}
 */
async function ask(action, fields) {
  const body = JSON.stringify({ page: "timing", ...fields });
  const headers = { "Content-Type": "application/json" };
  return (await fetch(`${url}api/${action}`, { method: "POST", headers, body })).json();
}

for (const [name, mode, from, to] of /** @type {const} */ ([
  ["eliminate", "eliminate", 11, 99],
  ["eliminate, past the last consistent place", "eliminate", 101, 120],
  ["probe", "probe", 11, 99],
])) {
  const { variables } = await ask("load", { text: SYSTEM });
  /** @type {number[]} */
  const times = [];
  for (let move = 0; move < MOVES; move++) {
    const value = (from + ((to - from) * move) / MOVES).toFixed(2);
    const start = performance.now();
    await ask("move", { variable: 0, side: "lower", mode, value, gesture: 1, dragging: true });
    times.push(performance.now() - start);
  }
  times.sort((a, b) => a - b);
  const [median, slow] = [0.5, 0.95].map((share) => times[share * MOVES].toFixed(1));
  console.log(`${variables.length} variables, ${name}: median ${median} ms, 95% within ${slow} ms`);
}
stop();
