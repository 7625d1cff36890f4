"""The one reader of tables, for data sets and for users' files alike."""
