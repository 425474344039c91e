"""Reading the files and arrays that users bring. Nothing in them is evaluated or unpickled."""
