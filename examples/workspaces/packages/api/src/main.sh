#!/bin/sh
# shellcheck source=/dev/null
. packages/greeting/dist/main.sh

greet api
