"""One module for each command, named after it, and the options that they share."""
