#!/bin/sh
# shellcheck source=/dev/null
. packages/logger/dist/main.sh

greet() {
    log "$1" "Hello from the workspace"
}
