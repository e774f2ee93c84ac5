//! Which stretches of the sorted names a pattern can match, so that the rest need no look.

use csearch_engine::syntax::{Look, Node};

use crate::request::Request;

/// What the pattern says of the names that it can match.
pub(super) struct Spelling {
    /// For `Symbols::sites`: one for each alternative.
    pub prefixes: Vec<String>,
    /// The one name that it spells out, with letters of either case taken as lower.
    pub exact: Option<String>,
}

impl Spelling {
    pub fn of(request: &Request) -> Spelling {
        let branches = request.pattern.trees().into_iter().flat_map(|tree| match tree {
            Node::Alternate(branches) => &branches[..],
            tree => std::slice::from_ref(tree),
        });
        let mut all: Vec<_> = branches.map(|branch| Spelling::of_branch(request, branch)).collect();
        if all.len() == 1 {
            return all.remove(0);
        }
        let mut prefixes: Vec<_> = all.into_iter().flat_map(|branch| branch.prefixes).collect();
        prefixes.iter_mut().for_each(|prefix| prefix.make_ascii_lowercase());
        prefixes.sort_unstable();
        prefixes.dedup_by(|longer, shorter| longer.starts_with(&**shorter));
        Spelling { prefixes, exact: None }
    }

    fn of_branch(request: &Request, branch: &Node) -> Spelling {
        let nodes = match branch {
            Node::Concat(nodes) => &nodes[..],
            node => std::slice::from_ref(node),
        };
        let is_anchored =
            |node: Option<&Node>, look| request.finds_text() || node == Some(&Node::Look(look));
        let letters = nodes.iter().filter(|node| !matches!(node, Node::Look(_))).map(letter);
        let exact: Option<String> =
            letters.clone().collect::<Option<_>>().filter(|_| !nodes.is_empty());
        let prefix = match &exact {
            _ if !is_anchored(nodes.first(), Look::StartLine) => String::new(),
            Some(exact) if is_anchored(nodes.last(), Look::EndLine) => format!("{exact}\0"),
            _ => letters.map_while(|letter| letter).collect(),
        };
        Spelling { prefixes: vec![prefix], exact }
    }
}

/// The character that a node matches, if it is one in either case.
fn letter(node: &Node) -> Option<char> {
    match node {
        Node::Char(c) => Some(*c),
        Node::Class(class) if class.size() <= 3 => {
            // The Kelvin sign and the long s fold to `k` and `s`, but are in nobody's names.
            let mut letters = class
                .ranges()
                .flatten()
                .filter(|c| !matches!(c, '\u{212A}' | 'ſ'))
                .map(|c| c.to_ascii_lowercase());
            letters.next().filter(|&first| letters.all(|other| other == first))
        }
        _ => None,
    }
}
