//! ripgrep's default dialect: the `regex` crate's, less line ends unless `-U` is given.

use std::convert::Infallible;

use csearch_engine::BacktrackRegex;
use csearch_engine::syntax::Syntax;
use grep_matcher::{ByteSet, LineTerminator};
use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{self, Class, Hir, HirKind, Look};

use super::error::RipgrepError;
use super::reading::Reading;
use super::settings::{Case, RipgrepSettings, SIZE_LIMIT};

pub(super) fn read(
    patterns: &[impl AsRef<str>],
    settings: &RipgrepSettings,
) -> Result<Reading, RipgrepError> {
    let terminator = line_terminator(settings);
    let line_ends = terminator.as_ref().map_or(&[][..], LineTerminator::as_bytes);
    let is_plain = |pattern: &str| {
        !pattern.bytes().any(|byte| line_ends.contains(&byte))
            && (settings.fixed_strings || !pattern.chars().any(regex_syntax::is_meta_character))
    };
    let mut size_limit = settings.size_limit.unwrap_or(SIZE_LIMIT);
    let mut hir;
    if settings.case == Case::Sensitive && patterns.iter().all(|pattern| is_plain(pattern.as_ref()))
    {
        let strings = patterns.iter().map(|pattern| Hir::literal(pattern.as_ref().as_bytes()));
        hir = Hir::alternation(strings.collect());
    } else {
        hir = parse(&settings.join(patterns), settings)?;
        if settings.binary_detection && spells_out(&hir, 0) {
            return Err(RipgrepError::Nul);
        }
        for &byte in line_ends {
            if spells_out(&hir, byte) {
                return Err(RipgrepError::LineEnd(byte));
            }
            hir = without(hir, byte);
        }
    }
    let hir = bounded(hir, settings);
    if hir.properties().is_alternation_literal() {
        // ripgrep builds no automaton for these, so its limit does not apply.
        size_limit = usize::MAX;
    }

    let looks = hir.properties().look_set();
    let sees_text_ends = looks.contains_anchor_haystack();
    let mut unmatched = ByteSet::full();
    remove_matched(&hir, &mut unmatched);
    let is_by_line = unmatched.contains(b'\n') && !sees_text_ends && !settings.null_data;
    if looks.contains_anchor() {
        unmatched.remove(b'\n');
    }
    let options = settings.options().size_limit(size_limit).line_mode(is_by_line).keep_cr(true);
    let regex = BacktrackRegex::new(Syntax::from_hir(&hir, options));
    Ok(Reading {
        regex: regex.map_err(|_| RipgrepError::TooBig(size_limit))?,
        line_terminator: terminator.filter(|_| !sees_text_ends),
        non_matching_bytes: Some(unmatched),
        is_by_line,
    })
}

fn line_terminator(settings: &RipgrepSettings) -> Option<LineTerminator> {
    match settings {
        RipgrepSettings { multi_line: true, .. } => None,
        RipgrepSettings { null_data: true, .. } => Some(LineTerminator::byte(0)),
        RipgrepSettings { crlf: true, .. } => Some(LineTerminator::crlf()),
        _ => Some(LineTerminator::byte(b'\n')),
    }
}

fn parse(pattern: &str, settings: &RipgrepSettings) -> Result<Hir, RipgrepError> {
    let ast = ast::parse::Parser::new().parse(pattern);
    let ast = ast.map_err(|error| RipgrepError::Syntax(error.to_string()))?;
    let ignore_case = match settings.case {
        Case::Sensitive => false,
        Case::Insensitive => true,
        Case::Smart => ast::visit(&ast, Letters::default()) == Ok(true),
    };
    let mut translator = TranslatorBuilder::new()
        .utf8(false)
        .multi_line(true)
        .case_insensitive(ignore_case)
        .dot_matches_new_line(settings.multi_line && settings.dotall)
        .crlf(settings.crlf)
        .unicode(settings.unicode)
        .build();
    translator.translate(pattern, &ast).map_err(|error| RipgrepError::Syntax(error.to_string()))
}

/// Finds out whether a pattern spells out some characters, and none is a capital.
#[derive(Default)]
struct Letters {
    has_any: bool,
    has_capital: bool,
}

impl Letters {
    fn add(&mut self, literal: &ast::Literal) {
        self.has_any = true;
        self.has_capital |= literal.c.is_uppercase();
    }
}

impl ast::Visitor for Letters {
    type Output = bool;
    type Err = Infallible;

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        if let Ast::Literal(literal) = ast {
            self.add(literal);
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        match item {
            ClassSetItem::Literal(literal) => self.add(literal),
            ClassSetItem::Range(range) => {
                self.add(&range.start);
                self.add(&range.end);
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Result<bool, Infallible> {
        Ok(self.has_any && !self.has_capital)
    }
}

/// Whether some part matches `byte` and nothing else. A class of one is a literal by now.
fn spells_out(hir: &Hir, byte: u8) -> bool {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.contains(&byte),
        kind => kind.subs().iter().any(|sub| spells_out(sub, byte)),
    }
}

/// Takes the ASCII `byte` out of every class.
fn without(hir: Hir, byte: u8) -> Hir {
    if hir.properties().is_alternation_literal() {
        return hir;
    }
    let one = |sub: Box<Hir>| Box::new(without(*sub, byte));
    let all = |subs: Vec<Hir>| subs.into_iter().map(|sub| without(sub, byte)).collect();
    match hir.into_kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(literal) => Hir::literal(literal.0),
        HirKind::Look(look) => Hir::look(look),
        HirKind::Class(Class::Unicode(mut class)) => {
            let range = hir::ClassUnicodeRange::new(byte.into(), byte.into());
            class.difference(&hir::ClassUnicode::new([range]));
            Hir::class(Class::Unicode(class))
        }
        HirKind::Class(Class::Bytes(mut class)) => {
            class.difference(&hir::ClassBytes::new([hir::ClassBytesRange::new(byte, byte)]));
            Hir::class(Class::Bytes(class))
        }
        HirKind::Repetition(repeat) => {
            Hir::repetition(hir::Repetition { sub: one(repeat.sub), ..repeat })
        }
        HirKind::Capture(group) => Hir::capture(hir::Capture { sub: one(group.sub), ..group }),
        HirKind::Concat(subs) => Hir::concat(all(subs)),
        HirKind::Alternation(subs) => Hir::alternation(all(subs)),
    }
}

/// Applies `-x` or `-w`.
fn bounded(hir: Hir, settings: &RipgrepSettings) -> Hir {
    let (before, after) = match settings {
        RipgrepSettings { line: true, crlf: true, .. } => (Look::StartCRLF, Look::EndCRLF),
        RipgrepSettings { line: true, .. } => (Look::StartLF, Look::EndLF),
        RipgrepSettings { word: true, unicode: true, .. } => {
            (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode)
        }
        RipgrepSettings { word: true, .. } => (Look::WordStartHalfAscii, Look::WordEndHalfAscii),
        _ => return hir,
    };
    Hir::concat(vec![Hir::look(before), hir, Hir::look(after)])
}

/// Takes from `bytes` all that a match can hold. Of those beyond ASCII it may take more.
fn remove_matched(hir: &Hir, bytes: &mut ByteSet) {
    match hir.kind() {
        HirKind::Literal(literal) => {
            for &byte in &literal.0 {
                bytes.remove(byte);
            }
        }
        HirKind::Class(Class::Unicode(class)) => {
            for range in class.iter().take_while(|range| range.start().is_ascii()) {
                bytes.remove_all(range.start() as u8, range.end().min('\x7F') as u8);
            }
            if !class.is_ascii() {
                bytes.remove_all(0x80, 0xFF);
            }
        }
        HirKind::Class(Class::Bytes(class)) => {
            for range in class.iter() {
                bytes.remove_all(range.start(), range.end());
            }
        }
        kind => {
            for sub in kind.subs() {
                remove_matched(sub, bytes);
            }
        }
    }
}
