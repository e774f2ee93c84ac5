//! Which repositories a question may be about.

use std::collections::BTreeSet;

use gix_glob::wildmatch::Mode;
use serde::{Deserialize, Serialize};

/// The repositories that an asker may learn anything of. The default is all of them.
///
/// It comes with every question, so that the answerer leaves the others out before it searches,
/// counts or completes. To the asker they do not exist.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Access {
    /// A repository must pass each.
    limits: Vec<Limit>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Limit {
    Globs(Vec<String>),
    Names(BTreeSet<String>),
}

impl Access {
    /// Those whose name matches one of `globs`, in which `*` stands for any text, slashes included.
    pub fn matching(globs: impl IntoIterator<Item = impl Into<String>>) -> Access {
        Access { limits: vec![Limit::Globs(globs.into_iter().map(Into::into).collect())] }
    }

    /// Those with exactly these names.
    pub fn named(names: impl IntoIterator<Item = impl Into<String>>) -> Access {
        Access { limits: vec![Limit::Names(names.into_iter().map(Into::into).collect())] }
    }

    /// Those that both admit.
    pub fn and(mut self, other: Access) -> Access {
        self.limits.extend(other.limits);
        self
    }

    /// Whether it admits any repository that there may be.
    pub fn is_unlimited(&self) -> bool {
        self.limits.is_empty()
    }

    /// Whether it admits the repository called `name`.
    pub fn admits(&self, name: &str) -> bool {
        let matches =
            |glob: &String| gix_glob::wildmatch(glob.as_str().into(), name.into(), Mode::empty());
        self.limits.iter().all(|limit| match limit {
            Limit::Globs(globs) => globs.iter().any(matches),
            Limit::Names(names) => names.contains(name),
        })
    }
}

#[test]
fn limits_only_narrow() {
    let team = Access::matching(["acme/*", "docs"]);
    assert!(team.admits("acme/a/b") && team.admits("docs"));
    assert!(!team.admits("acme") && !team.admits("docs2") && !team.admits("Docs"));
    let both = team.and(Access::named(["docs", "secret", "acme/*"]));
    assert!(both.admits("docs") && !both.admits("secret") && !both.admits("acme/a"));
    assert!(Access::default().admits("any") && !Access::named([""; 0]).admits("any"));
}
