//! What the index is asked for a request.

use csearch_engine::Needles;
use csearch_engine::syntax::{Look, Node};

use crate::candidates::NeedleQueries;
use crate::pattern::Pattern;
use crate::plan::{Query, plan};
use crate::request::{Report, Request};

pub(crate) struct Queries {
    pub by_block: Query,
    pub by_file: Query,
    /// A block must also hold one of these.
    pub needles: Option<NeedleQueries>,
}

impl Queries {
    pub fn new(request: &Request) -> Queries {
        let (mut by_block, mut by_file, mut needles) = (Vec::new(), Vec::new(), None);
        if !request.brute {
            by_file.extend(request.has.iter().map(|pattern| plan(pattern, true)));
        }
        let prints_all = request.passthru && request.report == Report::Lines;
        if !request.brute && request.report != Report::Files && !prints_all {
            let pattern = &request.pattern;
            let unit = if pattern.spans_lines { &mut by_file } else { &mut by_block };
            if !request.invert {
                needles = if request.finds_text() { pattern.needles() } else { None };
                if request.explain || !say_all(needles.as_ref(), pattern) {
                    unit.push(plan(pattern, request.finds_text()));
                }
            }
            unit.extend(request.and.iter().map(|pattern| plan(pattern, true)));
        }
        let needles = needles.map(NeedleQueries::new);
        Queries { by_block: Query::and(by_block), by_file: Query::and(by_file), needles }
    }

    /// For one pattern and no conditions. With none, they rule out nothing.
    pub fn of_pattern(pattern: Option<&Pattern>) -> Queries {
        let mut queries = Queries { by_block: Query::ALL, by_file: Query::ALL, needles: None };
        let Some(pattern) = pattern else { return queries };
        let needles = pattern.needles();
        if pattern.spans_lines {
            queries.by_file = plan(pattern, true);
        } else if !say_all(needles.as_ref(), pattern) {
            queries.by_block = plan(pattern, true);
        }
        Queries { needles: needles.map(NeedleQueries::new), ..queries }
    }

    pub fn rule_out_nothing(&self) -> bool {
        self.by_block == Query::ALL && self.by_file == Query::ALL && self.needles.is_none()
    }
}

/// Whether a plan would only read the needles' lists a second time. It knows more of a pattern that
/// is not a list of strings, or is tied to a line's start or end.
fn say_all(needles: Option<&Needles>, pattern: &Pattern) -> bool {
    use Look::{EndCrlf, EndLine, EndText, StartCrlf, StartLine, StartText};
    let is_anchor = |node: &Node| {
        matches!(node, Node::Look(StartText | StartLine | StartCrlf | EndText | EndLine | EndCrlf))
    };
    needles.is_some_and(Needles::decide_lines)
        && !pattern.trees().into_iter().any(|tree| tree.any(&is_anchor))
}
