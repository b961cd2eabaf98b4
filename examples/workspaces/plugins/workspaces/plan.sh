#!/bin/sh
# Usage: plan.sh OUT, in the root of a workspace. It needs only what BusyBox has.
set -eu
out=$1
here=$(dirname "$0")
mkdir -p "$out"

fail() {
    echo "workspaces: $1" >&2
    exit 1
}

# The values of one kind in a manifest: name, workspace or dependency.
fields() {
    all_fields=$(awk -f "$here/manifest.awk" "$2") || fail "$2 is no valid JSON"
    echo "$all_fields" | sed -n "s/^$1 //p"
}

# Whatever goes into a Dockerfile must stay one word there.
require_plain() {
    case $1 in
    '' | -* | *[!A-Za-z0-9@._/-]*) fail "\`$1\` may only have letters, digits and @._/-" ;;
    esac
}

[ -f package.json ] || fail "the build context has no package.json"
patterns=$(fields workspace package.json)

# A line for each package: its folder, its name, and the names that it depends on.
newline='
'
IFS=$newline
for folder in $patterns; do
    folder=${folder#./}
    folder=${folder%/}
    [ -f "$folder/package.json" ] || continue
    name=$(fields name "$folder/package.json")
    require_plain "$folder"
    require_plain "${name:=$folder}"
    echo "$folder $name $(fields dependency "$folder/package.json" | tr '\n' ' ')"
done >"$out/list"
[ -s "$out/list" ] || fail "the workspaces of package.json match no package"

{
    for file in package.json package-lock.json yarn.lock; do
        if [ -f "$file" ]; then
            echo "COPY $file ./"
        fi
    done
    sort -u "$out/list" | awk '{ print "COPY " $1 "/package.json " $1 "/" }'
} >"$out/manifests"

sort -u "$out/list" | awk -f "$here/stages.awk" >"$out/packages"
rm "$out/list"
