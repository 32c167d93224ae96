"""Clinical scales. Each is a declaration, from which its form, checks, scores and import follow."""
