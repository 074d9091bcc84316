#!/bin/sh
# An insurance tariff whose claim rates never fall with the malus class, and never rise with age.
set -e
python3 make_policies.py
rates="policies.csv --response claims --loss poisson --exposure years --categorical malus"

# Left to themselves, the rates of the rare classes jump about.
arpdc fit $rates --csv free.csv --quiet

# The summary says which neighbours now share a rate.
arpdc fit $rates --increasing malus --decreasing age --csv tariff.csv --model tariff.model

# Fewer steps still: a penalty on each, as heavy as five folds allow.
arpdc fit $rates --increasing malus --decreasing age --fuse malus,age \
  --cv 5 --cv-rule 1se --path 20 --csv fused.csv --quiet
python3 draw.py tariff.png

# The claims to expect of new policies, over their own years.
arpdc predict tariff.model new.csv --labels expected.txt
