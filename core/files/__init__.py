"""Tables, ground-motion records, archives and XML as users bring them."""
