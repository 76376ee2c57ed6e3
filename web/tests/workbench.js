// A real tarski, and its page in the Chromium that is on the PATH or in $CHROMIUM.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const binary = process.env.TARSKI ?? fileURLToPath(new URL("../../target/debug/tarski", import.meta.url));

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-background-networking", "--disable-component-update"],
  });
}

export function shell(...options) {
  return execFileSync(binary, options, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] }).trimEnd();
}

export class Workbench {
  static async open(browser, options, pageOptions) {
    const bench = new Workbench();
    bench.folder = mkdtempSync(join(tmpdir(), "workbench-"));
    const env = { ...process.env, DISPLAY: "", WAYLAND_DISPLAY: "" };
    bench.server = spawn(binary, [...options, "--web"], {
      cwd: bench.folder,
      env,
      stdio: ["ignore", "pipe", "ignore"],
    });
    [bench.address] = await once(createInterface(bench.server.stdout), "line");
    bench.page = await browser.newPage({ viewport: { width: 1500, height: 940 }, ...pageOptions });
    bench.page.setDefaultTimeout(20_000);
    bench.faults = [];
    bench.page.on("pageerror", (error) => bench.faults.push(error.stack));
    bench.page.on("console", (message) => message.type() === "error" && bench.faults.push(message.text()));
    bench.page.on("request", (it) => it.url().includes(new URL(bench.address).origin) || bench.faults.push(it.url()));
    await bench.page.goto(bench.address);
    await bench.idle();
    return bench;
  }

  async close() {
    await this.page.close();
    this.server.kill("SIGINT");
    const [status] = await once(this.server, "exit");
    rmSync(this.folder, { recursive: true });
    assert.deepEqual(this.faults, []);
    assert.equal(status, 0);
  }

  async idle() {
    await this.page.locator('#app[aria-busy="false"]').waitFor({ timeout: 120_000 });
  }

  button(name, within = this.page) {
    return within.getByRole("button", { name, exact: true });
  }

  async click(target, within) {
    await (typeof target === "string" ? this.button(target, within) : target).click();
    await this.idle();
  }

  async tab(name) {
    await this.click(this.page.getByRole("tab", { name }));
  }

  card(name = "q1") {
    return this.page.getByRole("region", { name, exact: true });
  }

  node(name, card) {
    return this.card(card).getByRole("button", { name: new RegExp(`^node ${name}( |$)`) });
  }

  /** The label of the card's edge with this number, from 0. */
  edge(number, card) {
    return this.card(card).locator(".edge text").nth(number);
  }

  /** A point in a card's picture. */
  async spot(x, y, card) {
    const box = await this.card(card).locator(".pattern").boundingBox();
    return { x: box.x + x, y: box.y + y };
  }

  async drag(...ends) {
    const { mouse } = this.page;
    for (const [at, end] of ends.entries()) {
      if (at === 0 && end.boundingBox) await end.scrollIntoViewIfNeeded();
      const box = end.boundingBox ? await end.boundingBox() : { ...end, width: 0, height: 0 };
      await mouse.move(box.x + box.width / 2, box.y + box.height / 2, { steps: 3 });
      await (at === 0 ? mouse.down() : mouse.up());
    }
    await this.idle();
  }

  /** Drags a name out of the palette. */
  drop(name, target) {
    return this.drag(this.button(name, this.page.getByRole("navigation")), target);
  }

  connect(from, target, card) {
    return this.drag(this.node(from, card).locator(".handle"), target);
  }

  async choose(label, value, within = this.page.locator(".inspector")) {
    await within.getByLabel(label, { exact: true }).selectOption(value);
    await this.idle();
  }

  async fill(label, text, within = this.page.locator(".inspector")) {
    await within.getByLabel(label, { exact: true }).fill(text);
    await this.page.keyboard.press("Enter");
    await this.idle();
  }

  async mark(target, mark) {
    await this.click(target);
    await this.click(mark, this.page.locator(".inspector"));
  }

  async type(text, card) {
    await this.card(card).locator("textarea").fill(text);
    await this.idle();
  }

  statement(card) {
    return this.card(card).locator("textarea").inputValue();
  }

  /** The table as the shell prints it with `--format tsv`. */
  table() {
    const lines = (rows) =>
      rows.map((row) =>
        [...row.cells]
          .slice(1)
          .map((cell) => cell.textContent)
          .join("\t"),
      );
    return this.page
      .locator("tr")
      .evaluateAll(lines)
      .then((all) => all.join("\n").trimEnd());
  }

  async openFile(name, content) {
    writeFileSync(join(this.folder, name), content);
    const [chooser] = await Promise.all([this.page.waitForEvent("filechooser"), this.button("Open…").click()]);
    await chooser.setFiles(join(this.folder, name));
    await this.page.waitForTimeout(50);
    await this.idle();
  }

  async download(button) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(button).click()]);
    return readFileSync(await download.path());
  }
}

/** Returns a function that makes a test's body, which is given a fresh workbench. */
export function benches({ before, after }) {
  let browser;
  before(async () => (browser = await launch()));
  after(() => browser.close());
  return (options, body) => async (test) => {
    const bench = await Workbench.open(browser, options);
    try {
      await body(bench, bench.page);
    } finally {
      if (process.env.SCREENSHOTS)
        await bench.page.screenshot({
          path: join(process.env.SCREENSHOTS, `${test.name.replace(/\W+/g, "-").slice(0, 30)}.png`),
        });
      await bench.close();
    }
  };
}
