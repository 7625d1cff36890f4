"""Model pairs: each turns a data set into the columns y, y_hat and y_given_x."""
