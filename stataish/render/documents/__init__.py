"""Tables as files for a paper. Every writer escapes its text."""
