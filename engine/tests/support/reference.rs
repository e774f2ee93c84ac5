//! A slow, obviously right matcher, on its own tree: it shares no code with the engine.
//!
//! It lists every way that a pattern can match from a position, the preferred first.

use super::Groups;
use csearch_engine::Anchor;

#[derive(Clone, Debug)]
pub enum Re {
    Empty,
    /// A pattern for one byte, and the bytes that it matches.
    Byte(&'static str, &'static [u8]),
    Start,
    End,
    Boundary,
    Group(Box<Re>),
    Repeat {
        sub: Box<Re>,
        min: usize,
        max: Option<usize>,
        greedy: bool,
    },
    Then(Box<Re>, Box<Re>),
    Or(Box<Re>, Box<Re>),
}

type Way = (usize, Groups);

impl Re {
    pub fn pattern(&self) -> String {
        match self {
            Re::Empty => "(?:)".into(),
            Re::Byte(pattern, _) => (*pattern).into(),
            Re::Start => "^".into(),
            Re::End => "$".into(),
            Re::Boundary => r"\b".into(),
            Re::Group(sub) => format!("({})", sub.pattern()),
            Re::Repeat { sub, min, max, greedy } => {
                let max = max.map_or(String::new(), |max| max.to_string());
                format!("(?:{}){{{min},{max}}}{}", sub.pattern(), if *greedy { "" } else { "?" })
            }
            Re::Then(a, b) => a.pattern() + &b.pattern(),
            Re::Or(a, b) => format!("(?:{}|{})", a.pattern(), b.pattern()),
        }
    }

    /// Whether a loop's body can match nothing. Which way is preferred is then a convention;
    /// whether there is a match, and the longest, are not.
    pub fn has_empty_loop(&self) -> bool {
        match self {
            Re::Repeat { sub, max: None, .. } if sub.nullable() => true,
            Re::Group(sub) | Re::Repeat { sub, .. } => sub.has_empty_loop(),
            Re::Then(a, b) | Re::Or(a, b) => a.has_empty_loop() || b.has_empty_loop(),
            _ => false,
        }
    }

    fn nullable(&self) -> bool {
        match self {
            Re::Byte(..) => false,
            Re::Group(sub) | Re::Repeat { sub, min: 1.., .. } => sub.nullable(),
            Re::Then(a, b) => a.nullable() && b.nullable(),
            Re::Or(a, b) => a.nullable() || b.nullable(),
            _ => true,
        }
    }

    fn groups(&self) -> usize {
        match self {
            Re::Group(sub) => 1 + sub.groups(),
            Re::Repeat { sub, .. } => sub.groups(),
            Re::Then(a, b) | Re::Or(a, b) => a.groups() + b.groups(),
            _ => 0,
        }
    }

    pub fn search(&self, text: &[u8], anchor: Anchor, longest: bool) -> Option<Groups> {
        let last_start = if anchor == Anchor::None { text.len() } else { 0 };
        (0..=last_start).find_map(|start| {
            let mut ways = self.ways(text, (start, vec![None; 1 + self.groups()]), 1);
            ways.retain(|way| anchor != Anchor::Both || way.0 == text.len());
            if longest {
                ways.sort_by_key(|way| std::cmp::Reverse(way.0));
            }
            let (end, mut groups) = ways.into_iter().next()?;
            groups[0] = Some(start..end);
            Some(groups)
        })
    }

    /// `group` is the number of the first group within this part.
    fn ways(&self, text: &[u8], from: Way, group: usize) -> Vec<Way> {
        let at = from.0;
        let only_if = |holds: bool, way: Way| if holds { vec![way] } else { vec![] };
        let is_word = |at: usize| text.get(at).is_some_and(u8::is_ascii_alphanumeric);
        match self {
            Re::Empty => vec![from],
            Re::Byte(_, bytes) => {
                only_if(text.get(at).is_some_and(|b| bytes.contains(b)), (at + 1, from.1))
            }
            Re::Start => only_if(at == 0, from),
            Re::End => only_if(at == text.len(), from),
            Re::Boundary => only_if(is_word(at) != is_word(at.wrapping_sub(1)), from),
            Re::Group(sub) => {
                let mut ways = sub.ways(text, from, group + 1);
                ways.iter_mut().for_each(|(end, groups)| groups[group] = Some(at..*end));
                ways
            }
            Re::Then(a, b) => {
                let firsts = a.ways(text, from, group).into_iter();
                firsts.flat_map(|way| b.ways(text, way, group + a.groups())).collect()
            }
            Re::Or(a, b) => {
                [a.ways(text, from.clone(), group), b.ways(text, from, group + a.groups())].concat()
            }
            Re::Repeat { max: Some(0), .. } => vec![from],
            &Re::Repeat { ref sub, min, max, greedy } => {
                let (min_left, max_left) = (min.saturating_sub(1), max.map(|max| max - 1));
                let rest = Re::Repeat { sub: sub.clone(), min: min_left, max: max_left, greedy };
                let mut once = sub.ways(text, from.clone(), group);
                once.retain(|way| min > 0 || max.is_some() || way.0 > at);
                let more = once.into_iter().flat_map(|way| rest.ways(text, way, group)).collect();
                let done = only_if(min == 0, from);
                if greedy { [more, done].concat() } else { [done, more].concat() }
            }
        }
    }
}
