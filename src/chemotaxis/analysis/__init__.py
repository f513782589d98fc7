"""Figures and claims. They read results and simulate nothing."""
