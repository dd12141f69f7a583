// Starts the explorer for a test or a measurement.

import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

/**
 * @param {string} binary
 * @param {string[]} flags
 */
export async function launch(binary, ...flags) {
  const server = spawn(binary, ["explore", "--no-open", ...flags], { stdio: ["ignore", "pipe", "ignore"] });
  process.on("exit", () => server.kill());
  for await (const url of createInterface(server.stdout)) return { url, stop: () => server.kill() };
  throw new Error(`${binary} printed no address`);
}
