# Indexes one file of 74 MB with a block for each line, so that there are two stripes and lists of every form.
set -eu

awk 'BEGIN {
  for (filler = " "; length(filler) < 9000;) filler = filler " "
  for (n = 1; n <= 8250; n++) print "all", (n % 10 ? "" : "ten"), (n % 1000 ? "" : "few"), filler
}' > wide.txt
csindex -q wide.txt
