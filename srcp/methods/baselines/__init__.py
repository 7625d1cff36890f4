"""Other authors' methods, which the paper compares with."""
