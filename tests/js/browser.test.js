import assert from "node:assert/strict";
import { after, afterEach, before, beforeEach, test } from "node:test";
import { eventually, launch, serve, site, symbolsReady } from "./support.js";

const HTML = '<img src=x onerror="window.owned=1">';
const here = site({
  ...Object.fromEntries(Array.from({ length: 70 }, (_, n) => [`many/${n}.txt`, "paged\npaged\n"])),
  [`${HTML}/${HTML}.html`]: `<script>window.owned=1</script>${HTML} hostile\n`,
  "words/apart.txt": `http\n${"\n".repeat(9)}timeout\nretry\n`,
  "words/together.txt": "retry after an http timeout\nListenAndServe(addr)\nfile:///tmp lang:en\n",
  "late.c": `${"// belated\n\n\n\n".repeat(5)}int belated(void) {}\n`,
  "crowded.txt": "crowded\n-\n-\n-\n".repeat(12),
  "hosted/.git/HEAD": `${"a".repeat(40)}\n`,
  "hosted/.git/config": '[remote "origin"]\n\turl = https://github.com/example/hosted\n',
  "hosted/b.txt": "pinned\n",
  "huge.txt": `${"a line of forty bytes to fill the file.\n".repeat(500_000)}bottom\n`,
});
let server, browser, page, errors;

before(async () => {
  [server, browser] = await Promise.all([serve(here), launch()]);
  await symbolsReady(server);
});
after(() => Promise.all([browser.close(), server.stop()]));
beforeEach(async () => {
  [page, errors] = [await browser.newPage(), []];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && errors.push(message.text()));
  await page.goto(server.origin);
});
afterEach(async () => {
  await page.close();
  assert.deepEqual(errors, []);
});

const MATCH = ".group .row:not(.context)";
const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const texts = (selector) => page.locator(selector).allTextContents();

async function search(q, summary) {
  await page.fill("#q", q);
  await shows("#summary", new RegExp(`^${summary} +·`));
}

test("results come as one types, with the definition first", async () => {
  await page.keyboard.type("ring_init");
  await shows("#summary", "5 lines in 3 files");
  assert.equal((await texts(".group:first-child .row:has(.badge)"))[0], "4int ring_init(struct ring *ring)function");
  assert.equal(await page.locator(".group").count(), 3, "one card for each file");
  await shows(".row.context", /^5\{$/);
  assert.deepEqual([...new Set(await texts(".group mark"))], ["ring_init"]);
  assert.equal((await texts(".group .keyword"))[0], "int");
  assert.equal(new URL(page.url()).search, "?q=ring_init");
  await page.getByText("± context").first().click();
  await shows(".row.context", "ring->head");
  await page.getByText("How this search ran").click();
  await shows("#explanation .plan", '"g_i"');
});

test("the empty page's examples are searches", async () => {
  await page.getByText("TODO|FIXME").click();
  await shows("#summary", "2 lines in 2 files");
});

test("filters, facets and toggles narrow the results", async () => {
  await search("TODO -lang:rust", "1 line in 1 file");
  await search("TODO", "2 lines in 2 files");
  await page.locator("#facets").getByText("Rust").click();
  await shows("#summary", "1 line in 1 file");
  assert.equal(await page.inputValue("#q"), "TODO lang:rust");
  await search("a.b file:notes", "1 line in 1 file");
  await page.getByLabel("Plain text").click();
  await page.reload();
  await shows(".group mark", "a.b");
  assert.deepEqual(await texts(".group mark"), ["a.b"]);
});

test("a faulty filter shows its error and keeps the results", async () => {
  await search("grow", "1 line in 1 file");
  await page.fill("#q", "grow file:(");
  await shows("#error", "never closed");
  assert.deepEqual([await texts("#error mark"), await texts(".group mark")], [["file:("], ["grow"]]);
  await page.keyboard.type("c)");
  await eventually(async () => (await page.textContent("#error")) === "");
});

test("what is no valid regex is searched as plain text", async () => {
  await search("ListenAndServe(", "1 line in 1 file");
  await shows("#notes .reading", /^Searched as plain text.*never closed/);
  assert.equal(await page.textContent("#error"), "");
  await page.click(MATCH);
  await shows("#L2.chosen mark", "ListenAndServe(");
});

test("text that looks like a filter can be found", async () => {
  await page.getByLabel("Plain text").click();
  await search("file:///tmp", "1 line in 1 file");
  await page.fill("#q", "tmp lang:en");
  await shows(".group mark", "tmp lang:en");
});

test("words that are no phrase find the files that hold them all, closest first", async () => {
  await search("http timeout retry", "4 lines in 2 files");
  await shows("#notes .reading", "hold all of its words");
  assert.deepEqual(await texts(".group h2 b"), ["together.txt", "apart.txt"]);
  await search("http timeout", "1 line in 1 file");
  assert.equal(await page.textContent("#notes"), "");
});

test("without a history, rev: is text and no revision is offered", async () => {
  await search("grow rev:v1", "No results");
  await shows("#notes", "no history is indexed");
  assert.deepEqual([await page.isHidden("#revision"), await page.isHidden("#views")], [true, true]);
});

test("terms are about files, and the URL remembers the mode", async () => {
  await page.getByLabel("Terms").click();
  await search("retry -ListenAndServe or pinned", "2 lines in 2 files");
  await page.reload();
  await page.locator("#facets").getByText("hosted").click();
  await shows("#summary", "1 line in 1 file");
  await page.fill("#q", "retry or");
  await shows("#error", "something on each side");
});

test("a card holds a few lines, and gives the rest on request", async () => {
  await search("^crowded", "12 lines in 1 file");
  assert.equal(await page.locator(MATCH).count(), 3);
  await page.getByText("More lines in this file").click();
  await eventually(async () => (await page.locator(MATCH).count()) === 12);
  assert.equal(await page.locator(".rest").count(), 0);
});

test("a card starts with its definition, however late that is in the file", async () => {
  await search("belated", "6 lines in 1 file");
  assert.match((await texts(MATCH))[0], /^21int belated/);
});

test("a file has a permalink, and no link holds the server's paths", async () => {
  await search("pinned", "1 line in 1 file");
  const links = () => page.$$eval("a", (all) => all.map((a) => decodeURIComponent(a.href)).join());
  assert.ok(!(await links()).includes(here.home));
  await page.click(MATCH);
  await shows("#tree [aria-current]", "b.txt");
  assert.ok(!(await links()).includes(here.home));
  const expected = `https://github.com/example/hosted/blob/${"a".repeat(40)}/b.txt#L1`;
  assert.equal(await page.getAttribute("#permalink", "href"), expected);
});

test("paging reaches every match, and the URL remembers it", async () => {
  await search("paged", "140 lines in 70 files");
  for (const rows of [120, 140]) {
    await page.click("#more");
    await eventually(async () => (await page.locator(".group .row").count()) === rows);
  }
  assert.ok(await page.isHidden("#more"));
  await page.reload();
  await eventually(async () => (await page.locator(".group .row").count()) === 140);
});

test("a file opens at the line, ranges are links, and Back returns", async () => {
  await search("grow", "1 line in 1 file");
  await page.click(MATCH);
  assert.equal(new URL(page.url()).search, "?q=grow&repo=tree&file=src/ring.c");
  await shows("#L12.chosen mark", "grow");
  await shows("#tree [aria-current]", "ring.c");
  await page.click("#L14 .number", { modifiers: ["Shift"] });
  assert.equal(new URL(page.url()).hash, "#L12-L14");
  await page.reload();
  await shows("#L13.chosen", "slots");
  await page.locator("#crumbs").getByText("src").click();
  await shows("#content a", "parse.rs");
  await page.goBack();
  await page.goBack();
  await shows(".group mark", "grow");
});

test("the keyboard alone gets through results and matches", async () => {
  await search("return 0", "2 lines in 1 file");
  for (const key of ["ArrowDown", "j", "k", "Enter"]) await page.keyboard.press(key);
  await shows("#L7.chosen", "return");
  await page.keyboard.press("n");
  await shows("#L14.chosen", "return");
  await page.keyboard.press("p");
  await shows("#L7.chosen", "return");
  await page.keyboard.press("/");
  await page.keyboard.type("caf");
  await shows("#summary", "2 lines");
  await page.keyboard.press("Alt+w");
  await shows("#summary", "1 line in");
});

test("an edit on disk shows up", async () => {
  await search("just written", "No results");
  here.write("src/new.c", "// just written\n");
  await page.keyboard.press("Enter");
  await shows(".group", "new.c");
});

test("names, code and queries that are HTML stay text", async () => {
  await search(`${HTML} hostile`, "1 line in 1 file");
  await shows(".group h2", `${HTML}.html`);
  await page.click(".group .row");
  await shows("#content", "<script>window.owned=1</script>");
  await shows("#crumbs", HTML);
  await shows("#tree summary", HTML);
  await page.fill("#q", `file:"${HTML.replaceAll('"', "'")}("`);
  await shows("#error", "owned");
  assert.deepEqual(await page.evaluate(() => [window.owned, document.querySelectorAll("main img, form img").length]), [
    undefined,
    0,
  ]);
});

test("a 20 MB file opens at its end", async () => {
  await search("^bottom", "1 line in 1 file");
  await page.click(MATCH);
  await shows("#L500001.chosen", "bottom");
  assert.ok((await page.locator("#content .row").count()) <= 1000);
  await page.getByText("Earlier lines").click();
  await shows("#L499000", "forty");
});

test("names are completed, and a typo gets a suggestion", async () => {
  await page.keyboard.type("ring_pu");
  await shows("#completions button b", /^sh$/);
  for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
  assert.equal(await page.inputValue("#q"), "ring_push");
  await search("rign_init lang:c", "No results");
  await shows("#notes", /^Did you mean ring_init\?$/);
  await page.click("#notes a");
  await shows("#summary", "3 lines");
  assert.equal(await page.inputValue("#q"), "ring_init lang:c");
});

test("a click on an identifier leads to its definition and its uses", async () => {
  await page.goto(`${server.origin}/?file=${here.tree}/tests/ring_test.py`);
  await page.click("#L2 .name");
  assert.equal(new URL(page.url()).search, "?repo=tree&file=tests/ring_test.py", "an old link is renamed");
  await page.click("#peek .row");
  await shows("#L4.chosen", "int ring_init");
  await page.locator("#outline").getByText("ring_push").click();
  await page.click("#L10.chosen .call");
  await page.getByText("Find uses").click();
  await shows("#summary", "2 lines in 1 file");
});

test("both themes, and a narrow screen without sideways scrolling", async () => {
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.click("#theme");
  assert.notEqual(await background(), light);
  await page.setViewportSize({ width: 360, height: 700 });
  await search("ring_init", "5 lines in 3 files");
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
});
