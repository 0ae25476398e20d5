"""The panel and the menu. They only call Processing algorithms."""
