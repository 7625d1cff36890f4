# The methods as documented, plain least squares, and nothing read from the future.
name: strict
lacks: []
