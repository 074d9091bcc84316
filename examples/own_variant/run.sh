#!/bin/sh
# A variant of the paper's method, beside the paper's own.
set -e
python3 variant.py variant.png
arpdc inspect variant.h5
