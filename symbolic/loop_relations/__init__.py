"""Relations between the quark number, the condensate and Polyakov loops."""
