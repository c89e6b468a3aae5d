#!/bin/sh
# Writes the synthetic element files into the current folder.
set -eu

shell() { # name, first number, km, inclination, planes, per plane, phasing, span of the nodes
    epfd elements walker --name "$1" --first-number "$2" --altitude-km "$3" --inclination-deg "$4" \
        --planes "$5" --per-plane "$6" --phasing "$7" --raan-span-deg "$8"
}

shell SYNTH-IRIDIUM 100001 780 86.4 6 11 3 180 >iridium-like.tle
shell SYNTH-ONEWEB 110001 1200 87.9 18 40 9 180 >oneweb-like.tle
{
    shell SYNTH-STARLINK-A 120001 550 53 72 22 1 360
    shell SYNTH-STARLINK-B 122001 540 53.2 72 22 1 360
    shell SYNTH-STARLINK-C 124001 570 70 36 20 1 360
    shell SYNTH-STARLINK-D 126001 560 97.6 6 58 1 360
    shell SYNTH-STARLINK-E 128001 560 97.6 4 43 1 360
} >starlink-like.tle
