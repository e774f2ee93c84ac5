"""What `circles.py` takes for a circle."""

import tempfile
import unittest
from pathlib import Path

import circles

LIB = "mod a; mod b; pub use a::A; pub use b::{B, b};"
B_USES_A = "use crate::A; pub struct B(A); pub fn b() {}"


def circles_among(files: dict[str, str]) -> list[set[str]]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in files.items():
            Path(scratch, name).parent.mkdir(exist_ok=True)
            Path(scratch, name).write_text(text)
        found = circles.circles(circles.imports_of(Path(scratch, "lib.rs")))
        return [{str(file.relative_to(scratch)) for file in circle} for circle in found]


class Circles(unittest.TestCase):
    def test_each_spelling_of_an_import_closes_one(self) -> None:
        for code in [
            "use crate::B;",
            "use crate::b;",
            "use super::b::B as C;",
            "use crate::{b::{self, B}};",
            "use crate::b::*;",
            "fn f() { crate::b::b() }",
            "fn f(_: &'static str) { g('\"', super::B::new()) }",
            "mod inner { use super::super::B; }",
        ]:
            files = {"lib.rs": LIB, "a.rs": f"pub struct A; {code}", "b.rs": B_USES_A}
            self.assertEqual(circles_among(files), [{"a.rs", "b.rs"}], code)

    def test_comments_strings_and_other_crates_do_not(self) -> None:
        for code in [
            "/// [`crate::B`]",
            'const S: &str = r#"" use crate::B;"#;',
            "use other::B;",
            "pub(in crate::b) struct C;",
            "mod tests { use super::*; }",
        ]:
            files = {"lib.rs": LIB, "a.rs": f"pub struct A; {code}", "b.rs": B_USES_A}
            self.assertEqual(circles_among(files), [], code)

    def test_a_parent_and_its_child_can_make_one(self) -> None:
        files = {"lib.rs": "mod p;", "p/mod.rs": "mod c; struct P;", "p/c.rs": "use super::P; pub fn f() {}"}
        self.assertEqual(circles_among(files), [])
        files["p/mod.rs"] += "fn g() { c::f() }"
        self.assertEqual(circles_among(files), [{"p/mod.rs", "p/c.rs"}])
