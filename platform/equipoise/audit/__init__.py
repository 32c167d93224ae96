"""The audit trail: who changed or took what, in a chain that shows tampering."""
