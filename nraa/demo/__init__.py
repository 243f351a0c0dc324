"""A synthetic study of Ireland, Northern Ireland, Great Britain and France."""
