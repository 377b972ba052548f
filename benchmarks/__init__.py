"""Speed and memory, measured as ratios within one run. docs/performance.md has the figures."""
