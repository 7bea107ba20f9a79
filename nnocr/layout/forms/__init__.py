"""From a scan of a filled-in form to the writing in each field, without the form's own print."""
