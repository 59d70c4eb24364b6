"""One simulated link, and instruments that look at it over TCP."""
