"""What SCPI instruments have in common, and what each kind of them has."""
