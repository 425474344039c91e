"""Tables, labels, data frames, plots and progress. This layer knows no result class."""
