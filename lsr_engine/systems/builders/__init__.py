"""Systems from descriptions, and edits of them."""
