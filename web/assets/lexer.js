// Syntax colours. Results are single lines from the middle of files, which a full grammar cannot
// place; so each line is read by itself, knowing only how its language writes comments.

/** @typedef {{start: number, end: number, kind: string}} Token */

const KEYWORDS = new Set(
  `abstract and as assert async await auto bool boolean break case catch chan char class const constexpr continue
  crate def default defer del delete do done double dyn elif else end enum esac except export extends extern false
  False fi final finally float fn for from func function go goto if impl implements import in inline instanceof int
  interface is lambda let local long loop match mod mut namespace new nil None not null NULL nullptr operator or
  override package pass private protected pub public raise range readonly return select self Self short signed sizeof
  static struct super switch template then this throw throws trait true True try type typedef typename typeof union
  unsafe unsigned use using var virtual void volatile where while with yield`.split(/\s+/),
);

const PROSE = new Set(["Markdown", "Other", "reStructuredText", "TeX", "Text"]);

const COMMENTS = /** @type {[string[], RegExp][]} */ ([
  [
    [
      "CMake",
      "Dockerfile",
      "Elixir",
      "Kconfig",
      "Makefile",
      "Perl",
      "PowerShell",
      "Python",
      "R",
      "Ruby",
      "Shell",
      "TOML",
      "YAML",
    ],
    /(?<!\S)#.*/,
  ],
  [["Haskell", "Lua", "SQL"], /--.*/],
  [["Clojure", "Lisp"], /;.*/],
  [["HTML", "XML"], /<!--.*?(?:-->|$)/],
]);
/** A line that starts with a lone star is taken to be inside a comment. */
const C_COMMENT = /\/\/.*|\/\*.*?(?:\*\/|$)|^\s*\*(?:\/|(?:\s.*?)?(?:\*\/|$))/;

/** @type {Map<string, RegExp>} */
const patterns = new Map();

/** @type {(language: string) => RegExp} */
function patternFor(language) {
  const comment = COMMENTS.find(([languages]) => languages.includes(language))?.[1] ?? C_COMMENT;
  const quoted = language === "Rust" ? /'(?:\\.[^']*|[^'])'/ : /'(?:\\.|[^'\\])*'|`[^`]*`/;
  const parts = [
    `(?<comment>${comment.source})`,
    `(?<string>"(?:\\\\.|[^"\\\\])*"|${quoted.source})`,
    "(?<keyword>^\\s*#\\s*[a-z]+)",
    "(?<numeral>\\d[\\w.]*)",
    "(?<name>[\\p{L}_$][\\p{L}\\p{N}_$]*)",
  ];
  return new RegExp(parts.join("|"), "gu");
}

/** @type {(text: string, language: string) => Token[]} */
export function tokens(text, language) {
  if (PROSE.has(language)) return [];
  const pattern = patterns.get(language) ?? patternFor(language);
  patterns.set(language, pattern);
  return [...text.matchAll(pattern)].map((found) => {
    const end = found.index + found[0].length;
    let kind = Object.entries(found.groups ?? {}).find(([, part]) => part !== undefined)?.[0] ?? "";
    if (kind === "name") kind = KEYWORDS.has(found[0]) ? "keyword" : text[end] === "(" ? "name call" : kind;
    return { start: found.index, end, kind };
  });
}
