"""The program version, which results and files carry."""

VERSION = "0.1.0"
