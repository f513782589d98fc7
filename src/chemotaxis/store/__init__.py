"""What is stored: provenance, revisions, training states and older formats."""
