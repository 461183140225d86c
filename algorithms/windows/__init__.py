"""The best spans for one store on one day, by dynamic programming."""
