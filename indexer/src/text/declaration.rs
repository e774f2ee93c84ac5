//! The encoding that a file names near its start.
//!
//! ```text
//! # -*- coding: cp932 -*-                      Python, Ruby, Emacs
//! /* vim: set fileencoding=koi8-r : */
//! <?xml version="1.0" encoding="GB2312"?>
//! <meta charset="euc-kr">                      also in a Content-Type header
//! @charset "windows-1251";                     CSS
//! ```

use encoding_rs::{BIG5, EUC_KR, Encoding, GB18030, GBK, ISO_2022_JP, SHIFT_JIS, UTF_8};
use memchr::{memchr2_iter, memrchr};

/// How far into a file a declaration is looked for. It is HTML's limit.
pub(super) const REACH: usize = 1024;

/// The first legacy encoding that `head` declares. UTF-8 is always tried, so it is not reported.
pub(super) fn find(head: &[u8]) -> Option<&'static Encoding> {
    if let Some(rest) = head.strip_prefix(b"@charset") {
        return named(rest);
    }
    for at in memchr2_iter(b':', b'=', head) {
        let before = head[..at].trim_ascii_end();
        let line = || before[memrchr(b'\n', before).unwrap_or(0)..].trim_ascii_start();
        let declares = if ends_with(before, b"coding") {
            // A comment or a tag, as opposed to `open(name, encoding="gbk")`.
            line().first().is_some_and(u8::is_ascii_punctuation)
        } else {
            ends_with(before, b"charset") && (holds(line(), b"<meta") || holds(line(), b"content"))
        };
        if declares && let Some(encoding) = named(&head[at + 1..]) {
            return Some(encoding);
        }
    }
    None
}

fn ends_with(text: &[u8], word: &[u8]) -> bool {
    text.len() >= word.len() && text[text.len() - word.len()..].eq_ignore_ascii_case(word)
}

fn holds(text: &[u8], word: &[u8]) -> bool {
    text.windows(word.len()).any(|window| window.eq_ignore_ascii_case(word))
}

/// The encoding whose name starts `text`, as the web, Python, Ruby or Emacs spells it.
fn named(text: &[u8]) -> Option<&'static Encoding> {
    let name: String = text
        .iter()
        .skip_while(|byte| b" \t\"'".contains(byte))
        .take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte))
        .map(|&byte| if byte == b'_' { '-' } else { byte.to_ascii_lowercase().into() })
        .collect();
    let name =
        ["-unix", "-dos", "-mac"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
    let known = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
    let encoding = match name.replace('-', "").as_str() {
        "cp932" | "shiftjis" => SHIFT_JIS,
        "cp936" | "ms936" | "euccn" => GBK,
        "cp949" | "ms949" | "euckr" | "uhc" => EUC_KR,
        "cp950" | "ms950" => BIG5,
        "eucjp" => encoding_rs::EUC_JP,
        "iso2022jp" => ISO_2022_JP,
        joined => known(name).or_else(|| known(joined))?,
    };
    if encoding == GB18030 {
        return Some(GBK); // They are decoded alike.
    }
    // A file in which "UTF-16" can be read bytewise is not in UTF-16.
    Some(encoding).filter(|encoding| encoding.output_encoding() != UTF_8)
}
