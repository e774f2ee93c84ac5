//! Which nodes should hold a repository.
//!
//! Rendezvous hashing: each node draws a weight for each repository, and the heaviest two own it.
//! All nodes agree without talking, and a node that comes or goes moves only its own share.

pub const REPLICAS: usize = 2;

/// Nodes of every version must agree on this, so it is spelled out: FNV-1a, then SplitMix64's mixer.
pub fn weight(node: &str, key: &str) -> u64 {
    let bytes = node.bytes().chain([0]).chain(key.bytes());
    let mut hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    hash = (hash ^ hash >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    hash = (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    hash ^ hash >> 31
}

/// Those of `nodes` that own the repository with this key, heaviest first.
pub fn owners<'n>(nodes: impl IntoIterator<Item = &'n str>, key: &str) -> Vec<&'n str> {
    let mut owners: Vec<_> = nodes.into_iter().collect();
    owners.sort_by_cached_key(|node| std::cmp::Reverse(weight(node, key)));
    owners.truncate(REPLICAS);
    owners
}

#[test]
fn a_new_node_takes_a_fair_share_and_nothing_else_moves() {
    let mut taken = 0;
    for key in (0..4000).map(|number| number.to_string()) {
        let (before, after) = (owners(["a", "b", "c"], &key), owners(["d", "c", "b", "a"], &key));
        assert!(after.iter().all(|node| *node == "d" || before.contains(node)));
        taken += usize::from(after.contains(&"d"));
    }
    assert!((1850..2150).contains(&taken), "{taken}");
}
