//! What a search will make of a blob's bytes.

use csearch_indexer::{Decoder, RootOptions};

use crate::store::records::BlobKind;

/// The decoder weighs a line of this length in parts, so its readings cannot be listed.
const LONGEST_LINE: usize = 1 << 20;
const ESCAPE: u8 = 0x1B;

/// The blob's kind. For an encoded one, also every line that a search may take it to have.
pub(super) fn classify(bytes: &[u8]) -> (BlobKind, Vec<u8>) {
    if bytes.is_ascii() && memchr::memchr3(0, ESCAPE, b'\r', bytes).is_none() {
        return (BlobKind::Plain, Vec::new());
    }
    let mut decoder = Decoder::of_bytes(bytes, &RootOptions::default());
    let (mut text, mut others) = (Vec::with_capacity(bytes.len()), Vec::new());
    let mut note = |reading: &[u8]| {
        // Unlike a bare LF, this line end leaves a CR before it in the line.
        others.extend([reading, b"\r\n"].concat());
        false
    };
    loop {
        match decoder.read_preferring(&mut text, &mut note) {
            Err(_) => return (BlobKind::Unread, Vec::new()),
            Ok(_) if decoder.is_binary() => return (BlobKind::Binary, Vec::new()),
            Ok(true) => {}
            Ok(false) => break,
        }
    }
    if text == bytes && others.is_empty() && !bytes.ends_with(b"\r") {
        return (BlobKind::Plain, Vec::new());
    }
    if !others.is_empty()
        && bytes.split(|&byte| byte == b'\n').any(|line| line.len() >= LONGEST_LINE)
    {
        return (BlobKind::Unread, Vec::new());
    }
    if !text.is_empty() && !text.ends_with(b"\n") {
        text.extend(b"\r\n");
    }
    text.append(&mut others);
    (BlobKind::Encoded, text)
}
