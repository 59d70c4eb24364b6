"""The kinds of link, and what terrain costs each."""
