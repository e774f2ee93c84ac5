# Indexes the files of `tree.sh` in steps, which leave several segments and some deleted entries.
set -eu

printf 'int removed_function(void) { return 0; } // obsolete\n' > app/src/removed.c
cp app/src/render.js render.js
printf 'function replacedFunction() {} // obsolete\n' > app/src/render.js
# A file that is indexed within a clock tick of its writing is stored as still changing.
sleep 0.1
csindex -q --symbols app
csindex -q --encoding windows-1251 legacy
csindex -q --hidden --no-ignore --follow --exclude '*.tmp' --max-filesize 2K options
csindex -q single.txt

rm app/src/removed.c
mv render.js app/src/render.js
sleep 0.1
csindex -q app/src/removed.c app/src/render.js
