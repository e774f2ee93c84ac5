//! A use of each of ripgrep's flags, for the differential test to draw from.

use super::twins::Twins;
use crate::support::Site;

/// The flags that choose files.
pub const FILES: &str = r"
--glob '*.rs' | -g '!src' | -g '*.log' | -g '*' | -g '!*' -g /src -g '/src/**' | -g '.config/**' | -g '!**/.git'
--iglob '*.RS' | --glob-case-insensitive -g '*.TXT' | --no-glob-case-insensitive
--type rust | -tall | --type-not txt | --type-add 'x:*.{log,toml}' -tx | --type-clear txt --type-add 'txt:d*' -ttxt
--hidden | -. | --no-hidden | --follow | -L | --no-follow | --max-depth 1 | -d2 | --maxdepth 0 | --max-filesize 1K
--one-file-system | --no-one-file-system | --unrestricted | -uu | -uuu | --no-ignore | --ignore
--no-ignore-dot | --ignore-dot | --no-ignore-vcs | --ignore-vcs | --no-ignore-exclude | --ignore-exclude
--no-ignore-global | --ignore-global | --no-ignore-parent | --ignore-parent | --no-require-git | --require-git
--ignore-file ~/rules | --no-ignore-files | --ignore-files | --ignore-file-case-insensitive
--no-ignore-file-case-insensitive";

/// The flags that decide what matches.
pub const MATCHING: &str = r"
--regexp last | --file ~/patterns | --fixed-strings | --no-fixed-strings | --ignore-case | --smart-case
--case-sensitive | --word-regexp | --line-regexp | --invert-match | --no-invert-match | --multiline | --no-multiline
-U --multiline-dotall | --no-multiline-dotall | --crlf | --no-crlf | --null-data | --no-unicode | --unicode
--no-pcre2-unicode | --pcre2-unicode | --pcre2 | --no-pcre2 | --auto-hybrid-regex | --no-auto-hybrid-regex
--engine auto | --regex-size-limit 50M | --dfa-size-limit 1M | --max-count 1 | -m2 | -m0 | --stop-on-nonmatch
--text | --no-text | --binary | --no-binary | --encoding latin1 | -E none | -E utf-16le | --no-encoding
--search-zip | --no-search-zip | --pre cat | --no-pre | --pre wc --pre-glob '*.md' | --mmap | --no-mmap | --threads 2";

/// The flags that decide what is printed, and how.
pub const OUTPUT: &str = r"
--count | --count-matches | -c --include-zero | --no-include-zero | --files-with-matches | --files-without-match
--json | --json | --no-json | --quiet | --only-matching | --replace '<$0|$1>' | --after-context 2 | --before-context 1
--context 3 | -C250 | --passthru | --passthrough | --stats | --no-stats | --line-number | --no-line-number | --column
--no-column | --byte-offset | --no-byte-offset | --with-filename | --no-filename | --heading | --no-heading | --vimgrep
--pretty | --null | --trim | --no-trim | --max-columns 20 | -M20 --max-columns-preview | --no-max-columns-preview
--color always | --color ansi --colors 'match:bg:0,128,255' | -p --hyperlink-format vscode
-p --hostname-bin whoami --hyperlink-format file | -C1 --context-separator == | -A1 --no-context-separator
-B1 --field-context-separator '~' | --field-match-separator '\t' | --path-separator : | --line-buffered
--no-line-buffered | --block-buffered | --no-block-buffered | --no-config | --no-messages | --messages
--no-ignore-messages | --ignore-messages";

/// Each of these fixes the order of files.
pub const SORTING: &str = "--sort path | --sortr path | --no-sort-files --sort-files";

/// These search nothing, or print what is each program's own.
const TESTED_APART: &str = "--files | --type-list | --debug | --trace | --generate man | --pcre2-version | --help | --version";

pub fn uses(list: &'static str) -> Vec<&'static str> {
    list.trim().lines().flat_map(|line| line.split(" | ")).collect()
}

#[test]
fn every_flag_in_ripgreps_help_is_tried() {
    let twins = Twins::new(Site::new());
    let all = [FILES, MATCHING, OUTPUT, SORTING, TESTED_APART].join(" ");
    let tried: Vec<_> = all.split_whitespace().collect();
    let completions = twins.theirs("rg --generate complete-bash").out;
    let words = completions.split(|c: char| c.is_whitespace() || c == '"' || c == ')');
    let flags: Vec<_> = words.filter(|word| word.starts_with("--") && word.len() > 2).collect();
    assert!(flags.len() > 104, "{flags:?}");
    for flag in flags {
        assert!(tried.contains(&flag), "{flag} is never tried");
    }
}

#[test]
fn flags_that_search_nothing_succeed() {
    let twins = Twins::new(Site::with(&[("a.txt", "needle\n")]));
    for flag in uses(TESTED_APART) {
        let run = twins.ours(&format!("rg {flag} a.txt -e needle"));
        assert!(run.status == 0 && !run.out.is_empty(), "{flag}: {run:?}");
    }
    let version = twins.ours("rg --version").out;
    assert!(version.starts_with("ripgrep 15.") && version.contains("csearch"), "{version}");
}

#[test]
fn mistakes_are_worded_as_ripgrep_words_them() {
    let twins = Twins::new(Site::with(&[("a.txt", "needle\n")]));
    for line in [
        "rg 'needle('",
        r"rg 'a\nb'",
        r"rg '(a)\1'",
        "rg '(?=a)'",
        "rg",
        "rg needle missing",
        "rg -m x needle",
        "rg -tnone needle",
        "rg -g '[' needle",
        "rg -g none needle",
    ] {
        let (ours, theirs) = (twins.ours(line), twins.theirs(line));
        let start = |err: &str| err.lines().next().map(str::to_owned);
        assert_eq!((ours.status, start(&ours.err)), (theirs.status, start(&theirs.err)), "{line}");
    }
}
