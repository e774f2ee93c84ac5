//! Random patterns, in the syntax that this engine shares with the `regex` crate, and texts.

use fastrand::Rng;

#[rustfmt::skip]
const ATOMS: &[&str] = &[
    "a", "b", "c", "ab", "abc", "Qz", "kq_x", "é", "Ω", "k", "s", " ", "_", "-", ".", "[ab]", "[^a]",
    "[a-é]", "[Aa]", r"\w", r"\W", r"\d", r"\s", r"\p{Greek}", "(?i:k)", "(?i:abc)", "(?i:qZs)",
    "(?i:ω)", "(?s:.)", "^", "$", "(?m:^)", "(?m:$)", r"\b", r"(?-u:\b)", r"(?-u:\w)",
];
const REPEATS: &[&str] = &["*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{0,2}?", "{2,}"];
#[rustfmt::skip]
const PIECES: &[&str] = &[
    "a", "b", "c", "ab", "abc", "ABC", "Qz", "qzſ", "kq_x", "é", "Ω", "ω", "k", "\u{212A}", "s", " ",
    "_", "-", "7", "\n", "\n", "\r\n", "\r", "................................",
];

pub fn pick(rng: &mut Rng, items: &[&'static str]) -> &'static str {
    items[rng.usize(..items.len())]
}

pub fn pattern(rng: &mut Rng, depth: usize) -> String {
    let sub = |rng: &mut Rng| pattern(rng, depth - 1);
    match if depth == 0 { 0 } else { rng.u8(..9) } {
        0 | 1 => pick(rng, ATOMS).to_owned(),
        2..=4 => sub(rng) + &sub(rng),
        5 => format!("(?:{}|{})", sub(rng), sub(rng)),
        6 => format!("({})", sub(rng)),
        _ => format!("(?:{}){}", sub(rng), pick(rng, REPEATS)),
    }
}

pub fn text(rng: &mut Rng, max_pieces: usize) -> String {
    (0..rng.usize(..=max_pieces)).map(|_| pick(rng, PIECES)).collect()
}
