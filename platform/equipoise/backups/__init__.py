"""Back an installation up, restore it on either database, and verify what it stores."""
