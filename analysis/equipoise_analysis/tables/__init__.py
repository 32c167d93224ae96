"""Make sense of the spreadsheets in which sites keep their participants and list their trials."""
