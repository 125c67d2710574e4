#!/bin/sh
# Encode a freely licensed film at constant quality, and list its frames.
# Needs ffmpeg and Debian's openboard-common, or the film's path as the one argument.
set -eu

film=${1:-/usr/share/openboard/library/videos/wannaworktogether.mp4}
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT

# A fixed quantiser leaves the bit rate free. Key frames come only at cuts and there are no
# B frames, as in live video, so the sizes have no cycle.
ffmpeg -v error -i "$film" -an -threads 1 -c:v libx264 -preset medium -qp 24 \
    -x264-params keyint=infinite:bframes=0 "$folder/film.mp4"
ffprobe -v error -select_streams v:0 -show_entries frame=pts_time,pkt_size,pict_type \
    -of csv "$folder/film.mp4" >"$folder/frames.csv"
grep '^frame' "$folder/frames.csv" | cut -d, -f1-4 >"$(dirname "$0")/video.csv"
