//! Splitting names into words.

/// The words of `name`, in lower case: `parseHTTPHeader_v2` has `parse`, `http`, `header` and `v2`.
pub(crate) fn split(name: &str) -> Vec<String> {
    let mut words = Vec::new();
    for part in name.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()) {
        let letters: Vec<char> = part.chars().collect();
        let starts_word = |at: usize| {
            let is_before_lower = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
            letters[at].is_uppercase() && (letters[at - 1].is_lowercase() || is_before_lower)
        };
        let mut start = 0;
        for end in (1..=letters.len()).filter(|&at| at == letters.len() || starts_word(at)) {
            words.push(letters[start..end].iter().collect::<String>().to_lowercase());
            start = end;
        }
    }
    words
}

#[test]
fn splits_at_case_and_underscores() {
    assert_eq!(split("parseHTTPHeader_v2"), ["parse", "http", "header", "v2"]);
    assert_eq!(split("__GFP_ZERO"), ["gfp", "zero"]);
    assert_eq!(split("alloc  cache"), ["alloc", "cache"]);
}
