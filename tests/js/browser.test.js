import assert from "node:assert/strict";
import { after, afterEach, before, beforeEach, test } from "node:test";
import { eventually, launch, serve, site, symbolsReady } from "./support.js";

const HTML = '<img src=x onerror="window.owned=1">';
const here = site({
  ...Object.fromEntries(Array.from({ length: 70 }, (_, n) => [`many/${n}.txt`, "paged\npaged\n"])),
  [`${HTML}/${HTML}.html`]: `<script>window.owned=1</script>${HTML} hostile\n`,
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

const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const texts = (selector) => page.locator(selector).allTextContents();

async function search(q, summary) {
  await page.fill("#q", q);
  await shows("#summary", new RegExp(`^${summary} +·`));
}

test("results come as one types, with the definition first", async () => {
  await page.keyboard.type("ring_init");
  await shows("#summary", "5 lines in 3 files");
  assert.equal((await texts(".group .row"))[0], "4int ring_init(struct ring *ring)function");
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

test("a half-typed regex shows its error and keeps the results", async () => {
  await search("grow", "1 line in 1 file");
  await page.keyboard.type("(");
  await shows("#error", "never closed");
  assert.deepEqual([await texts("#error mark"), await texts(".group mark")], [["("], ["grow"]]);
  await page.keyboard.type(" when)");
  await shows(".group mark", "grow when");
  assert.equal(await page.textContent("#error"), "");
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
  await page.click(".group .row");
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
  await page.fill("#q", `${HTML}(`);
  await shows("#error", "owned");
  assert.deepEqual(await page.evaluate(() => [window.owned, document.querySelectorAll("main img, form img").length]), [
    undefined,
    0,
  ]);
});

test("a 20 MB file opens at its end", async () => {
  await search("^bottom", "1 line in 1 file");
  await page.click(".group .row");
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
  await search("rign_init", "No results");
  await page.locator("#notes").getByText("ring_init").first().click();
  await shows("#summary", "5 lines");
});

test("a click on an identifier leads to its definition and its uses", async () => {
  await page.goto(`${server.origin}/?file=${here.tree}/tests/ring_test.py`);
  await page.click("#L2 .name");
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
