#!/bin/sh
log() {
    echo "[$1] $2"
}
