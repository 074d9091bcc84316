"""The paper's experiments, the core sweep and their report. See docs/experiments.md."""
