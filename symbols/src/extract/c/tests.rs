use fastrand::Rng;
use tree_sitter::{Node, Parser};

use crate::extract::extract;
use crate::extract::tests::check;

#[test]
#[rustfmt::skip]
fn c() {
    for path in ["a.c", "a.h"] {
        check(path, &[
            ("int p(void); extern int e; struct s; struct s *v; external_t handle;", "variable v, variable handle"),
            ("#define M 1\n# define F(x) /*\nint no;*/ \\\n int no;\nint a, *b[2] = {1, 2}, f(int);", "macro M, macro F, variable a, variable b"),
            ("typedef struct t { int x; enum { A, B = 1 } e; } t_t, *p_t;", "type t, constant t.A, constant t.B, type t_t, type p_t"),
            ("typedef size_t (*cb)(int); typedef int fn(int); typedef void (WINAPI *w)(void);", "type cb, type fn, type w"),
            ("void (*hook)(int); int (*rows)[3]; void (*signal(int s))(int) {} int (isalpha)(int c) {}", "variable hook, variable rows, function signal, function isalpha"),
            ("int old(a, b) int a; char *b; { int l; } int after;", "function old, variable after"),
            ("void f(void) { struct s *p; struct l { int x; } v; typedef int t; }", "function f, type f.l, type f.t"),
            ("struct s make(void) {} struct class *new(void) {} int namespace, operator;", "function make, function new, variable namespace, variable operator"),
            ("char *s = \"}\\\"{\", c = '{'; // \\\nint no;\nint yes;", "variable s, variable c, variable yes"),
            ("void open(void) {\n if (x) {\n}\nint after;", "function open, variable after"),
        ]);
    }
}

#[test]
#[rustfmt::skip]
fn cpp() {
    check("a.cpp", &[
        ("namespace n { class C { int f; void p(); void m() {} }; void C::o() {} }", "module n, type n.C, function C.m, function C.o"),
        ("namespace a::b {} template <class T> concept K = true; using U = int; using std::x;", "module a, module a.b, type K, type U"),
        ("C::C() : a(1), b{2} {} C::~C() {} bool operator<(A a, B b) {} C::operator bool() {}", "function C.C, function C.~C, function operator<, function C.operator bool"),
        ("struct S { virtual int f() = 0; S() = default; static const int N = 1; int g = 2; void operator()() {} };", "type S, function S.f, function S.S, variable S.N, function S.operator()"),
        ("template <class T = A<B>> struct S<T, 1> : B<T> {}; template class S<int>; auto f() -> S<T> {}", "type S, function f"),
        ("enum class E : int { A = X<1, 2>::v }; std::map<A, B> m{}; T x(1); int C::n = 1'000;", "type E, constant E.A, variable m, variable x, variable C.n"),
        ("extern \"C\" { int v; } extern \"C\" int f() {} auto s = R\"x()\" { )x\"; int after;", "variable v, function f, variable s, variable after"),
        ("void f() try {} catch (...) {} template <class T> void g() requires (A<T>) {}", "function f, function g"),
    ]);
}

#[test]
#[rustfmt::skip]
fn macros_around_names() {
    check("a.h", &[
        ("static int __init __printf(1, 2) say(char *f, ...) __releases(lock) {}", "function say"),
        ("API(int) f(T) NOEXCEPT_IF(x) {} static int __g(void) __acquires(x) {} int UPPER(int a) {}", "function f, function __g, function UPPER"),
        ("int a __read_mostly = 1, b __aligned(8); static __initdata u32 LIMIT; API size_t MOST; DWORD d __used;", "variable a, variable b, variable LIMIT, variable MOST, variable d"),
        ("class API W final : B {}; class API X; struct ALIGN(8) s {} __packed; struct __packed t {} v;", "type W, type s, type t, variable v"),
        ("typedef struct { int x; } __packed t; typedef int i __aligned(4); typedef __u32 __le;", "type t, type i, type __le"),
        ("BEGIN_NS MODULE(x) int v; class C { Q_OBJECT public: C() {} }; END_NS", "variable v, type C, function C.C"),
        ("EXPORT(f); module_init(f); API int p(int) __THROW; int q OF((int)); int __r(int a) NONNULL(1);", ""),
        ("SYSCALL_DEFINE1(close, int, fd) { int l; } TEST(Group, Name) {} static DEFINE_MUTEX(m);", "function close, function Name, variable m"),
        ("namespace std VISIBLE(default) { int v; } enum { LIST(X) LAST };", "module std, variable std.v, constant LAST"),
        ("START(x) .a = b, .c = d, END\nint v;", "variable v"),
    ]);
}

#[test]
#[rustfmt::skip]
fn conditional_branches() {
    check("a.c", &[
        ("#if A\nint a;\n#elif B\nint b;\n#else\nint c;\n#endif", "variable a, variable b, variable c"),
        ("#if A\nint f(long x) {\n#else\n#define M\nint f(int x) {\n#endif\n}\nint after;", "function f, macro M, variable after"),
        ("#if 0\nit isn't { code\n#else\nint a;\n#endif\n#if 0\nint b;\n#endif", "variable a, variable b"),
    ]);
}

/// Pieces of a program. `$` is a new name, `%` more pieces, and `@` a place where a macro may stand.
const PIECES: &[&str] = &[
    "@ static int @ $(int a, char *b) @ { if (a < 1) { return '}'; } int l = b[0] > 2; }",
    "@ struct tag *@ $(void) @ { struct tag *p; enum $ { $ }; }",
    "@ name_t $(name_t a) @;",
    "@ static const name_t $ @ = { 1, \"};\" }, *$[2];",
    "unsigned long $ @;",
    "extern int $;",
    "void (*$)(int);",
    "typedef struct @ $ { int $; union { char $[2]; }; } $ @, *$;",
    "typedef name_t (*$)(int a);",
    "enum @ $ { $, $ = 1 << 2, $ };",
    "\n#define $(x) { x \\\n ;\n",
    "\n#ifdef A\n % \n#else\n % \n#endif\n",
    "/* int $; { */ // }\n",
    "namespace $ { % % }",
    "extern \"C\" { % }",
    "template <class T, int N = 2> class @ $ : public base<T, N> { public: int $; @ T $() const @ {} };",
    "template <class T> @ pair<T, vector<T>> owner<T>::$(const T &a) @ {}",
    "using $ = map<int, name_t>;",
];
const MACROS: &[&str] =
    &["", "", "API", "__cold", "ALIGNED(8)", "__attribute__((unused))", "__section(\".x\")"];

/// Writes the same program without macros and with them, line for line.
fn generate(rng: &mut Rng, depth: u32, plain: &mut String, adorned: &mut String) {
    let pieces = PIECES.iter().filter(|piece| depth < 3 || !piece.contains('%'));
    for symbol in rng.choice(pieces.collect::<Vec<_>>()).unwrap().chars() {
        let text = match symbol {
            '$' => format!("name{}", plain.len()),
            ' ' if depth == 0 && !plain.rsplit('\n').next().unwrap().contains(['#', '/', '"']) => {
                rng.choice([" ", "\n", "\r\n"]).unwrap().to_owned()
            }
            '%' => {
                generate(rng, depth + 1, plain, adorned);
                continue;
            }
            '@' => {
                adorned.push_str(rng.choice(MACROS).unwrap());
                continue;
            }
            _ => symbol.to_string(),
        };
        plain.push_str(&text);
        adorned.push_str(&text);
    }
}

/// The slow path: what tree-sitter's grammar says that `node` defines.
fn by_grammar(node: Node<'_>, text: &str, is_local: bool, found: &mut Vec<(u64, String, &str)>) {
    let has_body = node.child_by_field_name("body").is_some();
    let (field, kind) = match node.kind() {
        "function_definition" => ("declarator", "function"),
        "struct_specifier" | "enum_specifier" | "class_specifier" if has_body => ("name", "type"),
        "type_definition" => ("declarator", "type"),
        "alias_declaration" => ("name", "type"),
        "namespace_definition" => ("name", "module"),
        "preproc_function_def" => ("name", "macro"),
        "enumerator" => ("name", "constant"),
        "declaration" if !is_local && !text[node.byte_range()].starts_with("extern") => {
            ("declarator", "variable")
        }
        _ => ("none", ""),
    };
    for mut name in node.children_by_field_name(field, &mut node.walk()) {
        let mut is_prototype = false;
        while name.child_count() > 0 {
            is_prototype = name.kind() == "function_declarator" && kind == "variable";
            let inner = name.child_by_field_name("declarator").or(name.child_by_field_name("name"));
            name = inner.or(name.named_child(0)).unwrap();
        }
        if !is_prototype {
            found.push((
                name.start_position().row as u64 + 1,
                text[name.byte_range()].into(),
                kind,
            ));
        }
    }
    for child in node.children(&mut node.walk()) {
        by_grammar(child, text, is_local || kind == "function", found);
    }
}

#[test]
fn tokens_give_what_the_grammar_gives_and_macros_change_nothing() {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_cpp::LANGUAGE.into()).unwrap();
    for seed in 0..1000 {
        let (mut rng, mut plain, mut adorned) =
            (Rng::with_seed(seed), String::new(), String::new());
        for _ in 0..4 {
            generate(&mut rng, 0, &mut plain, &mut adorned);
        }
        let tree = parser.parse(&plain, None).unwrap();
        assert!(!tree.root_node().has_error(), "{plain}");
        let mut expected = Vec::new();
        by_grammar(tree.root_node(), &plain, false, &mut expected);
        expected.sort();
        for text in [plain, adorned] {
            let found = extract(b"a.cpp", text.as_bytes()).unwrap().into_iter();
            let mut found: Vec<_> = found.map(|d| (d.line, d.name, d.kind.name())).collect();
            found.sort();
            assert_eq!(found, expected, "seed {seed}: {text}");
        }
    }
}

#[test]
fn in_any_jumble_a_name_is_on_its_line() {
    let words = "( ) { } [ ] < > ; , : :: = * ~ . -> ' \" \\ / /* R\"( # \n \n #if #if\t0 #else #endif \
        #define a b MACRO __c 1 é int struct enum class typedef namespace operator template extern \
        using static requires public";
    let words: Vec<_> = words.split(' ').collect();
    for seed in 0..30_000 {
        let mut rng = Rng::with_seed(seed);
        let text: Vec<_> = (0..rng.usize(..30)).map(|_| *rng.choice(&words).unwrap()).collect();
        let text = text.join(if rng.u8(..4) == 0 { "" } else { " " });
        for found in extract(b"a.cpp", text.as_bytes()).unwrap() {
            let line = text.lines().nth(found.line as usize - 1).unwrap();
            assert!(line.contains(&found.name), "{text}");
        }
    }
}
