#!/usr/bin/env bash
# Sends the sealed segments of FOLDER to $DESTINATION. It deletes nothing, here or there.
set -euo pipefail
folder=${1:?usage: upload.sh FOLDER}
if [[ -z ${DESTINATION:-} ]]; then
    echo "error: set DESTINATION in /etc/clutchlog/upload.conf." >&2
    exit 1
fi

ssh="ssh -p ${SSH_PORT:-22} -o BatchMode=yes -o ConnectTimeout=20 -o ServerAliveInterval=15"
# Two boards, or two cards in one board, may use the same file names, so each card has a folder.
# Should a name still come twice, the depot's file moves aside and is not overwritten.
card=$HOSTNAME-$(head -c 8 /etc/machine-id)
aside=replaced/$(</proc/sys/kernel/random/uuid)
target=${DESTINATION%/}
[[ $DESTINATION == *: ]] || target+=/ # "host:" is the home folder, "host:/" the root
status=0
rsync --recursive --times --omit-dir-times --chmod=D755,F644 --timeout=120 --rsh="$ssh" \
    --backup --backup-dir="$aside" --out-format='sent %n' \
    --exclude='*.open.csv.gz' --include='*.csv.gz' --exclude='*' \
    -- "$folder/" "$target$card/" || status=$?
# 24: the logger's quota removed a file in the meantime.
((status == 24)) || exit "$status"
