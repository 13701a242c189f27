"""Many cases from one study: running them, storing them, and making tables of them."""
