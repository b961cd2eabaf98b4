# Reads lines of `FOLDER NAME DEPENDENCY…`, and prints a stage for each package, after those that it depends on.

{
    names[NR] = $2
    folders[$2] = $1
    lines[$2] = $0
}

function fail(message) {
    print "workspaces: " message > "/dev/stderr"
    exit 1
}

# `@shop/api` becomes `shop-api`.
function stage_of(name) {
    name = tolower(name)
    gsub(/[^a-z0-9]+/, "-", name)
    gsub(/^-|-$/, "", name)
    return name ~ /^[a-z]/ ? name : "package-" name
}

# Awk's local variables are the parameters after the gap.
function visit(name, way,    words, count, position, other) {
    if (state[name] == "done") return
    if (state[name] == "open") fail("these packages depend on each other: " way name)
    state[name] = "open"
    count = split(lines[name], words, " ")
    for (position = 3; position <= count; position++) {
        if (!(words[position] in folders)) continue
        visit(words[position], way name " -> ")
        needs[name, words[position]] = 1
        for (other in folders) {
            if ((words[position], other) in needs) needs[name, other] = 1
        }
    }
    state[name] = "done"
    print_stage(name)
}

function print_stage(name,    position, other) {
    if (stage_of(name) in taken || stage_of(name) == "installed") fail("two stages would be called " stage_of(name))
    taken[stage_of(name)] = 1
    print "FROM installed AS " stage_of(name)
    for (position = 1; position <= NR; position++) {
        other = names[position]
        if ((name, other) in needs) {
            print "COPY --from=" stage_of(other) " " ENVIRON["WORKSPACE"] "/" folders[other] " " folders[other]
        }
    }
    print "COPY " folders[name] " " folders[name]
    print "INCLUDE --build-arg=PACKAGE=" folders[name] " " ENVIRON["BUILD_STEPS"] "\n"
}

END {
    for (number = 1; number <= NR; number++) {
        if (seen[names[number]]++) fail("two packages are called " names[number])
        visit(names[number], "")
    }
}
