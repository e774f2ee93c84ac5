//! With many patterns, `csrg` leaves out single lines of a block. Numbers and offsets must not move.

use fastrand::Rng;

use super::twins::{Order, Twins};
use crate::support::Site;

const FLAGS: &[&str] = &[
    "-n",
    "-nb -w",
    "-o -b -i",
    "-c",
    "-l -x",
    "-n -m3",
    "-n -C1",
    "-n -x --crlf",
    "--json",
    "--json -w --stats",
    "--vimgrep -e 'name_1[0-9]+_tail.*é'",
    "-n --stop-on-nonmatch",
    "-n -P",
    "-n 2.txt 5.txt",
];

#[test]
fn the_output_is_ripgreps() {
    let (mut rng, site) = (Rng::with_seed(1), Site::new());
    let names: String = (0..80).map(|n| format!("name_{}_tail\n", n * 7)).collect();
    std::fs::write(site.home.join("names"), names).unwrap();
    for (file, words) in [0, 1, 30, 2_000, 9_000, 60_000].into_iter().enumerate() {
        let mut text = String::new();
        for _ in 0..words {
            text += &match rng.u8(..40) {
                0 => format!("name_{}_tail", rng.u32(..600)),
                1 => format!("NAME_{}_tails", rng.u32(..600)),
                _ => "other é".to_owned(),
            };
            text += rng.choice([" ", " ", "", "\n", "\n\n", "\r\n"]).unwrap();
        }
        site.write(format!("{file}.txt"), text + rng.choice(["name_7_tail", "x", "\n"]).unwrap());
    }
    let twins = Twins::new(site);
    twins.site.ok("csindex .");
    for flags in FLAGS {
        let line = format!("rg --sort path -f ~/names {flags}");
        assert_eq!(twins.theirs(&line).status, 0, "{line}");
        twins.agree(&line, Order::Exact);
    }
}
