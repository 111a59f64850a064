"""The command line, and the assembly of the server and its local workers."""
