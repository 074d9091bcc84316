#!/usr/bin/env python3
"""The wheel's `arpdc` script. The program itself lies in the package, near its libraries."""

import os
import sys

import arpdc

os.execv(os.path.join(os.path.dirname(arpdc.__file__), "bin", "arpdc"), sys.argv)
