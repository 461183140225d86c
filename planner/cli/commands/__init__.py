"""One module for each command; each defines a function of the module's name."""
