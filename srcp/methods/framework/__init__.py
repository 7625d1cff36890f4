"""What every method is built on: its verbs, its interval, the backtest and the registry."""
