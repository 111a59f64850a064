"""PID control: the rival to judge a design by."""
