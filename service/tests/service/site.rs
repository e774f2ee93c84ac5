//! A scratch tree with its index.

use std::path::PathBuf;

use csearch_service::{Address, Passage, Query, Service};
use tempfile::TempDir;

pub struct Site {
    pub tree: PathBuf,
    pub service: Service,
    _home: TempDir,
}

impl Site {
    pub fn new(files: &[(&str, &str)]) -> Site {
        let home = tempfile::tempdir().unwrap();
        let tree = home.path().canonicalize().unwrap().join("tree");
        let site = Site { tree, service: Service::new(home.path().join("index")), _home: home };
        for (name, text) in files {
            site.write(name, text);
        }
        site.service.index(&[&site.tree]).unwrap();
        site
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.tree.join(name).parent().unwrap()).unwrap();
        std::fs::write(self.tree.join(name), text).unwrap();
    }

    pub fn path(&self, name: &str) -> String {
        self.tree.join(name).to_str().unwrap().to_owned()
    }

    pub fn passage(&self, name: &str) -> Passage {
        Passage::new(Address::new(self.path(name)))
    }

    /// Each file in the page, as `repo:name`.
    pub fn found(&self, text: &str) -> Vec<String> {
        let files = self.service.search(&Query::parse(text)).unwrap().files;
        files.iter().map(|group| format!("{}:{}", group.place.repo, group.place.name)).collect()
    }
}
