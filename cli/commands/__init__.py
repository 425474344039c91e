"""One file for each command, under the name of that command."""
