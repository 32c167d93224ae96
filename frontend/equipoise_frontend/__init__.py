"""The pages: views, forms, tables, figures, templates and static files."""
