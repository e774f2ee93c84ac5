use std::cell::Cell;

use super::*;

/// The definitions as `kind container.name`, with commas between them.
pub(super) fn outline(path: &str, text: &str) -> String {
    let describe = |found: Definition| {
        let container = found.container.map_or(String::new(), |name| name + ".");
        format!("{} {container}{}", found.kind.name(), found.name)
    };
    let definitions = extract(path.as_bytes(), text.as_bytes()).unwrap();
    definitions.into_iter().map(describe).collect::<Vec<_>>().join(", ")
}

#[track_caller]
pub(super) fn check(path: &str, cases: &[(&str, &str)]) {
    let wrong = cases.iter().map(|&(text, expected)| (text, expected, outline(path, text)));
    let wrong: Vec<_> = wrong.filter(|(_, expected, found)| expected != found).collect();
    assert!(wrong.is_empty(), "text, expected and found: {wrong:#?}");
}

#[test]
#[rustfmt::skip]
fn rust() {
    check("a.rs", &[
        ("struct S<T>(T); impl<T> S<T> { fn new() {} } enum E { A }", "type S, function S.new, type E, constant E.A"),
        ("trait T { type Item; const N: u8; fn f(); }", "type T, type T.Item, constant T.N, function T.f"),
        ("extern \"C\" { static X: u8; fn f(); } mod m;", "variable X, function f, module m"),
        ("lazy_static! { static ref A: &'static str = 1; }", "variable A"),
        ("macro_rules! m { ($n:ident) => { fn $n() {} pub fn g<const N: u8>() {} } }", "macro m, function m.g"),
        ("fn f() { quote! { struct Generated; } }", "function f"),
    ]);
}

#[test]
#[rustfmt::skip]
fn go() {
    check("a.go", &[
        ("type T int\nfunc (t *T) M() { var l int }\nconst A, B = 1, 2\n", "type T, function T.M, constant A, constant B"),
        ("type I interface { M() }\nvar (\nexternalAddr, _ = f()\n)\n", "type I, function I.M, variable externalAddr"),
        ("func (l *List[T]) Len() int\nvar v = func() { var l int }\n", "function List.Len, variable v"),
    ]);
}

#[test]
#[rustfmt::skip]
fn python() {
    check("a.py", &[
        ("external = 1\nclass C:\n  def m(self):\n    l = 2", "variable external, type C, function C.m"),
        ("a, (b, *c) = x\nd.e = f[g] = 1\nh: int", "variable a, variable b, variable c, variable h"),
        ("a = b = 1", "variable a, variable b"),
        ("type A = int\ntype B[T] = list[T]\nf = lambda: 1", "type A, type B, function f"),
        ("def f():\n  class C:\n    x = 1\n  y = 2", "function f, type f.C, variable C.x"),
    ]);
}

#[test]
#[rustfmt::skip]
fn java() {
    check("A.java", &[
        ("class A { int externalId, b; static { int l; } void m() { int l; } }", "type A, variable A.externalId, variable A.b, function A.m"),
        ("@interface N { int value(); } interface I { int K = 1; }", "type N, function N.value, type I, variable I.K"),
        ("record R(int x) { R {} } enum E { V }", "type R, function R.R, type E, constant E.V"),
    ]);
}

#[test]
#[rustfmt::skip]
fn javascript_and_typescript() {
    for path in ["a.js", "a.ts", "a.tsx"] {
        check(path, &[
            ("const f = () => { let l; const g = function () {} }; run(() => { let k; });", "function f, function f.g"),
            ("class C { m() {} a = () => 1; b = 1; #c() {} [Symbol.iterator]() {} }", "type C, function C.m, function C.a, variable C.b, function C.#c, function C.iterator"),
            ("exports.a = async (q) => q; module.exports.b = function () {}; exports.c = 1;", "function a, function b, variable c"),
            ("exports.a = exports.b = void 0; x.y = 1; x[y] = () => 1;", ""),
            ("T.prototype.a = function () {}; T.prototype['b'] = c; T.d = function* () {};", "function T.a, variable T.b, function T.d"),
            ("module.exports = class K {}; module.exports = function f() {};", "type K, function f"),
            ("const o = { a: function () {}, 'b': () => 1, c: 1 };", "variable o, function o.a, function o.b"),
            ("const { a, b: [c], d = e, ...f } = g; const K = class {};", "variable a, variable c, variable d, variable f, type K"),
            ("export default a = 1;", "variable a"),
        ]);
    }
    check("a.ts", &[
        ("interface I { m(): void; p: () => void; q: 1 } export type T = 1;", "type I, function I.m, function I.p, type T"),
        ("abstract class A { abstract m(): void } enum E { V, W = 1 }", "type A, function A.m, type E, constant E.V, constant E.W"),
        ("module M {} namespace a.b {} declare module 'm' {} declare function f(): void;", "module M, module a, module b, module m, function f"),
    ]);
}

#[test]
fn a_definition_is_on_the_line_of_its_name() {
    for (path, text) in [("a.c", "/*\r\n*/ int\r\nf() {}"), ("a.rs", "\nfn\nf() {}")] {
        assert_eq!(extract(path.as_bytes(), text.as_bytes()).unwrap()[0].line, 3);
    }
}

#[test]
fn a_character_may_straddle_two_pieces_of_the_text() {
    let names: Vec<_> = (0..500).map(|number| format!("名前é{number}")).collect();
    let text: String = names.iter().map(|name| format!("{name} = 1\n")).collect();
    let found = extract(b"a.py", text.as_bytes()).unwrap();
    assert!(found.iter().map(|found| &found.name).eq(&names));
}

#[test]
fn files_past_a_limit_and_unknown_languages_are_not_parsed() {
    assert_eq!(extract(b"a.c", &vec![b' '; MOST_BYTES as usize + 1]), None);
    assert_eq!(extract(b"a.cc", ("namespace a {".repeat(300) + &"}".repeat(300)).as_bytes()), None);
    assert_eq!(extract(b"a.txt", b"int f() {}"), None);
}

#[test]
fn stopping_at_any_point_gives_no_partial_answer() {
    let text = "function f() { return 1; }\n".repeat(100);
    let run = |allowed: usize| {
        let asked = Cell::new(0);
        let stop = || asked.replace(asked.get() + 1) >= allowed;
        (extract_until(b"a.js", text.as_bytes(), &stop), asked.get())
    };
    let (whole, questions) = run(usize::MAX);
    assert_eq!(whole.unwrap().unwrap().len(), 100);
    for allowed in (0..40).chain([questions / 2, questions - 1]) {
        let (outcome, asked) = run(allowed);
        assert_eq!(outcome, Err(Stopped));
        assert!(asked < allowed + 50, "it went on for {asked} after {allowed}");
    }
}
