# Makes, in the current directory, the files that `index/` describes.
set -eu

mkdir -p app/.git app/src app/docs app/tests app/build app/many legacy options/.config options/vendor elsewhere

printf 'ref: refs/heads/main\n' > app/.git/HEAD
printf '[remote "origin"]\n\turl = https://github.com/example/app.git\n' > app/.git/config
printf 'build/\n' > app/.gitignore
printf 'needle, ignored\n' > app/build/out.txt
printf 'needle, hidden\n' > app/.hidden
printf 'needle\0\0\0binary\n' > app/blob.bin
ln -s src/ring.c app/link.c

cat > app/src/ring.c <<'END'
#include "ring.h"

/* Call ring_init before ring_push. */
int ring_init(struct ring *ring)
{
	ring->head = ring->tail = 0;
	return 0;
}

int ring_push(struct ring *ring, int value)
{
	// TODO: grow when full
	ring->slots[ring->head++] = value;
	return 0;
}
END
cat > app/src/ring.h <<'END'
#define RING_SLOTS 64

struct ring {
	int head, tail;
	int slots[RING_SLOTS];
};

int ring_init(struct ring *ring);
END
cat > app/src/parse.rs <<'END'
pub struct ParseTree {
    depth: usize,
}

impl ParseTree {
    pub fn parse_text(text: &str) -> ParseTree {
        // TODO: done for now
        ParseTree { depth: text.len() }
    }
}
END
printf 'package app\n\ntype Server struct{}\n\nfunc (s *Server) Listen() {}\n' > app/src/server.go
printf 'class Shape {\n  double area() { return 0; }\n}\n' > app/src/Shape.java
printf 'export function render(page) {\n  return page;\n}\n' > app/src/render.js
printf 'export interface Options {}\n' > app/src/options.ts
printf 'namespace geo {\nclass Point {};\n}\n' > app/src/point.cc
printf 'def test_ring_init():\n    assert ring_init() == 0\n' > app/tests/ring_test.py
printf '# Notes\n\nThe the ring is a queue.\nring\nRING\ncafé\ncaf\na.b axb\n' > app/docs/notes.md
printf 'needle one\r\nneedle two\r\n' > app/docs/crlf.txt
printf 'needle, and no line end' > 'app/docs/with space.txt'
printf '\377\376n\0e\0e\0d\0l\0e\0 \0\351\0\n\0' > app/docs/utf16.txt
: > app/docs/empty.txt

# Several blocks, and lists that several files share.
awk 'BEGIN { for (n = 1; n <= 3000; n++) print (n % 1400 ? "one line among many" : "needle at " n) }' > app/long.txt
for n in $(seq 10 49); do printf 'shared\nfile %s\n' "$n" > "app/many/$n.txt"; done

printf 'needle \317\360\350\342\345\362\n' > legacy/cp1251.txt

printf 'needle, hidden but wanted\n' > options/.config/settings
printf 'vendor/\n' > options/.ignore
printf 'needle, ignored but wanted\n' > options/vendor/lib.txt
printf 'needle, excluded\n' > options/scratch.tmp
awk 'BEGIN { for (n = 0; n < 200; n++) print "needle, too large" }' > options/large.txt
printf 'needle, behind a link\n' > elsewhere/target.txt
ln -s ../elsewhere options/linked

printf 'needle, in a root that is a file\n' > single.txt
