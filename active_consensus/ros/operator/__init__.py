"""What an operator runs: doctor, enable and stop, and reading bags."""
