#!/bin/sh
sh /opt/common/log "running as $(whoami)"
