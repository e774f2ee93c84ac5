//! From the trees of `regex-syntax`, which reads the `regex` crate's dialect, to ours.

use regex_syntax::hir::{self, Hir, HirKind};

use super::byte_set::ByteSet;
use super::class::Class;
use super::look::Look;
use super::node::Node;
use super::simplify;

/// Notes the name of each group in `names`, by number.
pub(super) fn convert(hir: &Hir, names: &mut Vec<Option<String>>) -> Node {
    let mut all = |subs: &[Hir]| subs.iter().map(|sub| convert(sub, names)).collect();
    match hir.kind() {
        HirKind::Empty => Node::Empty,
        HirKind::Literal(literal) => of_literal(&literal.0),
        HirKind::Class(hir::Class::Unicode(class)) => simplify::class(Class::from_hir(class)),
        HirKind::Class(hir::Class::Bytes(class)) => {
            simplify::bytes(ByteSet::of(class.iter().flat_map(|range| range.start()..=range.end())))
        }
        HirKind::Look(look) => Node::Look(of_look(*look)),
        HirKind::Concat(subs) => simplify::concat(all(subs)),
        HirKind::Alternation(subs) => simplify::alternate(all(subs)),
        HirKind::Repetition(repeat) => {
            simplify::repeat(convert(&repeat.sub, names), repeat.min, repeat.max, repeat.greedy)
        }
        HirKind::Capture(group) => {
            let index = group.index as usize;
            names.resize(names.len().max(index + 1), None);
            names[index] = group.name.as_deref().map(str::to_owned);
            Node::Group { index, sub: Box::new(convert(&group.sub, names)) }
        }
    }
}

fn of_literal(bytes: &[u8]) -> Node {
    let mut nodes = Vec::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        nodes.extend(chunk.valid().chars().map(Node::Char));
        nodes.extend(chunk.invalid().iter().map(|&byte| simplify::bytes(ByteSet::of([byte]))));
    }
    simplify::concat(nodes)
}

fn of_look(look: hir::Look) -> Look {
    match look {
        hir::Look::Start => Look::StartText,
        hir::Look::End => Look::EndText,
        hir::Look::StartLF => Look::StartLine,
        hir::Look::EndLF => Look::EndLine,
        hir::Look::StartCRLF => Look::StartCrlf,
        hir::Look::EndCRLF => Look::EndCrlf,
        hir::Look::WordAscii => Look::Boundary,
        hir::Look::WordAsciiNegate => Look::NotBoundary,
        hir::Look::WordUnicode => Look::UnicodeWordEdge,
        hir::Look::WordUnicodeNegate => Look::NotUnicodeWordEdge,
        hir::Look::WordStartAscii => Look::WordStart,
        hir::Look::WordEndAscii => Look::WordEnd,
        hir::Look::WordStartUnicode => Look::UnicodeWordStart,
        hir::Look::WordEndUnicode => Look::UnicodeWordEnd,
        hir::Look::WordStartHalfAscii => Look::HalfStart,
        hir::Look::WordEndHalfAscii => Look::HalfEnd,
        hir::Look::WordStartHalfUnicode => Look::UnicodeHalfStart,
        hir::Look::WordEndHalfUnicode => Look::UnicodeHalfEnd,
    }
}
