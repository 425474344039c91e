"""The twelve figures of the paper: their data, and their drawing."""
