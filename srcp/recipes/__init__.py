"""From other libraries' models to a table with `y`, `y_hat` and `y_given_x`."""
