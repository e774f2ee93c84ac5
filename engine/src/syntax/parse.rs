//! The parser: one loop over the pattern, with open groups on an explicit stack.
//!
//! Nodes are made through the constructors in `simplify`, so the tree is simple when it is done.

use std::mem;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::class::Class;
use super::cursor::{Cursor, Flags, Tally};
use super::look::Look;
use super::node::Node;
use super::perl::{self, Reference};
use super::simplify;
use crate::captures::is_name_char;
use crate::error::{Error, ErrorKind};
use crate::limits;
use crate::options::Options;

/// What carries over from one pattern of an alternation to the next.
pub(super) struct Parser {
    options: Options,
    tally: Tally,
    pub names: Vec<Option<String>>,
    pub irregular: Option<Error>,
}

impl Parser {
    pub fn new(options: Options) -> Parser {
        Parser { options, tally: Tally::default(), names: vec![None], irregular: None }
    }

    pub fn is_lower_case(&self) -> bool {
        self.tally.any_literal && !self.tally.any_upper_case
    }

    pub fn parse(&mut self, pattern: &str) -> Result<Node, Error> {
        if pattern.len() > limits::PATTERN_BYTES {
            return Err(Error::whole(ErrorKind::TooLong, pattern));
        }
        let mut pass = Pass {
            cursor: Cursor::new(pattern, self.options, mem::take(&mut self.tally)),
            groups_before: self.names.len() - 1,
            parser: self,
            numbers: FxHashMap::default(),
            references: Vec::new(),
            open: Vec::new(),
            body: Body::default(),
        };
        pass.cursor.charge(pattern.len() * size_of::<char>())?;
        let node = pass.run()?;
        self.tally = pass.cursor.tally;
        Ok(node)
    }
}

fn all_but_line_ends(flags: Flags) -> Class {
    let line_ends = if flags.crlf { "\r\n" } else { "\n" };
    Class::new(line_ends.chars().map(|c| c..=c)).negated()
}

/// The alternatives of one group, as far as they have been read.
#[derive(Default)]
struct Body {
    branches: Vec<Node>,
    sequence: Vec<Node>,
}

impl Body {
    fn end_branch(&mut self) {
        self.branches.push(simplify::concat(mem::take(&mut self.sequence)));
    }

    fn finish(mut self) -> Node {
        self.end_branch();
        simplify::alternate(self.branches)
    }
}

enum GroupKind {
    Plain,
    Atomic,
    Capture(usize),
    Around { behind: bool, negated: bool },
}

struct OpenGroup {
    kind: GroupKind,
    start: usize,
    outer_body: Body,
    outer_flags: Flags,
}

/// The reading of one pattern.
struct Pass<'a> {
    parser: &'a mut Parser,
    cursor: Cursor<'a>,
    groups_before: usize,
    numbers: FxHashMap<&'a str, usize>,
    /// Each backreference's group and place. It may come before its group, so it is checked last.
    references: Vec<(usize, Range<usize>)>,
    open: Vec<OpenGroup>,
    body: Body,
}

impl<'a> Pass<'a> {
    fn run(&mut self) -> Result<Node, Error> {
        let pattern = self.cursor.pattern;
        if self.cursor.options.literal {
            self.quoted(pattern.len())?;
        }
        let mut last_repeat = None;
        loop {
            self.cursor.skip_ignored()?;
            if self.cursor.rest().is_empty() {
                break;
            }
            let start = self.cursor.at;
            if let Some((min, max)) = self.repeat_operator() {
                self.repeat(min, max, start, last_repeat)?;
                last_repeat = Some(start);
            } else {
                let items = (self.open.len(), self.body.sequence.len());
                self.item(start)?;
                // Flags and empty quotes add no item, so `a*(?i)+` still repeats a repeat.
                if items != (self.open.len(), self.body.sequence.len()) {
                    last_repeat = None;
                }
            }
        }
        if let Some(group) = self.open.pop() {
            return Err(Error::new(
                ErrorKind::UnclosedGroup,
                pattern,
                group.start..group.start + 1,
            ));
        }
        let groups = self.parser.names.len();
        if let Some((_, span)) = self.references.iter().find(|(index, _)| *index >= groups) {
            return Err(Error::new(ErrorKind::UnknownGroup, pattern, span.clone()));
        }
        Ok(mem::take(&mut self.body).finish())
    }

    fn item(&mut self, start: usize) -> Result<(), Error> {
        if self.cursor.eat("(") {
            self.open_group(start)?;
        } else if self.cursor.eat(")") {
            self.close_group(start)?;
        } else if self.cursor.eat("|") {
            self.body.end_branch();
        } else if self.cursor.eat(r"\Q") {
            let rest = self.cursor.rest();
            self.quoted(self.cursor.at + rest.find(r"\E").unwrap_or(rest.len()))?;
            self.cursor.eat(r"\E");
        } else if !(self.cursor.options.perl && self.cursor.eat(r"\E")) {
            let atom = self.atom(start)?;
            self.body.sequence.push(atom);
        }
        Ok(())
    }

    fn atom(&mut self, start: usize) -> Result<Node, Error> {
        if let Some(node) = self.perl_atom(start)? {
            return Ok(node);
        }
        if let Some(look) = self.look() {
            return Ok(Node::Look(look));
        }
        if let Some(index) = self.backreference(start)? {
            return Ok(self.refer(index, start));
        }
        let cursor = &mut self.cursor;
        let class = if cursor.eat(r"\C") {
            return Ok(Node::AnyByte);
        } else if cursor.eat(".") {
            if cursor.flags.dot_all { Class::any() } else { all_but_line_ends(cursor.flags) }
        } else if cursor.rest().starts_with('[') {
            cursor.bracket()?
        } else if let Some(class) = cursor.class_escape()? {
            class
        } else {
            let c = cursor.character()?;
            return self.literal(c, start);
        };
        Ok(self.class(class))
    }

    /// Reads `\K`, `\N`, `\R` or `\Z`, if one starts here.
    fn perl_atom(&mut self, start: usize) -> Result<Option<Node>, Error> {
        let Cursor { options, flags, .. } = self.cursor;
        if !options.perl || self.cursor.rest().starts_with(r"\N{U+") {
            return Ok(None);
        }
        let cursor = &mut self.cursor;
        let node = if cursor.eat(r"\K") {
            if self.open.iter().any(|group| matches!(group.kind, GroupKind::Around { .. })) {
                return Err(cursor.error(ErrorKind::Unsupported, start));
            }
            Node::ResetStart
        } else if cursor.eat(r"\N") {
            self.class(all_but_line_ends(flags))
        } else if cursor.eat(r"\R") {
            let crlf = Node::Concat(vec![Node::Char('\r'), self.class(Class::of('\n'))]);
            Node::Atomic(Box::new(Node::Alternate(vec![crlf, self.class(perl::vertical_space())])))
        } else if cursor.eat(r"\Z") || (options.pcre2 && !flags.multi_line && cursor.eat("$")) {
            if options.line_mode { Node::Look(Look::EndLine) } else { perl::last_line_end() }
        } else if cursor.eat(r"\G") || cursor.eat(r"\X") {
            return Err(cursor.error(ErrorKind::Unsupported, start));
        } else {
            return Ok(None);
        };
        if matches!(node, Node::ResetStart | Node::Atomic(_) | Node::Around { .. }) {
            self.note_irregular(start);
        }
        Ok(Some(node))
    }

    /// Takes the pattern up to `end` literally.
    fn quoted(&mut self, end: usize) -> Result<(), Error> {
        while let (start, true) = (self.cursor.at, self.cursor.at < end) {
            let Some(c) = self.cursor.next() else { break };
            self.cursor.spelled(c, start)?;
            let node = self.literal(c, start)?;
            self.body.sequence.push(node);
        }
        Ok(())
    }

    fn literal(&self, c: char, start: usize) -> Result<Node, Error> {
        let options = self.cursor.options;
        if c == '\n' && options.line_mode && !options.pcre2 {
            Err(self.cursor.error(ErrorKind::LineEnd, start))
        } else if self.cursor.flags.ignore_case {
            Ok(self.class(self.cursor.folded(Class::of(c))))
        } else if c == '\n' || options.is_bytes() {
            Ok(self.class(Class::of(c)))
        } else {
            Ok(Node::Char(c))
        }
    }

    fn class(&self, mut class: Class) -> Node {
        if self.cursor.options.line_mode {
            class = class.without('\n'..='\n');
        }
        if self.cursor.options.latin1 {
            class = class.without('\u{100}'..=char::MAX);
        }
        match self.cursor.options.is_bytes() {
            true => simplify::bytes(class.first_bytes(true)),
            false => simplify::class(class),
        }
    }

    fn look(&mut self) -> Option<Look> {
        let Cursor { flags, options, .. } = self.cursor;
        let (length, look) = match self.cursor.rest().as_bytes() {
            [b'^', ..] if !flags.multi_line => (1, Look::StartText),
            [b'^', ..] => (1, if flags.crlf { Look::StartCrlf } else { Look::StartLine }),
            [b'$', ..] if !flags.multi_line => (1, Look::EndText),
            [b'$', ..] if flags.crlf || options.crlf => (1, Look::EndCrlf),
            [b'$', ..] => (1, Look::EndLine),
            [b'\\', b'A', ..] => (2, Look::StartText),
            [b'\\', b'z', ..] => (2, Look::EndText),
            [b'\\', b'b', ..] if flags.unicode => (2, Look::UnicodeBoundary),
            [b'\\', b'b', ..] => (2, Look::Boundary),
            [b'\\', b'B', ..] if flags.unicode => (2, Look::NotUnicodeBoundary),
            [b'\\', b'B', ..] => (2, Look::NotBoundary),
            _ => return None,
        };
        self.cursor.at += length;
        Some(match look {
            Look::StartText if options.line_mode => Look::StartLine,
            Look::EndText if options.line_mode => Look::EndLine,
            look => look,
        })
    }

    /// Reads `*`, `+`, `?` or counts in braces. Any other brace is a literal.
    fn repeat_operator(&mut self) -> Option<(u32, Option<u32>)> {
        let start = self.cursor.at;
        let counts = match self.cursor.next()? {
            '*' => Some((0, None)),
            '+' => Some((1, None)),
            '?' => Some((0, Some(1))),
            '{' => self.counts(),
            _ => None,
        };
        if counts.is_none() {
            self.cursor.at = start;
        }
        counts
    }

    /// Reads the rest of `{n}`, `{n,}` or `{n,m}`, or of PCRE2's `{,m}`.
    fn counts(&mut self) -> Option<(u32, Option<u32>)> {
        let min = self.count();
        let max = if self.cursor.eat(",") { self.count() } else { min };
        let has_count = min.is_some() || (max.is_some() && self.cursor.options.pcre2);
        (has_count && self.cursor.eat("}")).then_some((min.unwrap_or(0), max))
    }

    fn count(&mut self) -> Option<u32> {
        let is_padded = matches!(self.cursor.rest().as_bytes(), [b'0', b'0'..=b'9', ..]);
        if is_padded && !self.cursor.options.pcre2 {
            return None;
        }
        let digits = self.cursor.take_while(|c| c.is_ascii_digit());
        if digits.is_empty() { None } else { Some(digits.parse().unwrap_or(u32::MAX)) }
    }

    fn repeat(
        &mut self,
        min: u32,
        max: Option<u32>,
        start: usize,
        last_repeat: Option<usize>,
    ) -> Result<(), Error> {
        let is_possessive = self.cursor.options.perl && self.cursor.eat("+");
        let greedy = is_possessive || self.cursor.eat("?") == self.cursor.flags.lazy;
        if let Some(earlier) = last_repeat {
            return Err(self.cursor.error(ErrorKind::RepeatedRepeat, earlier));
        }
        if !(min..=limits::REPEAT).contains(&max.unwrap_or(min)) {
            return Err(self.cursor.error(ErrorKind::BadRepeatCount, start));
        }
        let sub = self.body.sequence.pop();
        let sub = sub.ok_or_else(|| self.cursor.error(ErrorKind::NothingToRepeat, start))?;
        let mut node = simplify::repeat(sub, min, max, greedy);
        if is_possessive {
            self.note_irregular(start);
            node = Node::Atomic(Box::new(node));
        }
        self.body.sequence.push(node);
        Ok(())
    }

    fn open_group(&mut self, start: usize) -> Result<(), Error> {
        let outer_flags = self.cursor.flags;
        let perl = self.cursor.options.perl;
        let kind = if self.cursor.opens_unsupported_group() {
            return Err(self.cursor.error(ErrorKind::Unsupported, start));
        } else if !self.cursor.eat("?") {
            self.capture(None)
        } else if let Some(around) = self.around(start) {
            around
        } else if self.cursor.eat("P<") || self.cursor.eat("<") {
            self.named_capture(">", start)?
        } else if perl && self.cursor.eat("'") {
            self.named_capture("'", start)?
        } else if perl && self.cursor.eat(">") {
            self.note_irregular(start);
            GroupKind::Atomic
        } else if self.cursor.eat("P=") {
            let index = self.named_group(")", start)?;
            let node = self.refer(index, start);
            self.body.sequence.push(node);
            return Ok(());
        } else if self.flags(start)? == ':' {
            GroupKind::Plain
        } else {
            return Ok(());
        };
        if self.open.len() == limits::NESTING {
            return Err(self.cursor.error(ErrorKind::TooDeep, start));
        }
        let outer_body = mem::take(&mut self.body);
        self.open.push(OpenGroup { kind, start, outer_body, outer_flags });
        Ok(())
    }

    fn close_group(&mut self, start: usize) -> Result<(), Error> {
        let group = self.open.pop();
        let group = group.ok_or_else(|| self.cursor.error(ErrorKind::UnopenedGroup, start))?;
        self.cursor.flags = group.outer_flags;
        let sub = Box::new(mem::replace(&mut self.body, group.outer_body).finish());
        self.body.sequence.push(match group.kind {
            GroupKind::Plain => *sub,
            GroupKind::Atomic => Node::Atomic(sub),
            GroupKind::Capture(index) => Node::Group { index, sub },
            GroupKind::Around { behind, negated } => Node::Around { sub, behind, negated },
        });
        Ok(())
    }

    fn capture(&mut self, name: Option<&str>) -> GroupKind {
        self.parser.names.push(name.map(str::to_owned));
        GroupKind::Capture(self.parser.names.len() - 1)
    }

    fn named_capture(&mut self, end: &str, start: usize) -> Result<GroupKind, Error> {
        let name = self.group_name(end, start)?;
        if self.numbers.insert(name, self.parser.names.len()).is_some() {
            return Err(self.cursor.error(ErrorKind::DuplicateGroupName, start));
        }
        Ok(self.capture(Some(name)))
    }

    fn around(&mut self, start: usize) -> Option<GroupKind> {
        let mark = ["=", "!", "<=", "<!"].into_iter().find(|mark| self.cursor.eat(mark))?;
        self.note_irregular(start);
        Some(GroupKind::Around { behind: mark.starts_with('<'), negated: mark.ends_with('!') })
    }

    /// Reads and sets the flags of `(?i-s)` or `(?i-s:`, and returns the character that ends them.
    fn flags(&mut self, start: usize) -> Result<char, Error> {
        let (mut on, mut any) = (true, false);
        loop {
            let c = self.cursor.next();
            let Cursor { flags, options, .. } = &mut self.cursor;
            let flag = match c {
                Some('i') => &mut flags.ignore_case,
                Some('m') => &mut flags.multi_line,
                Some('s') => &mut flags.dot_all,
                Some('U') => &mut flags.lazy,
                Some('x') if options.perl => &mut flags.extended,
                Some('u') if !options.pcre2 => &mut flags.unicode,
                Some('R') if !options.pcre2 => &mut flags.crlf,
                Some('-') if on => {
                    (on, any) = (false, false);
                    continue;
                }
                Some(end @ (':' | ')')) if on || any => return Ok(end),
                _ => return Err(self.cursor.error(ErrorKind::BadFlag, start)),
            };
            (*flag, any) = (on, true);
        }
    }

    fn group_name(&mut self, end: &str, start: usize) -> Result<&'a str, Error> {
        let name = self.cursor.take_while(is_name_char);
        if !self.cursor.eat(end) || name.is_empty() {
            return Err(self.cursor.error(ErrorKind::BadGroupName, start));
        }
        Ok(name)
    }

    fn named_group(&mut self, end: &str, start: usize) -> Result<usize, Error> {
        let name = self.group_name(end, start)?;
        let index = self.numbers.get(name).copied();
        index.ok_or_else(|| self.cursor.error(ErrorKind::UnknownGroup, start))
    }

    /// Reads a backreference, if one starts here, and returns the number of its group.
    fn backreference(&mut self, start: usize) -> Result<Option<usize>, Error> {
        let opened = self.parser.names.len() - 1;
        let index = match self.cursor.reference(opened - self.groups_before)? {
            None => return Ok(None),
            Some(Reference::Number(0) | Reference::Relative(0)) => None,
            Some(Reference::Number(number)) => self.groups_before.checked_add(number),
            Some(Reference::Relative(back)) => {
                (opened + 1).checked_sub(back).filter(|&index| index > self.groups_before)
            }
            Some(Reference::Name(name)) => self.numbers.get(name).copied(),
        };
        index.map(Some).ok_or_else(|| self.cursor.error(ErrorKind::UnknownGroup, start))
    }

    fn refer(&mut self, index: usize, start: usize) -> Node {
        self.note_irregular(start);
        self.references.push((index, start..self.cursor.at));
        Node::Backref { index, ignore_case: self.cursor.flags.ignore_case }
    }

    fn note_irregular(&mut self, start: usize) {
        let error = || self.cursor.error(ErrorKind::NeedsBacktracking, start);
        self.parser.irregular.get_or_insert_with(error);
    }
}
