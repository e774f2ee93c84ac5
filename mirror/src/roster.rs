//! From the listings of all sources to the repositories that there should be copies of.

use std::collections::{BTreeMap, HashSet};

use crate::config::{Config, Source};
use crate::forge::{Listing, ListingStatus, list};
use crate::remote::Remote;
use crate::stop::Stop;

/// Lists every source, in order. `last` tells how each went before, and `known` is what is mirrored
/// now. Whatever is in none of the results is gone for certain. No key or name comes twice.
pub fn list_all(
    config: &Config,
    last: impl Fn(&Source) -> ListingStatus,
    known: &[Remote],
    stop: &Stop,
) -> Vec<Listing> {
    let list_one = |source| list_with_care(source, last(source), known, stop);
    let mut listings: Vec<_> = config.sources.iter().map(list_one).collect();
    let listed: HashSet<_> =
        listings.iter().flat_map(|listing| &listing.remotes).map(|new| new.key.clone()).collect();
    let (mut keys, mut names) = (HashSet::new(), Names::default());
    for (source, listing) in config.sources.iter().zip(&mut listings) {
        // What an incomplete listing lacks may well exist, and git may work while the API does not.
        let mut candidates = Vec::new();
        if !listing.is_complete() {
            let is_unseen = |old: &&Remote| old.source == source.url && !listed.contains(&old.key);
            candidates.extend(known.iter().filter(is_unseen).cloned());
        }
        candidates.append(&mut listing.remotes);
        for remote in candidates.into_iter().filter(|remote| keys.insert(remote.key.clone())) {
            match names.claim(&remote) {
                Ok(()) => listing.remotes.push(remote),
                Err(clash) => listing.status.refused.push(clash),
            }
        }
    }
    listings
}

/// The pages shift when a repository is deleted meanwhile, which hides another. So if one of the
/// `known` seems gone, the source is listed again, and both listings count.
fn list_with_care(
    source: &Source,
    mut last: ListingStatus,
    known: &[Remote],
    stop: &Stop,
) -> Listing {
    let mut own = known.iter().filter(|old| old.source == source.url);
    last.forge = last.forge.or(own.clone().next().map(|old| old.forge));
    let first = list(source, &last, stop);
    let listed: HashSet<_> = first.remotes.iter().map(|remote| &remote.key).collect();
    if !first.is_complete() || own.all(|old| listed.contains(&old.key)) {
        return first;
    }
    let mut second = list(source, &first.status, stop);
    second.remotes.extend(first.remotes);
    second
}

/// Each name in small letters with a final slash, and the URL that has it. A name is also a
/// directory, so none may lie within another, or differ from it only in case.
#[derive(Default)]
struct Names(BTreeMap<String, String>);

impl Names {
    fn claim(&mut self, remote: &Remote) -> Result<(), String> {
        let name = format!("{}/", remote.name.to_lowercase());
        let outer =
            self.0.range(..name.clone()).next_back().filter(|(other, _)| name.starts_with(*other));
        let inner =
            self.0.range(name.clone()..).next().filter(|(other, _)| other.starts_with(&name));
        if let Some((_, holder)) = outer.or(inner) {
            return Err(format!("{}: the name clashes with that of {holder}", remote.name));
        }
        self.0.insert(name, remote.url.clone());
        Ok(())
    }
}

#[test]
fn of_names_that_clash_the_first_is_kept() {
    let mut config = Config::default();
    for (at, name) in ["a/b", "a/b-c", "A/B", "a/b/c", "a", "ab"].into_iter().enumerate() {
        let mut source = Source::new(&format!("ssh://host/{at}"));
        source.name = Some(name.to_owned());
        config.sources.push(source);
    }
    let listings = list_all(&config, |_| ListingStatus::default(), &[], &Stop::default());
    let refused: Vec<_> = listings.iter().map(|listing| listing.status.refused.len()).collect();
    assert_eq!(refused, [0, 0, 1, 1, 1, 0]);
}
