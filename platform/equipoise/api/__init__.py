"""What the apps' REST routes share. Each app keeps its own routes in its api.py."""
