//! What becomes of `csrg` when its index is of no use.

use super::tree;
use super::twins::{Order, Twins};
use crate::support::PROJECT;

#[test]
fn a_damaged_index_changes_nothing() {
    let twins = Twins::new(tree::awkward());
    twins.site.ok("csindex .");
    let mut rng = fastrand::Rng::with_seed(1);
    for file in twins.site.index_files() {
        let whole = std::fs::read(&file).unwrap();
        for _ in 0..whole.len().min(8) {
            let mut damaged = whole.clone();
            damaged[rng.usize(..whole.len())] ^= 0x55;
            std::fs::write(&file, damaged).unwrap();
            twins.agree("rg --sort path -n needle", Order::Exact);
        }
        std::fs::write(&file, whole).unwrap();
    }
}

#[test]
fn an_index_of_other_trees_changes_nothing() {
    let twins = Twins::new(tree::awkward());
    twins.site.ok(&format!("cp -R '{PROJECT}/testdata/corpus' ~/other && csindex ~/other"));
    twins.agree("rg --sort path ring . ~/other", Order::Exact);
    twins.agree("rg --sort path -c e ~/other/..", Order::Exact);
}
