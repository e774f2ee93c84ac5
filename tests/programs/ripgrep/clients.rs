//! The command lines that editors and agents send, from `testdata/clients.tsv`.

use super::tree;
use super::twins::{Order, Twins};

#[test]
fn each_gives_ripgreps_output_and_uses_the_index() {
    let twins = Twins::new(tree::awkward());
    twins.site.ok("csindex .");
    let root = twins.site.tree.to_str().unwrap();
    for row in include_str!("../../../testdata/clients.tsv").lines().skip(1) {
        let line = row.rsplit('\t').next().unwrap().replace("{ROOT}", root);
        assert_eq!(twins.theirs(&line).status, 0, "{line}");
        twins.agree(&line, Order::Any);
        twins.agree(&line.replacen("rg ", "rg --sort path ", 1), Order::Exact);

        let reads_no_file = line.starts_with("echo") || line.contains("--type-list");
        // One that prints every line of a file leaves the index nothing to save.
        if !reads_no_file && !line.contains("--passthrough") {
            let log = twins.ours(&line.replacen("rg ", "rg --debug ", 1)).err;
            assert!(log.contains(" served ") && !log.contains(" served 0 "), "{line}\n{log}");
        }
    }
}

#[test]
fn the_config_file_is_ripgreps() {
    let twins = Twins::new(tree::awkward());
    twins.site.write("../config", "# A comment\n--smart-case\n\n  --glob=!*.txt \n--sort\npath\n");
    for flags in ["", "-s", "--no-config --sort path"] {
        twins.agree(&format!("RIPGREP_CONFIG_PATH=~/config rg {flags} needle"), Order::Exact);
    }
    twins.agree("RIPGREP_CONFIG_PATH=~/missing rg needle", Order::Any);
}
