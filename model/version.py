"""The program version, which results and files carry."""

VERSION = "0.3.0"
