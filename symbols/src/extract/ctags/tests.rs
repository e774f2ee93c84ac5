//! With the installed Ctags, and with scripts that fail in its place.

use crate::extract;

/// Each definition as `line kind container.name`.
fn outline(name: &str, text: &str) -> Vec<String> {
    let found = extract(name.as_bytes(), text.as_bytes()).expect("Universal Ctags is installed");
    let describe = |found: crate::Definition| {
        let container = found.container.map_or(String::new(), |name| name + ".");
        format!("{} {} {container}{}", found.line, found.kind.name(), found.name)
    };
    found.into_iter().map(describe).collect()
}

#[test]
fn tags_become_definitions() {
    let ruby =
        "module Shop\n  class Cart\n    attr_accessor :size\n    def add(x)\n    end\n  end\nend\n";
    assert_eq!(
        outline("/a/cart.rb", ruby),
        ["1 module Shop", "2 type Shop.Cart", "3 function Cart.size", "4 function Cart.add"]
    );
    let sharp = "class Cart {\r\n  int size;\r\n  void Añade() { int local = 1; }\r\n}";
    assert_eq!(
        outline("Cart.cs", sharp),
        ["1 type Cart", "2 variable Cart.size", "3 function Cart.Añade"]
    );
    assert_eq!(outline("/a.b/Kconfig", "config SMP\n\tbool\n"), ["1 constant SMP"]);
    assert_eq!(outline("/a/Makefile", "CC = cc\nall:\n"), ["1 macro CC", "2 function all"]);
    assert_eq!(outline("x.zsh", "greet() {\n  :\n}\n"), ["1 function greet"]);
    assert!(outline("empty.lua", "").is_empty());
}

/// Each row is a file's name and its text, which defines `needle`.
#[test]
fn each_language_reaches_its_parser() {
    for row in include_str!("samples.tsv").lines() {
        let (name, text) = row.split_once('\t').unwrap();
        let found = outline(name, &(text.replace("\\n", "\n").replace("\\t", "\t") + "\n"));
        assert!(found.iter().any(|found| found.to_lowercase().ends_with("needle")), "{row}");
    }
}

#[test]
fn prose_and_data_define_nothing() {
    assert_eq!(extract(b"a.md", b"# Heading\n"), None);
    assert_eq!(extract(b"a.json", b"{\"key\": 1}\n"), None);
}

#[cfg(unix)]
mod failing {
    use std::cell::Cell;
    use std::os::unix::fs::PermissionsExt;

    use super::super::{Ctags, Tagged};
    use crate::Stopped;

    const GREET: &str = r#"echo '{"_type": "program", "name": "Universal Ctags"}'"#;
    const ANSWER: &str = r#"echo '{"_type": "tag", "name": "f", "kind": "function", "line": 1}'
                            echo '{"_type": "completed"}'"#;

    /// How many definitions a Ctags finds that is this shell script. `None` if it is not accepted.
    fn count(script: &str, stop: &dyn Fn() -> bool) -> Option<Result<Option<usize>, Stopped>> {
        let scratch = tempfile::tempdir().unwrap();
        let (source, program) = (scratch.path().join("source"), scratch.path().join("ctags"));
        std::fs::write(&source, format!("#!/bin/sh\n{script}\n")).unwrap();
        std::fs::set_permissions(&source, PermissionsExt::from_mode(0o700)).unwrap();
        // A file that we wrote could not be run while another test's child still shares our descriptor.
        let copied = std::process::Command::new("cp").args([&source, &program]).status();
        assert!(copied.unwrap().success());
        let language = Tagged::of(b"a.lua").unwrap();
        let found = Ctags::new(program.into())?.definitions(language, b"function f() end\n", stop);
        Some(found.map(|found| found.as_ref().map(Vec::len)))
    }

    #[test]
    fn another_program_of_that_name_is_not_used() {
        assert_eq!(count("echo 'usage: ctags [-BFadtuwvx]'; exit 1", &|| false), None);
    }

    #[test]
    fn only_a_repeated_crash_counts_against_the_text() {
        let once = format!("{GREET}; read _; mkdir $0.died && exit; read _; {ANSWER}");
        assert_eq!(count(&once, &|| false), Some(Ok(Some(1))));
        assert_eq!(count(&format!("{GREET}; read _"), &|| false), Some(Ok(None)));
        assert_eq!(count(&format!("{GREET}; rm $0"), &|| false), Some(Err(Stopped)));
    }

    #[test]
    fn one_that_hangs_can_be_stopped() {
        let asked = Cell::new(0);
        let stop = || asked.replace(asked.get() + 1) > 2;
        assert_eq!(count(&format!("{GREET}; exec sleep 600"), &stop), Some(Err(Stopped)));
    }
}
