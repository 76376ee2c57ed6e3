#!/bin/sh
# Fills fuzz/corpus with inputs that the targets accept. The argument is a tarski binary.
set -eu
tarski=$(realpath "$1")
cd "$(dirname "$0")"
mkdir -p corpus/statements corpus/store corpus/tgl

for format in csv text json xlsx graphml gml dot gexf pajek gdf turtle datalog rsf mtx iugql parquet; do
    mkdir -p "corpus/$format"
    for relation in depends owner '{(1,2), (2,30)}'; do
        [ "$format" != mtx ] || relation='{(1,2), (2,30)}'
        name=$(echo "$relation" | cksum | cut -d' ' -f1)
        "$tarski" --sample project -c "export $relation to \"corpus/$format/$name\" format $format"
    done
done

# The samples of the readers' tests use much more of each format than an export does.
for pair in dot:dot gml:gml graphml:graphml gephi:gexf gephi:gdf pajek:pajek rdf:turtle lines:datalog lines:iugql; do
    awk -v to="corpus/${pair#*:}/sample" '
        /^pub const / { number++; inside = 1; sub(/^[^"]*"\\?/, "") }
        inside { inside = !sub(/"#*;$/, ""); print > (to number) }
    ' "../src/formats/graphs/tests/${pair%:*}.rs"
done

sed -n 's/^tarski> //p' ../docs/*.md ../tests/golden/*.md | split -l 2 -a 4 - corpus/statements/manual-
find ../tests -name '*.xml' -exec cp {} corpus/tgl \;
cp seeds/* ../tests/fixtures/format-1/catalog corpus/store
awk '/^(relation|view) / { large = $2 ~ /rows|thousand/ } /^end / { $2 -= 2 } !large' \
    ../tests/fixtures/format-1.dump >corpus/store/dump
