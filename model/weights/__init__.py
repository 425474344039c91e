"""The one weight behind every model, and the ways to fill it in."""
