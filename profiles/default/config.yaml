# Snakemake reads this profile by itself.
# Each result's recipe decides what is stale (docs/rerunning.md), and tells Snakemake by file times.
rerun-triggers: [mtime]
rerun-incomplete: true
scheduler: greedy
