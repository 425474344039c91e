"""The program version, which results and files carry."""

VERSION = "0.2.0"
