"""Static quarks with the Wilson action, where the transfer matrix acts on the characters."""
