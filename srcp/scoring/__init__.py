"""The metrics of issued intervals, and a run's numbers."""
