"""What is computed for a run. Datasets go in and a dataset comes out; no stage opens a file."""
