//! The tree that the release indexed, made again in the same place.

use std::fs::{self, File};
use std::ops::Deref;
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;

use crate::support::Site;

pub const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/release-0.1.0");
/// An index holds absolute paths, so this place is fixed, and tests take turns in it.
const HOME: &str = "/tmp/csearch-0.1.0";

pub struct Fixture {
    site: Site,
    _turn: File,
}

impl Fixture {
    pub fn new() -> Fixture {
        let lock = format!("{HOME}.lock");
        let turn = File::open(&lock).or_else(|_| File::create(&lock)).unwrap();
        turn.lock().unwrap();
        // A run that was killed leaves it behind.
        _ = fs::remove_dir_all(HOME);
        fs::DirBuilder::new().mode(0o700).create(HOME).unwrap();
        let site = Site::at(PathBuf::from(HOME));
        site.ok(&format!("sh '{DATA}/tree.sh'"));
        Fixture { site, _turn: turn }
    }

    pub fn with_stored_index() -> Fixture {
        let fixture = Fixture::new();
        fixture.ok(&format!("cp -R '{DATA}/index' ../index; chmod -R go-rwx ../index"));
        fixture
    }

    /// The same place, with the release's programs for today's.
    pub fn release(&self) -> Site {
        let programs = std::env::var("CSEARCH_RELEASE").expect("$CSEARCH_RELEASE is not set");
        let mut site = Site::at(PathBuf::from(HOME));
        site.programs = fs::canonicalize(programs).unwrap();
        assert!(site.programs.join("csindex").exists(), "$CSEARCH_RELEASE has no csindex");
        site
    }
}

impl Deref for Fixture {
    type Target = Site;

    fn deref(&self) -> &Site {
        &self.site
    }
}

impl Drop for Fixture {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(HOME);
    }
}
