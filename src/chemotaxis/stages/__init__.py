"""What is computed for a run. Datasets go in and a dataset comes out; no stage opens a file.

Those that train and optimise save checkpoints, and so stand in store/.
"""
