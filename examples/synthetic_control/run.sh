#!/bin/sh
# What would region A have sold without its tax? A blend of the others that matched it before.
set -e
python3 make_sales.py
blend="sales.csv --simplex --no-intercept --weight-column before --exclude year"

arpdc fit $blend --response A --model A.model -o A.h5
arpdc predict A.model sales.csv --labels A.txt --quiet
arpdc-plot A.h5 -o weights.png

# The placebos: the same for each region that had no tax. Their gaps show what chance can do.
for region in B C D E F G H I J K L M N O P; do
  arpdc fit $blend --exclude A --response $region --model $region.model --quiet
  arpdc predict $region.model sales.csv --labels $region.txt --quiet
done
python3 draw.py gaps.png
