"""Names a class by the values that it computes with, so that an edit is noticed."""
