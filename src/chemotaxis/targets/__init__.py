"""Which files the workflow can make, and what each rests on. It needs no Snakemake."""
