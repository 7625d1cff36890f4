"""What a run shows and writes: figures, tables, the report and the run folder."""
