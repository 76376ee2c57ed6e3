import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { benches, shell } from "./workbench.js";

const on = benches({ before, after });
const PROJECT = ["--sample", "project"];
const printed = (statements) => shell(...PROJECT, "--format", "tsv", "-c", statements);

test(
  "a typed pattern is drawn, and is written again with the same answer",
  on(PROJECT, async (bench, page) => {
    const statements = [
      "graph (m:Module)-[depends]->(n)-[depends]->(m) where m < n select m, n, m.owner as team",
      'graph (f:Function), not ("main")-[calls*]->(f), optional (g)-[calls]->(f) select f, g',
      'graph (m:Module), not { (m)-[depends]->(x)-[layer]->(l) where l = "base" }, not (x)-[depends]->(m)-[layer]->("ui")',
      "graph (m)-[contains]->()<-[calls]-(c) select m, count(*) as n having count(*) > 2 order by n desc, m limit 3",
      'graph (a)-[depends]-(b), (a:Module), not (b:Team) where (a in ("db", "log") or not a.owner != "payments") and weak b matches "^[a-m]"',
      'graph ("web")-[p: shortest (depends | ~owner)+]->(b) select b, p.steps * 2',
      "graph (a:Team)<-[]-(b), optional { (b)-[depends]->(c), (c)-[owner]->(a) where c != b } select *",
      "graph (`a b`)-[depends & ~depends]->(`not`), (`a b`)-[depends+]->(`a b`)",
    ];
    for (const statement of statements) {
      await bench.type(statement);
      assert.equal(await bench.table(), printed(statement));
      await bench.choose("Matching", "");
      assert.equal(printed(await bench.statement()), printed(statement), await bench.statement());
    }
    await bench.type(statements[1]);
    assert.deepEqual(await page.locator(".card .node").evaluateAll((all) => all.map((it) => it.ariaLabel)), [
      "node f : Function selected",
      "node g selected optional",
      'node "main" negated',
    ]);
  }),
);

test(
  "each action is drawn, previewed and written again",
  on(PROJECT, async (bench, page) => {
    const actions = {
      'graph (a)-[depends]->(b)-[depends]->(a) add edge (a)-[mutual]->(b), (a)-[mutual]->("x")':
        /added 4 pairs to mutual/,
      "graph (a)-[depends]->(b)-[depends]->(a) delete edge (a)-[depends]->(b)": /removed 2 pairs from depends/,
      'graph (m:Module)-[layer]->("ui") delete node m': /removed 2 nodes from Module/,
      "graph (m:Module) add group Alike(member: m) by depends": /added 6 nodes to Alike/,
      "graph (m:Module) set m.size = length(m)": /for 8 values/,
    };
    for (const [statement, report] of Object.entries(actions)) {
      await bench.type(statement);
      await bench.choose("Matching", "");
      assert.equal(await bench.statement(), statement);
      assert.match(await page.locator(".table").textContent(), report);
      assert.ok((await page.locator("tbody tr").count()) > 0);
    }
    await bench.type("depends");
    assert.equal(await bench.table(), printed("depends"));
  }),
);

test(
  "marks and conditions write their statement, and are undone",
  on(PROJECT, async (bench) => {
    await bench.drop("Module", await bench.spot(80, 60));
    await bench.drop("depends", bench.node("a"));
    await bench.mark(bench.node("b"), "optional");
    assert.equal(await bench.statement(), "graph (a:Module), optional (a)-[depends]->(b)");
    await bench.click("negated");
    await bench.choose("Attribute", "layer");
    await bench.fill("Value", "base");
    await bench.click("Add condition");
    const negated = 'graph (a:Module), not { (a)-[depends]->(b) where b.layer = "base" }';
    assert.equal(await bench.statement(), negated);
    await bench.click("negated");
    assert.equal(await bench.statement(), 'graph (a:Module)-[depends]->(b) where b.layer = "base"');
    await bench.click("Undo");
    assert.equal(await bench.table(), printed(negated));
    await bench.click("Redo");
    await bench.fill("Name", "layer");
    await bench.fill("Name", "used");
    await bench.mark(bench.edge(0), "deleted");
    assert.equal(
      await bench.statement(),
      'graph (a:Module)-[depends]->(used) where used.layer = "base" delete edge (a)-[depends]->(used)',
    );
  }),
);

test(
  "the keyboard alone draws a pattern",
  on(PROJECT, async (bench, page) => {
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key).then(() => bench.idle());
    };
    await press("/", ..."Module", "Tab", "Enter", "/", "Control+a", ..."owner", "Tab", "Enter");
    assert.equal(await bench.statement(), "graph (a:Module)-[owner]->(b)");
    while (!(await page.evaluate(() => document.activeElement.ariaLabel === "node b"))) await press("Tab");
    await press("s", "Enter", "Control+a", ..."team", "Enter", "Escape");
    assert.equal(await bench.table(), printed("graph (:Module)-[owner]->(team)"));
    await press("Delete");
    assert.equal(await bench.statement(), "graph (a:Module)");
    await press("Control+z");
    assert.equal(await bench.statement(), "graph (a:Module)-[owner]->(team) select team");
  }),
);

test(
  "boxes are wired, edited as text, and kept as a script",
  on(PROJECT, async (bench, page) => {
    await page.setViewportSize({ width: 1800, height: 1400 });
    await bench.type("graph (m)-[depends]->(n) select m, n, length(n) as size");
    await bench.click("filter");
    await bench.type((await bench.statement("filter1")).replace("bound(size)", "size > 3"), "filter1");
    assert.equal(await bench.card("filter1").getByLabel("Where").inputValue(), "size > 3");
    await bench.click("q1");
    await bench.click("set");
    await bench.drag(bench.card("filter1").locator(".output"), bench.card("set1").locator(".input").nth(1));
    const expected = (where, more = "") =>
      printed(`graph (m)-[depends]->(n) where ${where} select m, n, length(n) as size${more}`);
    for (const [keep, where] of [
      ["union", "m = m"],
      ["both", "length(n) > 3"],
      ["minus", "length(n) <= 3"],
    ]) {
      await bench.choose("Keep", keep, bench.card("set1"));
      assert.equal(await bench.table(), expected(where));
    }
    await bench.click("arithmetic");
    const last = expected("length(n) <= 3", ", length(n) * 2 as result");
    assert.equal(await bench.table(), last);

    const script = await bench.download("Save script");
    writeFileSync(join(bench.folder, "saved.tarski"), script);
    assert.equal(shell(...PROJECT, "--format", "tsv", "-f", join(bench.folder, "saved.tarski")), last);
    await bench.click("Remove q1");
    assert.match(await bench.card("filter1").textContent(), /Wire a card into Rows/);
    await bench.openFile("canvas.tarski", script);
    assert.equal(await bench.table(), last);
    assert.equal(String(await bench.download("Save script")), String(script));
    await page.reload();
    await bench.idle();
    assert.equal(await bench.table(), last);
  }),
);

test(
  "algorithms and functions run in boxes",
  on([...PROJECT, "-c", "define twice(r) = r . r"], async (bench) => {
    await bench.type("depends");
    await bench.click("algorithm");
    await bench.choose("Run", "scc", bench.card("algorithm1"));
    assert.equal(await bench.table(), printed("scc(depends)"));
    await bench.choose("Run", "distance", bench.card("algorithm1"));
    await bench.choose("Start", "Module", bench.card("algorithm1"));
    assert.equal(await bench.table(), printed("distance(Module, depends)"));
    await bench.click("q1");
    await bench.click("subquery");
    assert.equal(await bench.table(), printed("depends . depends"));
  }),
);

test(
  "two cards are compared, and the counterexample is drawn",
  on(PROJECT, async (bench, page) => {
    await bench.type("graph (a)-[depends]->(b)-[depends]->(c) select a, c");
    await bench.click("+ Card");
    await bench.type("depends+", "q2");
    await bench.click("compare");
    await bench.choose("Second", "q1", bench.card("compare1"));
    assert.match(await page.locator(".printed").textContent(), /^refuted\ndepends = \{\(\d,\d\)\}$/);
    assert.deepEqual(await page.locator(".scene .value").allTextContents(), ["1", "2"]);
    await bench.choose("Claim", ">=", bench.card("compare1"));
    assert.equal(await page.locator(".printed").textContent(), "proved");
  }),
);

test(
  "a wire says which rows it cannot carry",
  on(PROJECT, async (bench, page) => {
    await bench.type("graph (m:Module), optional (m)-[depends]->(n) select m, n");
    await bench.click("sort");
    assert.match(await page.locator(".table .warning").textContent(), /from q1 leaves out 1 row with an unbound value/);
  }),
);

test(
  "the table and the graph are linked, and explain themselves",
  on(PROJECT, async (bench, page) => {
    await bench.type('graph (a)-[depends+]->(b) where a = "web" select a, b');
    await bench.click("b");
    await bench.click("b");
    assert.equal(await bench.table(), printed('graph (a)-[depends+]->(b) where a = "web" select a, b order by b desc'));
    await bench.click(page.getByRole("cell", { name: "mail" }));
    assert.deepEqual(await page.locator(".value.lit").allTextContents(), ["mail", "web"]);
    await bench.click("Fit");
    await bench.click(page.locator(".value", { hasText: "billing" }));
    assert.deepEqual(await page.locator("td.lit").allTextContents(), ["billing"]);
    assert.match(await page.locator(".inspector").textContent(), /Module.*owner\s*payments/);
    await bench.click("Expand");
    assert.equal(await page.locator(".value", { hasText: "payments" }).count(), 1);
    await bench.fill("Find a value", "send_fax", page);
    assert.deepEqual(await page.locator(".value.lit").allTextContents(), ["send_fax"]);
    assert.match(String(await bench.download("SVG")), /^<svg[^]*send_fax/);
    assert.equal(String((await bench.download("PNG")).subarray(1, 4)), "PNG");
    assert.match(String(await bench.download("CSV")), /^a,b\r?\nweb,orders/);
    await bench.tab("Translation");
    assert.match(await page.locator(".content").textContent(), /selection.*bytecode/s);
    await bench.tab("Schema");
    assert.equal(await page.locator(".value", { hasText: "Team" }).count(), 1);
    await bench.tab("Answer");
    await bench.click(page.getByRole("cell", { name: "mail" }));
    await bench.click("Why?");
    assert.equal(await bench.table(), printed('why ("web", "mail") in depends+'));
  }),
);

test(
  "an error is shown at its place",
  on(PROJECT, async (bench, page) => {
    await bench.type('graph ("é")-[depnds]->(b)');
    assert.equal(await bench.card().locator("mark").textContent(), "depnds");
    assert.equal(await page.locator(".edge.wrong").count(), 1);
    assert.match(await bench.card().textContent(), /did you mean `depends`/);
    await bench.type("graph (a)-[depends]->> (b)");
    assert.equal(await bench.card().locator("mark").textContent(), "->>");
  }),
);

test(
  "an empty database takes a sample, a view and a store",
  on(["db"], async (bench, page) => {
    await bench.click("project");
    await bench.type("depends+");
    await bench.fill("Name", "needs");
    await bench.click("Save as view");
    assert.match(await page.locator(".top").textContent(), /\d+ not stored/);
    await bench.click("Store");
    assert.match(await page.locator(".top").textContent(), /all stored/);
    assert.equal(shell(join(bench.folder, "db"), "-c", "count(needs)"), printed("count(depends+)"));
    await bench.tab("Log");
    await bench.fill("Statement", "x = {(1, 2)}", page);
    assert.match(await page.locator(".log ol").textContent(), /x = \{\(1, 2\)\}.*store\(\).*define needs = depends\+/s);
  }),
);

test(
  "a dropped file is imported, and its values stay text",
  on([], async (bench, page) => {
    const values = ["<img src=x onerror=alert(1)>", "</svg><script>alert(2)</script>", "a\\"];
    const content = `from,to\n${values[0]},${values[1]}\n${values[1]},${values[2]}\n`;
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], "edges é.csv"));
      return transfer;
    }, content);
    await page.dispatchEvent("body", "drop", { dataTransfer });
    await bench.idle();
    assert.match(await page.locator(".message").textContent(), /imported .*2 pairs/);
    await bench.click(page.locator(".entry").first());
    assert.deepEqual(new Set(await page.locator("td").allTextContents()), new Set(values));
    await bench.click(page.locator(".value", { hasText: "<img" }));
    assert.doesNotMatch(String(await bench.download("SVG")), /<img|<script/);
    await bench.click("Use in card");
    assert.equal(await bench.statement(), `graph (a)-[edges_é]->("${values[0]}")`);
    assert.equal(await page.locator("img:not(.top img), body script").count(), 0);

    await bench.openFile("wide.csv", "a,b,c\n1,2,3\n");
    await page.getByLabel("Import statement").fill('import "wide.csv" as wide columns a, c');
    await bench.click("Import");
    assert.match(await page.locator(".message").textContent(), /imported wide \(1 pair\)/);
  }),
);

test(
  "a TGL program becomes cards",
  on(["--sample", "university"], async (bench, page) => {
    const manual = readFileSync(new URL("../../docs/tgl.md", import.meta.url), "utf8");
    await bench.openFile("needs.xml", /file=needs\.xml\n([^]*?)```/.exec(manual)[1]);
    assert.equal(await page.locator(".card").count(), 2);
    assert.equal(await page.locator(".tap").count(), 1);
    assert.equal(
      await bench.table(),
      shell("--sample", "university", "--format", "tsv", "-c", `graph "${join(bench.folder, "needs.xml")}"`),
    );
  }),
);

const NUMBERS = `n = {${Array.from({ length: 1000 }, (_, at) => at + 1)}}`;

test(
  "a long result is paged, and a long query cancelled",
  on(["-c", NUMBERS], async (bench, page) => {
    await bench.type("cross(n, n)");
    assert.match(await page.locator(".pager").textContent(), /1,000,000 rows/);
    assert.match(await page.locator(".keys").textContent(), /only a part: \d+ of 1000 nodes/);
    await bench.fill("First row shown", "765432", page);
    assert.equal((await bench.table()).split("\n")[1], "766\t432");
    await bench
      .card()
      .locator("textarea")
      .fill("graph (a:n), (b:n), (c:n), (d:n) where a * b + c = d * 0.0001 select count(*)");
    await bench.click("Cancel");
    assert.match(await bench.card().textContent(), /Cancelled/);
    await bench.type("count(n)");
    assert.equal(await page.locator(".printed").textContent(), "1000");
  }),
);
