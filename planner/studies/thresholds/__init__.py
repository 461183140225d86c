"""The parts of the critical study: roots, the designs behind them, and start years."""
