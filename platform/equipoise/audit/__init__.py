"""The audit trail: who changed, saw or took what, in a chain that shows tampering."""
