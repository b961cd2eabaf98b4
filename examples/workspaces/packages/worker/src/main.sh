#!/bin/sh
# shellcheck source=/dev/null
. packages/logger/dist/main.sh

log worker "Waiting for jobs"
