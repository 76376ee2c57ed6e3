// Times paging and panning: `TARSKI=../target/release/tarski node tests/measure.js`. With a file's name, it takes the
// manual's screenshot instead.

import { launch, Workbench } from "./workbench.js";

const browser = await launch();

async function screenshot(path) {
  const bench = await Workbench.open(browser, ["--sample", "project"], { viewport: { width: 1360, height: 820 } });
  await bench.type("graph (t)<-[owner]-(m:Module)-[depends]->(n), not (n)-[owner]->(t) select t, n");
  await bench.drag(bench.node("t"), await bench.spot(220, 135));
  await bench.drag(bench.node("m"), await bench.spot(90, 40));
  await bench.drag(bench.node("n"), await bench.spot(360, 40));
  await bench.click("aggregate");
  await bench.click(bench.node("m"));
  await bench.click(bench.page.getByRole("cell", { name: "billing" }).first());
  await bench.page.screenshot({ path });
  await bench.close();
}

async function timed(label, work) {
  const start = performance.now();
  await work();
  console.log(`${label}: ${Math.round(performance.now() - start)} ms`);
}

async function measure() {
  const list = (length, item) => `{${Array.from({ length }, (_, at) => item(at))}}`;
  const pairs = list(4000, (at) => `(${at % 2000},${at < 2000 ? (at + 1) % 2000 : (at + 45) % 2000})`);
  const statements = `n = ${list(3163, (at) => at)}; r = ${pairs}`;
  const bench = await Workbench.open(browser, ["-c", statements]);
  const { page } = bench;
  await timed("the first page of 10 million rows, with the pause after typing", async () => {
    await bench.card().locator("textarea").fill("cross(n, n)");
    await page.getByText("10,004,569 rows").waitFor();
  });
  await bench.idle();
  await timed("their last page", () => bench.click("Last page"));
  await timed("sorting them", () => bench.click("right"));
  await bench.type("r");
  await timed("drawing 2,000 nodes and 4,000 edges", () => bench.choose("Nodes", "2000", page));
  const frames = () =>
    page.locator(".viewport").evaluate(async (viewport) => {
      viewport.dispatchEvent(new PointerEvent("pointerdown", { clientX: 0, clientY: 0 }));
      const times = [];
      for (let frame = 0; frame <= 200; frame++) {
        dispatchEvent(new PointerEvent("pointermove", { clientX: 150 * Math.sin(frame / 15), clientY: 9 }));
        times.push(await new Promise(requestAnimationFrame));
      }
      dispatchEvent(new PointerEvent("pointerup"));
      return Math.round(200_000 / (times[200] - times[0]));
    });
  console.log(`panning with all in view: ${await frames()} frames a second`);
  await bench.fill("Find a value", "1000", page);
  console.log(`panning at reading size: ${await frames()} frames a second`);
  await bench.close();
}

await (process.argv[2] ? screenshot(process.argv[2]) : measure());
await browser.close();
