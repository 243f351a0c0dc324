"""The input rules that a study must keep. `ordered` lists them."""
