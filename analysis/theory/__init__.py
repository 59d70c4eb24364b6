"""What an echo does to a frequency-modulated multichannel link."""
