// Each paper's main example is drawn by mouse alone, and set against the shell's answer to a query that is typed.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { benches, shell } from "./workbench.js";

const on = benches({ before, after });
const rows = (text) => text.split("\n").slice(1);

async function assertAnswer(bench, sample, typed) {
  const expected = rows(shell("--sample", sample, "--format", "tsv", "-c", typed));
  assert.ok(expected.length > 0);
  assert.deepEqual(rows(await bench.table()), expected);
}

test(
  "IUGQL: parents with a child of their name",
  on(["--sample", "persons"], async (bench) => {
    await bench.drop("P", await bench.spot(80, 40));
    await bench.drop("P", await bench.spot(340, 40));
    await bench.connect("a", bench.node("b"));
    await bench.choose("Relation", "ch");
    await bench.choose("And then", "c");
    await bench.connect("a", await bench.spot(210, 130));
    await bench.drop("n", bench.edge(1));
    await bench.connect("b", bench.node("c"));
    await bench.choose("Relation", "n");
    await bench.mark(bench.node("a"), "selected");
    await bench.mark(bench.node("b"), "selected");
    assert.equal(await bench.statement(), "graph (a:P)-[ch . c]->(b:P), (a)-[n]->(c)<-[n]-(b) select a, b");
    await assertAnswer(bench, "persons", "ch . c & n . ~n");
  }),
);

test(
  "GOOD: a node for each two cars of one maker",
  on(["--sample", "vehicles"], async (bench, page) => {
    await bench.drop("CAR", await bench.spot(70, 85));
    await bench.drop("CAR", await bench.spot(370, 85));
    for (const [car, maker] of [
      ["a", await bench.spot(220, 145)],
      ["b", bench.node("c")],
    ]) {
      await bench.connect(car, maker);
      await bench.choose("Relation", "isac");
      await bench.choose("And then", "man");
    }
    await page.mouse.dblclick(...Object.values(await bench.spot(220, 30)));
    await bench.mark(bench.node("d"), "added");
    await bench.connect("New", bench.node("a"));
    await bench.connect("New", bench.node("b"));
    const typed = "graph (l:CAR)-[isac.man]->()<-[isac.man]-(r:CAR) add node New(first: l, second: r); New";
    await assertAnswer(bench, "vehicles", typed);
    const made = bench.button("New", page.getByRole("navigation"));
    assert.equal(await made.count(), 0);
    await bench.click("Apply");
    assert.equal(await made.count(), 1);
    assert.match(await page.locator(".table").textContent(), /nothing changed/);
  }),
);

test(
  "GraphLog: indirect prerequisites that are not direct ones",
  on(["--sample", "university"], async (bench) => {
    await bench.drop("prerequisites", await bench.spot(80, 80));
    await bench.click("one or more");
    await bench.connect("a", bench.node("b"));
    await bench.choose("Relation", "prerequisites");
    await bench.click("negated");
    await assertAnswer(bench, "university", "prerequisites+ - prerequisites");
  }),
);

test(
  "GraphLog: a blob of two courses that one student takes",
  on(["--sample", "university"], async (bench, page) => {
    await bench.drop("prerequisites", await bench.spot(80, 120));
    await bench.click(bench.node("a"));
    await bench.choose("Put in blob", "new");
    await bench.choose("Contains by", "takes");
    await bench.click(bench.node("b"));
    await bench.choose("Put in blob", { label: "c" });
    assert.equal(await page.locator(".card .blob").count(), 1);
    assert.equal(await page.locator(".card .edge").count(), 1);
    await bench.click(bench.edge(0));
    await bench.click("any number");
    await assertAnswer(bench, "university", "graph (a)-[prerequisites*]->(b), (s)-[takes]->(a), (s)-[takes]->(b)");
  }),
);

test(
  "Incomplete answers: courses that the chairman teaches",
  on(["--sample", "campus"], async (bench) => {
    await bench.drop("course", await bench.spot(70, 45));
    await bench.drop("teacher", bench.node("b"));
    await bench.connect("a", bench.node("c"));
    await bench.choose("Relation", "chairman");
    await bench.click("q1");
    for (const matching of ["and", "or", "weak"]) {
      await bench.choose("Matching", matching);
      await assertAnswer(
        bench,
        "campus",
        `graph (d)-[course]->(c)-[teacher]->(p)<-[chairman]-(d) matching ${matching}`,
      );
    }
  }),
);

test(
  "QUOGGLES: an attribute of links, added up by another and sorted",
  on(["--sample", "cities"], async (bench) => {
    await bench.drop("Link", await bench.spot(80, 60));
    await bench.click("attribute");
    await bench.choose("Follow", "Link_by", bench.card("attribute1"));
    await bench.click("attribute");
    await bench.choose("Follow", "Link_km", bench.card("attribute2"));
    await bench.click("aggregate");
    await bench.choose("By", "value", bench.card("aggregate1"));
    await bench.choose("Take", "sum", bench.card("aggregate1"));
    await bench.click("sort");
    await assertAnswer(bench, "cities", "graph (l:Link) select l.by, sum(l.km) as km order by km desc");
    await bench.click("Rows from attribute2 to aggregate1");
    await assertAnswer(bench, "cities", "graph (l:Link) select l, l.by, l.km");
  }),
);
