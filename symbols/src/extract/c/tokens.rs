//! The tokens of a C or C++ file, with each opening bracket linked to its partner.

use crate::extract::found::Span;

/// Whether `class`, `namespace`, `operator` and the like are keywords.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::extract) enum Dialect {
    C,
    Cpp,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A name or a keyword.
    Word,
    /// A number, string or character.
    Literal,
    /// One character of punctuation.
    Mark(u8),
    /// `::`, `->`, or an operator such as `<=`, whose characters would mislead on their own.
    Operator,
    /// What lies outside the file.
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

/// Its methods take the number of a token, and accept any number.
pub(super) struct Tokens<'t> {
    source: &'t [u8],
    tokens: Vec<Token>,
    /// For each bracket that is closed, the token that closes it. For any other token, itself.
    partners: Vec<u32>,
    pub dialect: Dialect,
}

impl<'t> Tokens<'t> {
    pub fn new(source: &'t [u8], tokens: Vec<Token>, dialect: Dialect) -> Tokens<'t> {
        let partners = (0..tokens.len() as u32).collect();
        let mut tokens = Tokens { source, tokens, partners, dialect };
        tokens.link_brackets();
        tokens
    }

    /// A `<` after a word counts as a bracket if a `>` comes before the statement or the
    /// surrounding bracket ends. Braces are trusted over the other brackets.
    fn link_brackets(&mut self) {
        let mut open: Vec<(u8, usize)> = Vec::new();
        for at in 0..self.len() {
            let Kind::Mark(mark) = self.tokens[at].kind else { continue };
            let before = at.wrapping_sub(1);
            let opener = match mark {
                b'<' | b'>' if self.text(before) == b"operator" => continue,
                b'<' if self.kind(before) != Kind::Word => continue,
                b'(' | b'[' | b'{' | b'<' => {
                    open.push((mark, at));
                    continue;
                }
                b')' => b'(',
                b']' => b'[',
                b'}' => b'{',
                b'>' => b'<',
                b';' => b';',
                _ => continue,
            };
            let is_abandoned = |inner: u8| inner != opener && (inner == b'<' || opener == b'{');
            while open.pop_if(|(inner, _)| is_abandoned(*inner)).is_some() {}
            if let Some((_, start)) = open.pop_if(|(inner, _)| *inner == opener) {
                self.partners[start] = at as u32;
            }
        }
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    pub fn kind(&self, at: usize) -> Kind {
        self.tokens.get(at).map_or(Kind::End, |token| token.kind)
    }

    pub fn is(&self, at: usize, mark: u8) -> bool {
        self.kind(at) == Kind::Mark(mark)
    }

    pub fn is_word(&self, at: usize) -> bool {
        self.kind(at) == Kind::Word
    }

    pub fn span(&self, at: usize) -> Span {
        self.tokens.get(at).map_or(0..0, |token| token.start as usize..token.end as usize)
    }

    pub fn text(&self, at: usize) -> &'t [u8] {
        self.spelling(&self.span(at))
    }

    pub fn spelling(&self, span: &Span) -> &'t [u8] {
        &self.source[span.clone()]
    }

    pub fn starts_line(&self, at: usize) -> bool {
        self.source[..self.span(at).start].ends_with(b"\n")
    }

    /// The token after this one or, if it opens a bracket, after the one that closes it.
    pub fn after(&self, at: usize) -> usize {
        self.partners.get(at).map_or(at, |&partner| partner as usize) + 1
    }

    /// The tokens directly inside the bracket that opens at `open`.
    pub fn inside(&self, open: usize) -> impl Iterator<Item = usize> {
        let close = self.after(open) - 1;
        std::iter::successors(Some(open + 1), |&at| Some(self.after(at)))
            .take_while(move |&at| at < close)
    }

    /// The first of `marks` from `at` on that is in no bracket, or else `end`.
    pub fn find(&self, mut at: usize, end: usize, marks: &[u8]) -> usize {
        while at < end && !matches!(self.kind(at), Kind::Mark(mark) if marks.contains(&mark)) {
            at = self.after(at);
        }
        at.min(end)
    }
}
