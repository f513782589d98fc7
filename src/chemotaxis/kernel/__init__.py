"""The C loop that takes the steps, and the Python that hands it its arrays."""
