"""Clinical scales as filled in at visits, and what the protocol expects of a visit."""
