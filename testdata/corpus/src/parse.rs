#[inline]
pub fn parse_tree(text: &str) -> ParseTree {
    // TODO: done for now
    ParseTree { depth: text.len() }
}

pub struct ParseTree {
    depth: usize,
}
