"""Forms. Their choices come from the scope, and the platform validates and saves what they collect."""
