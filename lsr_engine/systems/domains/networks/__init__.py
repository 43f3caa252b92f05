"""Networks whose links measure differences between nodes."""
