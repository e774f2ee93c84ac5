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

#[test]
fn a_tree_that_is_walked_on_all_threads_comes_whole_and_in_order() {
    let twins = Twins::new(tree::awkward());
    for number in 0..3000 {
        twins.site.write(format!("many/{}/{}-{number}", number % 70, number % 9), "needle\n");
    }
    twins.site.ok("ln -s nowhere a-broken-link && ln -s nowhere z-broken-link");
    for flags in ["--files -L", "-c needle"] {
        let theirs = twins.theirs(&format!("rg --sort path {flags}"));
        let ours = twins.ours(&format!("rg -j3 {flags}"));
        assert_eq!((ours.out, ours.err.lines().count()), (theirs.out, theirs.err.lines().count()));
    }
}

#[test]
fn binary_files_alone_count_as_searched() {
    let twins = Twins::new(crate::support::Site::with(&[("blob", "needle\0")]));
    twins.agree("rg needle", Order::Exact);
}
