#!/bin/sh
# From a table of numbers, a category and word labels to a tuned classifier and its predictions.
set -e
python3 make_parts.py

# Try 25 pairs of C and gamma on five folds, and keep the best, trained on all rows.
arpdc svm parts.csv --response outcome --kernel rbf --probability \
  --cv 5 -c 0.1,1,10,100,1000 --gamma 0.004,0.02,0.1,0.5,2.5 --model parts.model -o search.h5
arpdc-plot search.h5 -o grid.png

# Label parts that the model has not seen.
arpdc predict parts.model new.csv --labels labels.txt --probabilities probabilities.csv
