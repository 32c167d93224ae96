"""The Equipoise server: data, access rules, jobs, the REST API and the command line."""
