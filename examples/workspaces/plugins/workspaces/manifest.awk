# Prints `name X`, `workspace X` and `dependency X` for one package.json, however it is laid out.

{ text = text $0 "\n" }

function found_key(key) {
    if (depth == 2 && keys[1] ~ /^(d|devD|peerD|optionalD)ependencies$/) print "dependency " key
}

function found_value(value) {
    if (depth == 1 && keys[1] == "name") print "name " value
    if (keys[1] == "workspaces" && brackets[depth] == "[" && (depth == 2 || keys[2] == "packages")) {
        print "workspace " value
    }
}

END {
    while (match(text, /"([^"\\]|\\.)*"|[][{}]/)) {
        token = substr(text, RSTART, RLENGTH)
        text = substr(text, RSTART + RLENGTH)
        if (token == "{" || token == "[") {
            brackets[++depth] = token
            keys[depth] = ""
        } else if (token == "}" || token == "]") {
            depth--
        } else if (text ~ /^[ \t\r\n]*:/) {
            found_key(keys[depth] = substr(token, 2, length(token) - 2))
        } else {
            found_value(substr(token, 2, length(token) - 2))
        }
    }
    exit depth != 0 || brackets[1] != "{"
}
