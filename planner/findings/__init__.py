"""What is said of one appraised design."""
