"""The web page and its JSON API. A route parses a request, calls a job and returns its result."""
