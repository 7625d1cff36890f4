"""The paper's tables and figures, and ours, each as one sweep."""
