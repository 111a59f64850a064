"""Studies: their list, the form that starts one, and the page of one."""
