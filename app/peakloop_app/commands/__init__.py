"""One module for each command. They import late, so that no command pays for another."""
