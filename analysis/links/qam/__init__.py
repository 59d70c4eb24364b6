"""Digital links, on which an echo raises the receiver's threshold."""
