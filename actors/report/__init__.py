"""Results as figures, a page, and terminal tables."""
