// The explorer's page in headless Chromium. BOXWOOD and CHROMIUM name the programs, and
// SCREENSHOTS a directory for a picture of the page after each test.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { after, afterEach, beforeEach, test } from "node:test";
import { chromium } from "playwright-core";
import { launch } from "./launch.js";

const { BOXWOOD = "target/debug/boxwood", CHROMIUM, SCREENSHOTS } = process.env;
const server = await launch(BOXWOOD, "--timeout", "60");
const browser = await chromium.launch({
  executablePath: CHROMIUM ?? execSync("command -v chromium || command -v google-chrome").toString().trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
});
const page = await browser.newPage({ viewport: { width: 1440, height: 860 } });
/** @type {string[]} */
const errors = [];
page.on("pageerror", (error) => errors.push(error.message));
page.on("console", (message) => /Content Security/.test(message.text()) && errors.push(message.text()));

const idle = () => page.locator('#rows[aria-busy="false"]').waitFor();
const plotted = () => page.locator('#plot[aria-busy="false"]').waitFor();
const row = (/** @type {string} */ name) => page.getByRole("group", { name, exact: true });
const steps = () => page.locator("#steps li").allTextContents();

/** @param {string} name */
async function bounds(name) {
  await idle();
  return Promise.all(["lower", "upper"].map((side) => row(name).locator(`input.${side}`).inputValue()));
}

/** @param {string} text */
async function enter(text) {
  await page.locator("#source").fill(text);
  await page.keyboard.press("Control+Enter");
  await idle();
}

/** @param {string} name */
async function choose(name) {
  await page.getByLabel("Example").selectOption(name);
  await idle();
}

/**
 * Pulls a handle to a share of its track, and holds it there.
 * @param {string} name
 * @param {string} side
 * @param {number} share
 */
async function pull(name, side, share) {
  const track = await row(name).locator(".track").boundingBox();
  assert(track);
  await row(name).locator(`.handle.${side}`).hover();
  await page.mouse.down();
  await page.mouse.move(track.x + share * track.width + (side === "lower" ? -6 : 6), track.y, { steps: 5 });
  await idle();
}

async function letGo() {
  await page.mouse.up();
  await idle();
}

/** @param {string} name */
async function saved(name) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name }).click()]);
  return readFile(await download.path(), "utf8");
}

beforeEach(async () => {
  await page.goto(server.url);
  await idle();
});

afterEach(async ({ name }) => {
  if (SCREENSHOTS) await plotted().then(() => page.screenshot({ path: `${SCREENSHOTS}/${name}.png` }));
  assert.deepEqual(errors.splice(0), []);
});

after(async () => {
  server.stop();
  await browser.close();
});

test("a drag propagates before it ends, and is undone as one step", async () => {
  await enter("real x in [0, 10], y in [0, 10];\nx + y == 10;");
  await pull("x", "lower", 0.4);
  assert.deepEqual(await bounds("y"), ["0", "6"]);
  await letGo();
  assert.deepEqual(await steps(), ["x >= 4"]);
  assert.match(await saved("Save as .bw"), /x \+ y == 10;\s+x >= 4;/);
  await page.getByRole("button", { name: "Undo" }).click();
  assert.deepEqual(await bounds("y"), ["0", "10"]);
});

test("a drag stops at the last consistent place", async () => {
  await pull("x", "lower", 1);
  await letGo();
  assert(Math.abs(Number((await bounds("x"))[0]) - 0.786) < 0.01);
  assert.match(await page.getByRole("status").innerText(), /last consistent place/);
  assert.equal(await page.locator("#backdrop .clashing").count(), 2);
});

test("a probe is soft across an empty slice, and hard on a solution", async () => {
  await page.getByText("Probe", { exact: true }).click();
  await pull("x", "upper", 0.95);
  await letGo();
  assert.equal(await row("x").locator(".handle.upper").getAttribute("aria-valuetext"), "0.9, soft");
  await pull("x", "upper", 0.6);
  await letGo();
  assert.match((await row("x").locator(".handle.upper").getAttribute("aria-valuetext")) ?? "", /^0\.78615\d*, hard/);
});

test("a syntax error is shown in place, and the session stays", async () => {
  await enter("real width;\nwidht <= 3;");
  assert.equal(await page.locator("#backdrop mark").innerText(), "widht");
  assert.match(await page.locator("#fault").innerText(), /Line 2, column 1.*did you mean `width`/s);
  assert.deepEqual(await bounds("x"), ["-1", "1"]);
});

test("the keyboard moves, types and undoes, also from an unbounded end", async () => {
  await enter("int n in [0, 5]; real t; t >= n;");
  await row("n").locator(".handle.lower").press("ArrowRight");
  assert.deepEqual(await bounds("t"), ["1", "∞"]);
  await row("t").locator("input.upper").fill("7/2");
  await page.keyboard.press("Enter");
  assert.deepEqual(await bounds("n"), ["1", "3"]);
  await page.keyboard.press("Control+z");
  assert.deepEqual(await bounds("n"), ["1", "5"]);
});

test("toggles and lists narrow each other", async () => {
  await choose("Prescription");
  await row("severe").getByRole("button", { name: "true" }).click();
  await row("volume").getByRole("combobox").selectOption("7.5");
  assert.deepEqual(await bounds("times"), ["3", "4"]);
  assert(await row("times").getByRole("button", { name: "2" }).isDisabled());
  assert.deepEqual(await bounds("dose"), ["180", "375"]);
});

test("the filter reaches any variable, and names stay text", async () => {
  await enter('real v[300] in [0, 1], "<b>bold</b>";');
  await page.getByRole("searchbox").fill("BOLD");
  assert.deepEqual(await page.locator("#rows .name").allTextContents(), ["<b>bold</b>"]);
  assert.equal(await page.locator("b").count(), 0);
});

test("long work can be cancelled", async () => {
  await enter("int x, y, z; x^3 + y^3 + z^3 == 114;");
  await page.getByRole("button", { name: "Find a solution" }).click();
  await page.getByRole("button", { name: "Cancel" }).click();
  await idle();
  assert.equal(await page.getByRole("status").innerText(), "Cancelled.");
});

test("the plot is paved, marks a solution and is saved", async () => {
  await choose("Robot arm");
  await pull("y", "upper", 0.8);
  await letGo();
  await page.getByText("Probe", { exact: true }).click();
  await pull("x", "upper", 0.5);
  await letGo();
  await page.getByRole("button", { name: "Find a solution" }).click();
  await idle();
  await plotted();
  const picture = await saved("Save SVG");
  assert.match(picture, /^<svg xmlns=/);
  assert.match(picture, /class="undecided"[^>]* d="M/);
  assert(picture.split("l7 7-7 7").length > 2);
});
