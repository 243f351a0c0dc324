"""The exact adequacy dispatch, and its linopy reference."""
