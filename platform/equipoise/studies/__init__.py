"""Studies, their sites, members and participants, and who may see which."""
